/** The thread that keeps a session's SFTP connections. */
import { Failure } from "../../../base/errors.ts";
import { type Job, serve } from "../../runtime/threads/serve.ts";
import { Connection, type Login } from "./connection.ts";
import type { Stats } from "./ssh2.d.ts";
import { download, upload } from "./transfers.ts";

export interface RemoteEntry {
  isFile: boolean;
  isDirectory: boolean;
  isSymlink: boolean;
  size: number;
  mtime: Date;
}

const SSH_FX_NO_SUCH_FILE = 2;
const REFUSALS: Record<number, string> = {
  [SSH_FX_NO_SUCH_FILE]: "there is no such file or folder",
  3: "the server denies it",
  4: "the server gives no reason, but its disk may be full",
};

const connections = new Map<string, Connection>();

async function connectionFor(login: Login, signal: AbortSignal): Promise<Connection> {
  const key = JSON.stringify(login), kept = connections.get(key);
  if (kept !== undefined) {
    using _ = kept.until(signal);
    // A server or a firewall may have dropped it while it was idle.
    await kept.ask<string>((done) => kept.sftp.realpath(".", done)).catch(() => {});
    signal.throwIfAborted();
    if (kept.ended === undefined) return kept;
  }
  const connection = await Connection.open(login, signal);
  connections.set(key, connection);
  return connection;
}

/** Makes a job of work on a connection. */
function remote<Args extends unknown[], Result>(
  work: (connection: Connection, ...args: Args) => Promise<Result>,
) {
  return async function (this: Job, login: Login, ...args: Args): Promise<Result> {
    const connection = await connectionFor(login, this.signal);
    using _ = connection.until(this.signal);
    try {
      return await work(connection, ...args);
    } catch (error) {
      const { code, message } = error as Error & { code?: number };
      // OpenSSH sends only the name of its code, while other servers explain.
      const isBare = /^(failure|no such file|permission denied)?\.?$/i.test(message);
      throw isBare && code! in REFUSALS ? new Failure(REFUSALS[code!]!) : error;
    }
  };
}

function entryOf(stats: Stats): RemoteEntry {
  return {
    isFile: stats.isFile(),
    isDirectory: stats.isDirectory(),
    isSymlink: stats.isSymbolicLink(),
    size: stats.size,
    mtime: new Date(stats.mtime * 1000),
  };
}

function unlessAbsent(error: Error & { code?: number }): undefined {
  if (error.code !== SSH_FX_NO_SUCH_FILE) throw error;
}

function statOf(connection: Connection, path: string, method: "stat" | "lstat" = "stat") {
  return connection.ask<Stats>((done) => connection.sftp[method](path, done)).catch(unlessAbsent);
}

/** A name that `*` does not match, so that a partner's job leaves the file alone. */
function hiddenBeside(path: string): string {
  return path.replace(/[^/]*$/, `.sqlite-wf-${crypto.randomUUID().slice(0, 13)}.tmp`);
}

/** Plain SFTP does not rename onto a file. Without OpenSSH's way, the old one steps aside first. */
async function rename(connection: Connection, from: string, to: string, replaces: boolean) {
  const { sftp } = connection;
  const move = (from: string, to: string) => connection.ask((done) => sftp.rename(from, to, done));
  if (!replaces) return await move(from, to);
  if ("posix-rename@openssh.com" in sftp._extensions) {
    return await connection.ask((done) => sftp.ext_openssh_rename(from, to, done));
  }
  const aside = hiddenBeside(to);
  await move(to, aside);
  await move(from, to).catch(async (error) => {
    await move(aside, to);
    throw error;
  });
  await connection.ask((done) => sftp.unlink(aside, done));
}

export const jobs = {
  stat: remote(async (connection, path: string, followsLink: boolean) => {
    const stats = await statOf(connection, path, followsLink ? "stat" : "lstat");
    return stats && entryOf(stats);
  }),
  list: remote(async (connection, folder: string) => {
    const asking = connection.ask<{ filename: string; attrs: Stats }[]>((done) =>
      connection.sftp.readdir(folder, done)
    );
    return (await asking.catch(unlessAbsent) ?? [])
      // Such a name would lead out of the local folder that it is copied to.
      .filter(({ filename }) => !/[\\/]|^\.\.?$/.test(filename))
      .map(({ filename, attrs }) => ({ name: filename, ...entryOf(attrs) }));
  }),
  /** A link that leads nowhere stays as it is. */
  realPath: remote(async (connection, path: string) => {
    const asking = connection.ask<string>((done) => connection.sftp.realpath(path, done));
    return await asking.catch(unlessAbsent) ?? path;
  }),
  download: remote(download),
  /** The file gets its name only when all of it is there. */
  upload: remote(async (connection, local: string, path: string, mayReplace: boolean) => {
    // A link stays, and the file that it leads to is replaced.
    if ((await statOf(connection, path, "lstat").catch(() => undefined))?.isSymbolicLink()) {
      path = await connection.ask<string>((done) => connection.sftp.realpath(path, done));
    }
    const old = await statOf(connection, path).catch(() => undefined), draft = hiddenBeside(path);
    if (old?.isDirectory()) throw new Failure("it is a folder");
    try {
      await upload(connection, local, draft, old && old.mode & 0o777);
      await rename(connection, draft, path, mayReplace && old !== undefined);
    } catch (error) {
      await connection.ask((done) => connection.sftp.unlink(draft, done)).catch(() => {});
      throw error;
    }
  }),
  rename: remote(rename),
  remove: remote((connection, path: string, isFolder: boolean) => {
    return connection.ask((done) => connection.sftp[isFolder ? "rmdir" : "unlink"](path, done));
  }),
  makeFolder: remote((connection, path: string) => {
    return connection.ask((done) => connection.sftp.mkdir(path, done));
  }),
};

serve(jobs);
