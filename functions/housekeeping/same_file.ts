/**
 * A move between two disks or servers copies and then deletes, which would lose a file that both of
 * its paths lead to: a server's folder may also be a local one, and a share may be mounted twice.
 */
import { entryAt, onDisk, statOf, temporaryFile } from "../../base/disk.ts";
import { Failure, orElse } from "../../base/errors.ts";
import { splitPath } from "../../base/paths.ts";
import { StagedFile } from "../../base/replace_file.ts";
import type { SftpServer } from "../network/sftp/server.ts";

/** A path on a server, or else a local one. */
interface Place {
  server?: SftpServer;
  path: string;
}

export function sameFile(...places: [Place, Place]): Failure {
  const [one, other] = places.map(({ server, path }) => (server?.name ?? "") + path);
  return new Failure(`${one} and ${other} are the same file`);
}

/**
 * Nothing that two systems say of a file proves it to be one. So where the names agree, a hidden file
 * is made beside the one and looked for beside the other.
 */
export function checkDistinct(from: Place, to: Place): void {
  if ((to.server ? to.server.statOf(to.path) : statOf(to.path)) === undefined) return;
  const source = withoutLinks(from), target = withoutLinks(to);
  if (foldedName(source) !== foldedName(target)) return;
  // Local is better: a mount may answer from its cache, and an account may be unable to delete.
  const shared = source.server ? undefined : orElse(undefined, () => shareFolder(source, target));
  if (shared ?? shareFolder(target, source)) throw sameFile(from, to);
}

function withoutLinks({ server, path }: Place): Place {
  return { server, path: server?.realPath(path) ?? orElse(path, () => Deno.realPathSync(path)) };
}

/** Some disks ignore letter case, and how an accent is spelled. */
function foldedName({ path }: Place): string {
  return splitPath(path).name.normalize().toLowerCase();
}

function shareFolder(marked: Place, other: Place): boolean {
  using cleanup = new DisposableStack();
  const path = splitPath(other.path).folder + splitPath(mark(marked, cleanup)).name;
  return (other.server ? other.server.entryAt(path) : entryAt(path)) !== undefined;
}

/** Makes an empty file beside a place, until `cleanup` ends, and gives its path. */
function mark({ server, path }: Place, cleanup: DisposableStack): string {
  if (server === undefined) {
    const staged = cleanup.use(onDisk(`write ${path}`, () => new StagedFile(path)));
    staged.close();
    return staged.path;
  }
  const marker = `${splitPath(path).folder}.sqlite-wf-${crypto.randomUUID().slice(0, 13)}.tmp`;
  server.upload(temporaryFile(cleanup), marker, false);
  return cleanup.adopt(marker, () => orElse(undefined, () => server.remove(marker, false)));
}
