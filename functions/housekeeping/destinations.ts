/** Writes, copies and moves files so that no one sees half of one, and none is replaced unasked. */
import { accessProblem, entryAt, fullPath, stampOf, statOf } from "../../base/disk.ts";
import { Failure, systemCode } from "../../base/errors.ts";
import { endsInSeparator, splitPath, within } from "../../base/paths.ts";
import { retryOnBusy, StagedFile } from "../../base/replace_file.ts";
import { IS_WINDOWS } from "../../base/system.ts";
import { fileChangesOf } from "../runtime/file_changes.ts";
import type { Session } from "../runtime/session.ts";
import { checkNoLog, copyLiveDatabase, isLiveDatabase } from "./live_databases.ts";
import { checkDistinct, sameFile } from "./same_file.ts";

/** What to do if the destination exists. With neither, that is an error. */
export interface Clash {
  overwrite?: boolean;
  unique?: boolean;
  /** Hears each path that the file is about to get. */
  onTry?: (path: string) => void;
}

const COPY_CHUNK = 1 << 20;
const ERROR_NOT_SAME_DEVICE = 17;
const EXDEV = 18;

/** These return the path that the file has in the end. */
export function writeTo(session: Session, path: string, bytes: Uint8Array, clash: Clash): string {
  checkDestination(path, clash);
  using staged = new StagedFile(path, clash.overwrite ? {} : { mode: null, keepsLink: false });
  staged.write(bytes);
  staged.finish();
  return renameStaged(session, staged, path, clash);
}

export function copyTo(session: Session, from: string, to: string, clash: Clash): string {
  const path = destinationOf(from, to);
  checkDestination(path, clash);
  return copy(session, from, path, clash);
}

export function moveTo(session: Session, from: string, to: string, clash: Clash): string {
  const path = destinationOf(from, to);
  if (isSameFile(from, path)) {
    if (!changesCase(from, path, entryAt(from)!)) throw sameFile({ path: from }, { path });
    return rename(session, from, path, { overwrite: true });
  }
  checkDestination(path, clash);
  checkNoLog(from);
  clash = { ...clash, onTry: moveAnnouncer(session, from, clash) };
  try {
    return rename(session, from, path, clash);
  } catch (error) {
    if (!crossesVolumes(error)) throw error;
  }
  if (clash.overwrite) checkDistinct({ path: from }, { path });
  const copied = copy(session, from, path, clash);
  try {
    Deno.removeSync(from);
  } catch (error) {
    if (!clash.overwrite) Deno.removeSync(copied);
    const state = clash.overwrite
      ? `copied ${from} to ${copied}, but cannot delete it`
      : `cannot move ${from}`;
    throw new Failure(`${state}: ${accessProblem(error)}`);
  }
  return copied;
}

/**
 * Where names ignore letter case, a file is moved onto itself to change it. A link would take the place
 * of the file that it leads to.
 */
export function changesCase(
  from: string,
  to: string,
  { isSymlink }: { isSymlink: boolean },
): boolean {
  return !isSymlink && from !== to && from.toLowerCase() === to.toLowerCase();
}

function moveAnnouncer(session: Session, from: string, { overwrite }: Clash): Clash["onTry"] {
  const { size, mtime, isSymlink } = entryAt(from)!;
  // The full path of a link is that of another file.
  if (isSymlink) return undefined;
  const move = { from: fullPath(from), size, modified: mtime?.getTime() ?? 0 };
  return (path) => {
    const to = within(fullPath(splitPath(path).folder || "."), splitPath(path).name);
    fileChangesOf(session).announce?.({ kind: "move", ...move, to, replaces: overwrite === true });
  };
}

function destinationOf(from: string, to: string): string {
  if (entryAt(from) === undefined) throw missing(from);
  return localDestination(splitPath(from).name, to);
}

/** Where a file of this name goes, since `to` may be a folder. */
export function localDestination(name: string, to: string): string {
  return endsInSeparator(to) || statOf(to)?.isDirectory ? within(to, name) : to;
}

export function checkDestination(path: string, { overwrite, unique }: Clash): void {
  if (overwrite && unique) throw new Failure("the options overwrite and unique exclude each other");
  const folder = endsInSeparator(path) ? path : splitPath(path).folder;
  if (folder !== "" && !statOf(folder)?.isDirectory) {
    throw new Failure(`there is no folder ${folder}`, { advice: "make_folder makes one" });
  }
  if (unique || entryAt(path) === undefined) return;
  if (!overwrite) throw taken(path);
  if (statOf(path)?.isFile === false) throw new Failure(`${path} exists, and is not a file`);
  checkNoLog(path);
}

export function missing(path: string): Error {
  const advice = /[*?]/.test(path) && "For a pattern, select the paths from list_files";
  return new Failure(`there is no file ${path}`, { advice });
}

export function taken(path: string): Error {
  return new Failure(`${path} exists`, {
    advice: "The option overwrite: true replaces it, and unique: true picks another name",
  });
}

/** Large file numbers are rounded, so the rest must agree too. */
function isSameFile(a: string, b: string): boolean {
  const [one, other] = [a, b].map(statOf).map((info) =>
    info && `${info.dev} ${info.ino} ${stampOf(info)}`
  );
  return one !== undefined && one === other;
}

function crossesVolumes(error: unknown): boolean {
  return systemCode(error) === (IS_WINDOWS ? ERROR_NOT_SAME_DEVICE : EXDEV);
}

function copy(session: Session, from: string, to: string, clash: Clash): string {
  const before = Deno.statSync(from);
  if (!before.isFile) throw new Failure(`${from} is not a file, so it cannot be copied`);
  using staged = new StagedFile(to, { mode: before.mode, keepsLink: clash.overwrite === true });
  if (isLiveDatabase(session, from)) copyLiveDatabase(session, from, staged);
  else copyBytes(session, from, before, staged);
  staged.finish();
  try {
    Deno.utimeSync(staged.path, new Date(), before.mtime ?? new Date());
  } catch {
    session.warn("file-time", `${to} could not be given the time of ${from}`);
  }
  return renameStaged(session, staged, to, clash);
}

function copyBytes(
  session: Session,
  from: string,
  before: Deno.FileInfo,
  staged: StagedFile,
): void {
  using source = Deno.openSync(from);
  const chunk = new Uint8Array(Math.min(COPY_CHUNK, before.size + 1));
  for (let length; (length = source.readSync(chunk)) !== null;) {
    session.interrupt.check();
    staged.write(chunk.subarray(0, length));
  }
  if (stampOf(source.statSync()) !== stampOf(before)) {
    throw new Failure(`${from} changed while it was being copied`);
  }
}

function renameStaged(session: Session, staged: StagedFile, path: string, clash: Clash): string {
  if (!clash.overwrite) return rename(session, staged.path, path, clash);
  clash.onTry?.(path);
  staged.replaceTarget(session.interrupt);
  return path;
}

/** Renames within one volume. */
function rename(session: Session, from: string, to: string, clash: Clash): string {
  const { overwrite, unique, onTry } = clash;
  if (overwrite) {
    onTry?.(to);
    retryOnBusy(() => Deno.renameSync(from, to), session.interrupt);
    return to;
  }
  for (let path = to, number = 2;; path = numbered(to, number++)) {
    if (entryAt(path) === undefined) {
      onTry?.(path);
      if (renameIfFree(session, from, path)) return path;
    }
    if (!unique) throw taken(path);
  }
}

/** `orders_2.csv`, `orders_2.csv.gz`. */
export function numbered(path: string, number: number): string {
  const { folder, name } = splitPath(path);
  return folder + name.replace(/(?<=.)((\.[a-z]\w{0,3}(?=\.gz$))?\.\w+)?$/is, `_${number}$&`);
}

/** A rename would replace a file that has appeared since it was looked for. A link never does. */
function renameIfFree(session: Session, from: string, to: string): boolean {
  try {
    // Windows would link to a file that another program holds open, and then delete neither name.
    if (IS_WINDOWS) retryOnBusy(() => Deno.renameSync(from, from), session.interrupt);
    Deno.linkSync(from, to);
  } catch (error) {
    if (error instanceof Deno.errors.AlreadyExists) return false;
    // Folders have no links, and neither have some file systems.
    retryOnBusy(() => Deno.renameSync(from, to), session.interrupt);
    return true;
  }
  try {
    retryOnBusy(() => Deno.removeSync(from), session.interrupt);
  } catch (error) {
    Deno.removeSync(to);
    throw error;
  }
  return true;
}
