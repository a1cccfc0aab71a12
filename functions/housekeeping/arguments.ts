/** The paths that users pass to these functions. */
import { Failure } from "../../base/errors.ts";
import { type Disk, glob, LOCAL_DISK } from "../../base/glob.ts";
import type { SftpOptions } from "../network/options.ts";
import { isSftp } from "../network/sftp/address.ts";
import { openSftp } from "../network/sftp/server.ts";
import type { Session } from "../runtime/session.ts";

/** An unset variable gives empty text, which must not come to mean the current folder. */
export function checkPath(path: string | null): asserts path is string {
  if (!path?.trim()) throw new Failure(`the path is ${path === null ? "NULL" : "empty"}`);
}

/** Where a path lies. `prefix` makes an address of a path on that disk. */
export function placeOf(session: Session, path: string, options: SftpOptions) {
  if (!isSftp(path)) return { disk: LOCAL_DISK, path, prefix: "" };
  const { server, path: there } = openSftp(session, path, options);
  return { disk: server as Disk, server, path: there, prefix: server.name };
}

/** The path itself if it exists. Only `*` and `?` make it a pattern: names often hold brackets. */
export function matchesOf({ interrupt }: Session, { disk, path }: { disk: Disk; path: string }) {
  if (/[*?]/.test(path)) return glob(path, { disk, folders: true, check: () => interrupt.check() });
  return disk.statOf(path) === undefined ? [] : [path];
}
