/** Writes, copies, moves and deletes where a path is an `sftp://` address. */
import { entryAt, fullPath, onDisk, removeIfThere, temporaryFile } from "../../base/disk.ts";
import { Failure } from "../../base/errors.ts";
import { splitPath } from "../../base/paths.ts";
import type { SftpOptions } from "../network/options.ts";
import { isSftp } from "../network/sftp/address.ts";
import { openSftp, type SftpServer } from "../network/sftp/server.ts";
import { fileChangesOf } from "../runtime/file_changes.ts";
import type { Session } from "../runtime/session.ts";
import {
  changesCase,
  checkDestination,
  type Clash,
  copyTo,
  localDestination,
  missing,
  numbered,
  taken,
} from "./destinations.ts";
import { checkNoLog } from "./live_databases.ts";
import { checkDistinct, sameFile } from "./same_file.ts";

type Options = Clash & SftpOptions;

interface Place {
  server: SftpServer;
  path: string;
}

/** The path that a new file is to have, and whether it replaces one. */
function freePath({ server, path }: Place, { overwrite, unique }: Clash) {
  if (overwrite && unique) throw new Failure("the options overwrite and unique exclude each other");
  const { folder } = splitPath(path);
  if (!server.statOf(folder)?.isDirectory) {
    throw new Failure(`there is no folder ${server.name}${folder}`, {
      advice: "make_folder makes one",
    });
  }
  for (let free = path, number = 2;; free = numbered(path, number++)) {
    const entry = server.entryAt(free);
    if (entry === undefined || overwrite) return { path: free, replaces: entry !== undefined };
    if (!unique) throw taken(server.name + path);
  }
}

function destinationOf(name: string, { server, path }: Place): Place {
  const isFolder = path.endsWith("/") || server.statOf(path)?.isDirectory;
  return { server, path: isFolder ? path.replace(/\/?$/, "/") + name : path };
}

function uploadTo(local: string, place: Place, clash: Clash): string {
  const { path, replaces } = freePath(place, clash);
  place.server.upload(local, path, replaces);
  return place.server.name + path;
}

/** `write` fills a local file, which holds the remote one if that is to be added to. Gives the address. */
export function writeRemote(
  session: Session,
  address: string,
  options: Options & { append?: boolean },
  write: (local: string) => void,
): string {
  using cleanup = new DisposableStack();
  const place = openSftp(session, address, options), local = temporaryFile(cleanup);
  if (options.append && place.server.statOf(place.path)) place.server.download(place.path, local);
  write(local);
  return uploadTo(local, place, options);
}

/** Either path, or both, is remote. Gives the copy's path. */
export function copyRemote(session: Session, from: string, to: string, options: Options): string {
  using cleanup = new DisposableStack();
  const local = temporaryFile(cleanup), { name } = splitPath(from);
  if (!isSftp(to)) {
    to = localDestination(name, to);
    checkDestination(to, options);
  }
  if (isSftp(from)) {
    const { server, path } = openSftp(session, from, options), entry = server.statOf(path);
    if (entry === undefined) throw missing(server.name + path);
    if (!entry.isFile) {
      throw new Failure(`${server.name}${path} is not a file, so it cannot be copied`);
    }
    // Made anew, so that the copy has the permissions of any other new file.
    const fetched = cleanup.adopt(`${local}.file`, removeIfThere);
    const time = server.download(path, fetched);
    Deno.utimeSync(fetched, time, time);
    if (!isSftp(to)) return onDisk(`write ${to}`, () => copyTo(session, fetched, to, options));
    return uploadTo(fetched, destinationOf(name, openSftp(session, to, options)), options);
  }
  // The local copy is a true one, also of a file or a database that is being written.
  onDisk(`read ${from}`, () => copyTo(session, from, local, { overwrite: true }));
  return uploadTo(local, destinationOf(name, openSftp(session, to, options)), options);
}

export function moveRemote(session: Session, from: string, to: string, options: Options): string {
  const [source, target] = [from, to].map((it) =>
    isSftp(it) ? openSftp(session, it, options) : undefined
  );
  const changes = fileChangesOf(session);
  const shown = source ? source.server.name + source.path : fullPath(from);
  const entry = source ? source.server.entryAt(source.path) : entryAt(from);
  if (entry === undefined) {
    const made = changes.earlier.filter((it) => it.kind === "remote move").findLast((it) =>
      it.from === shown
    );
    if (made === undefined) throw missing(source ? shown : from);
    return made.to;
  }
  const announce = (to: string) => changes.announce?.({ kind: "remote move", from: shown, to });
  if (source === undefined || source.server.name !== target?.server.name) {
    if (source === undefined) checkNoLog(from);
    if (options.overwrite) {
      const { name } = splitPath(from);
      const place = target ? destinationOf(name, target) : { path: localDestination(name, to) };
      checkDistinct(source ?? { path: from }, place);
    }
    const copy = copyRemote(session, from, to, options);
    announce(copy);
    if (source) source.server.remove(source.path, false);
    else onDisk(`delete ${from}, which has been copied to ${copy}`, () => Deno.removeSync(from));
    return copy;
  }
  const { server } = source,
    place = destinationOf(splitPath(source.path).name, { ...target, server });
  if (place.path === source.path) {
    throw new Failure(`${server.name}${place.path} would move onto itself`);
  }
  const { path, replaces } = freePath(place, options);
  const mayBeItself = replaces && !changesCase(source.path, path, entry);
  if (mayBeItself && server.realPath(source.path) === server.realPath(path)) {
    throw sameFile(source, place);
  }
  announce(server.name + path);
  server.rename(source.path, path, replaces);
  return server.name + path;
}

/** Says whether there was anything to delete. */
export function deleteRemote({ server, path }: Place, isRecursive = false): boolean {
  const entry = server.entryAt(path.replace(/(?<=.)\/+$/, ""));
  if (entry === undefined) return false;
  if (entry.isDirectory && isRecursive) {
    if (/^\/~?[/.]*$/.test(path)) {
      throw new Failure(`${server.name}${path} holds all of the user's files`);
    }
    const folder = path.replace(/\/?$/, "/");
    for (const { name } of server.entriesOf(folder)) {
      deleteRemote({ server, path: folder + name }, true);
    }
  }
  server.remove(path.replace(/(?<=.)\/+$/, ""), entry.isDirectory);
  return true;
}

export function makeRemoteFolder({ server, path }: Place): void {
  const entry = server.statOf(path);
  if (entry?.isDirectory) return;
  if (entry !== undefined) throw new Failure(`${server.name}${path} exists, and is not a folder`);
  const { folder, name } = splitPath(path);
  if (name !== "") makeRemoteFolder({ server, path: folder });
  server.makeFolder(folder + name);
}
