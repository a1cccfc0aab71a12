/** An SFTP server's files, for a SQL function. Its paths are those of an address: `/in/a.csv`, `/~/a.csv`. */
import { inPlace } from "../../../base/errors.ts";
import type { Disk } from "../../../base/glob.ts";
import type { Session } from "../../runtime/session.ts";
import { helperOf } from "../../runtime/threads/helper.ts";
import type { SftpOptions } from "../options.ts";
import { parseSftp } from "./address.ts";
import type { Login } from "./connection.ts";
import type { jobs, RemoteEntry } from "./sftp.worker.ts";

/** By server. A listed path has no password, so a later call may rely on an earlier one's. */
const lastLogins = () => new Map<string, Login>();

/** Connects at first use. The connection lasts as long as the session. */
export function openSftp(session: Session, address: string, options: SftpOptions) {
  const { server: name, path, user, host, port, password = options.password } = parseSftp(address);
  const { private_key, passphrase, fingerprint, known_hosts, timeout } = options;
  for (const secret of [password, passphrase]) session.secrets.remember(secret ?? null);
  const logins = session.resource(lastLogins), last = logins.get(name);
  const login: Login = {
    ...{ user, host, port, password, private_key, passphrase, fingerprint, known_hosts, timeout },
    ...!(password ?? private_key) &&
      { password: last?.password, private_key: last?.private_key, passphrase: last?.passphrase },
    ...!(fingerprint ?? known_hosts) &&
      { fingerprint: last?.fingerprint, known_hosts: last?.known_hosts },
  };
  logins.set(name, login);
  return { server: new SftpServer(session, name, login), path };
}

const onServer = (path: string) => path.replace(/^\/~(\/|$)/, "./");

export class SftpServer implements Disk {
  /** What listings have shown, so that each file takes no request of its own. */
  readonly #listed = new Map<string, RemoteEntry>();

  constructor(readonly session: Session, readonly name: string, readonly login: Login) {}

  statOf(path: string): RemoteEntry | undefined {
    // A Windows server would answer a pattern with an error.
    if (this.#listed.has(path) || /[*?]/.test(path)) return this.#listed.get(path);
    return this.#call("stat", path, onServer(path), true);
  }

  /** A link itself. */
  entryAt(path: string): RemoteEntry | undefined {
    return this.#call("stat", path, onServer(path), false);
  }

  /** From the server's root, and with no link in it. */
  realPath(path: string): string {
    return this.#call("realPath", path, onServer(path));
  }

  entriesOf(folder: string) {
    const entries = this.#call("list", folder, onServer(folder));
    for (const entry of entries) {
      if (!entry.isSymlink) this.#listed.set(folder.replace(/\/?$/, "/") + entry.name, entry);
    }
    return entries;
  }

  /** Gives the original's time. */
  download(path: string, local: string): Date {
    return new Date(1000 * this.#call("download", path, onServer(path), local));
  }

  upload(local: string, path: string, mayReplace: boolean): void {
    this.#call("upload", path, local, onServer(path), mayReplace);
  }

  rename(from: string, to: string, replaces: boolean): void {
    this.#call("rename", from, onServer(from), onServer(to), replaces);
  }

  remove(path: string, isFolder: boolean): void {
    this.#call("remove", path, onServer(path), isFolder);
  }

  makeFolder(path: string): void {
    this.#call("makeFolder", path, onServer(path));
  }

  #call<Name extends keyof typeof jobs>(
    job: Name,
    path: string,
    ...args: Parameters<typeof jobs[Name]> extends [Login, ...infer Rest] ? Rest : never
  ) {
    const helper = helperOf<typeof jobs>(this.session, "functions/network/sftp/sftp.worker.ts");
    const all = [this.login, ...args] as unknown as Parameters<typeof jobs[Name]>;
    return inPlace(this.name + path, () => helper.call(job, ...all));
  }
}
