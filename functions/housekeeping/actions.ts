/** The actions that write, copy, move and delete files. */
import * as v from "valibot";
import { appendStaged, appendToFile } from "../../base/append_file.ts";
import { entryAt, fullPath, onDisk, readRange, statOf } from "../../base/disk.ts";
import { Failure, orElse } from "../../base/errors.ts";
import { splitPath, within } from "../../base/paths.ts";
import { StagedFile } from "../../base/replace_file.ts";
import type { SqlValue } from "../../ffi/batch.ts";
import { bomOf, encode, isUnicode, resolveEncoding } from "../encoding/mod.ts";
import { SFTP_OPTIONS } from "../network/options.ts";
import { isSftp } from "../network/sftp/address.ts";
import { openSftp } from "../network/sftp/server.ts";
import { action } from "../runtime/declare.ts";
import { flag, option } from "../runtime/options.ts";
import { quoteValue } from "../sql/names.ts";
import { checkPath } from "./arguments.ts";
import { checkDestination, copyTo, missing, moveTo, writeTo } from "./destinations.ts";
import { copyRemote, deleteRemote, makeRemoteFolder, moveRemote, writeRemote } from "./remote.ts";
import { earlierDestination } from "./stopped_moves.ts";

const CLASH_OPTIONS = {
  overwrite: option(flag, "Replace a file that is already there."),
  unique: option(flag, "Where the name is taken, number it: `orders_2.csv`."),
  ...SFTP_OPTIONS,
};

/** A kill can cut a longer write short. */
const LONGEST_PLAIN_APPEND = 4096;

function appendBytes(path: string, bytes: Uint8Array): void {
  // The file may be writable in a folder that is not.
  using staged = bytes.length > LONGEST_PLAIN_APPEND
    ? orElse(undefined, () => new StagedFile(path))
    : undefined;
  if (staged === undefined) return appendToFile(path, bytes);
  staged.write(bytes);
  staged.close();
  appendStaged(staged.target, staged.path);
}

function bytesFor(
  path: string,
  content: NonNullable<SqlValue>,
  options: { append?: boolean; encoding?: string; bom?: boolean },
): Uint8Array {
  const old = options.append ? statOf(path) : undefined;
  const continues = old !== undefined && old.isFile && old.size > 0;
  const marked = continues ? bomOf(readRange(path, 0, 4))?.encoding : undefined;
  const encoding = resolveEncoding(marked ?? options.encoding ?? "UTF8");
  if (options.bom && !isUnicode(encoding)) throw new Failure(`${encoding} has no byte order mark`);
  if (content instanceof Uint8Array) return content;
  const bom = !continues && (options.bom ?? /^utf-(16|32)/.test(encoding)) ? "\ufeff" : "";
  return encode(bom + (typeof content === "string" ? content : quoteValue(content)), encoding);
}

const writeFile = action({
  name: "write_file",
  parameters: ["path: text", "content: any"],
  summary: "Writes text or a blob to a file, which appears whole or not at all.",
  options: {
    append: option(flag, "Add to the end of the file, in the encoding that its BOM names."),
    overwrite: option(flag, "`false` fails if the file exists. By default it is replaced."),
    unique: CLASH_OPTIONS.unique,
    encoding: option(v.string(), "`UTF8` (the default), `UTF16`, `ANSI` or any encoding's name."),
    bom: option(flag, "Start with a byte order mark. By default only UTF-16 and UTF-32 do."),
    ...SFTP_OPTIONS,
  },
  examples: [{
    sql: `select write_file('done.txt', 'loaded');
select write_file('done.txt', ' and sent', '{append: true}');
select read_file('done.txt')`,
    result: "loaded and sent",
  }],
  call(path, content, options) {
    checkPath(path);
    if (content === null) {
      throw new Failure("content is NULL", { advice: "For an empty file, write ''" });
    }
    const { append, unique, overwrite = !unique } = options;
    if (append && !overwrite) {
      throw new Failure("append goes with neither unique nor overwrite: false");
    }
    if (isSftp(path)) {
      let bytes = 0;
      const written = writeRemote(this, path, { ...options, overwrite }, (local) => {
        const encoded = bytesFor(local, content, options);
        appendToFile(local, encoded);
        bytes = encoded.length;
      });
      return { path: written, bytes };
    }
    return onDisk(`write ${path}`, () => {
      const bytes = bytesFor(path, content, options);
      if (append) {
        checkDestination(path, { overwrite });
        appendBytes(path, bytes);
      } else path = writeTo(this, path, bytes, { overwrite, unique });
      return { path, bytes: bytes.length };
    });
  },
});

const copyFile = action({
  name: "copy_file",
  parameters: ["from: text", "to: text"],
  summary:
    "Copies a file, with its time, to a new path or into a folder, and returns the copy's `path`.",
  details: "A SQLite database that is in use is copied as it was last committed.",
  options: CLASH_OPTIONS,
  examples: [{
    files: { "orders.csv": "id\n" },
    sql: "select copy_file('orders.csv', 'orders.bak') ->> 'path'",
    result: "orders.bak",
  }],
  call(from, to, clash) {
    [from, to].forEach(checkPath);
    if ([from, to].some(isSftp)) return { path: copyRemote(this, from, to, clash) };
    return onDisk(`copy ${from} to ${to}`, () => ({ path: copyTo(this, from, to, clash) }));
  },
});

const moveFile = action({
  name: "move_file",
  parameters: ["from: text", "to: text"],
  summary: "Renames a file or moves it into a folder, and returns its new `path`.",
  details:
    "To another volume it is copied, and deleted once the copy is on the disk. A folder can " +
    "be moved within its volume.",
  options: CLASH_OPTIONS,
  examples: [{
    files: { "orders.csv": "id\n2\n", "archive/orders.csv": "id\n1\n" },
    sql: "select move_file('orders.csv', 'archive', '{unique: true}') ->> 'path'",
    result: "archive/orders_2.csv",
  }],
  call(from, to, clash) {
    [from, to].forEach(checkPath);
    if ([from, to].some(isSftp)) return { path: moveRemote(this, from, to, clash) };
    return onDisk(`move ${from} to ${to}`, () => {
      const earlier = earlierDestination(this, from);
      if (earlier === undefined) return { path: moveTo(this, from, to, clash) };
      // Spelled as the move itself would have, where that fits.
      const { name } = splitPath(earlier);
      const spellings = [within(to, name), splitPath(to).folder + name];
      return { path: spellings.find((path) => fullPath(path) === earlier) ?? earlier };
    });
  },
});

/** `'$FOLDER/'` is the root when the variable is empty, and no job means to delete its own ground. */
function checkNotVital(folder: string, database: string): void {
  const real = Deno.realPathSync(folder);
  const holds = (path: string) => within(path, "").startsWith(within(real, ""));
  if (/^(\/|[a-z]:\\|\\\\[^\\]+\\[^\\]+\\?)$/i.test(real)) {
    throw new Failure(`${folder} is a whole volume`);
  }
  if (holds(Deno.realPathSync("."))) throw new Failure(`${folder} holds the current folder`);
  if (statOf(database) && holds(Deno.realPathSync(database))) {
    throw new Failure(`${folder} holds the open database`);
  }
}

const deleteFile = action({
  name: "delete_file",
  parameters: ["path: text"],
  summary: "Deletes one file, or an empty folder.",
  details:
    "It takes no pattern: select the paths from `list_files`, where you can look at them first.",
  options: {
    missing_ok: option(flag, "If there is no such file, return `deleted: 0` and no error."),
    recursive: option(
      flag,
      "Delete a folder with all that is in it, unless it is a whole volume or holds the current " +
        "folder or the database.",
    ),
    ...SFTP_OPTIONS,
  },
  examples: [{
    files: { "logs/a.log": "", "logs/b.log": "" },
    sql: `select delete_file(path) from list_files('logs/*.log') where size = 0;
select count(*) from list_files('logs')`,
    result: "0",
  }],
  call(path, { missing_ok, recursive, ...options }) {
    checkPath(path);
    const absent = (shown: string) => {
      if (missing_ok && !/[*?]/.test(shown)) return { deleted: 0 };
      throw missing(shown);
    };
    if (isSftp(path)) {
      const place = openSftp(this, path, options);
      return deleteRemote(place, recursive)
        ? { deleted: 1 }
        : absent(place.server.name + place.path);
    }
    // With a separator at its end, a link would stand for the folder that it leads to.
    const { folder, name } = splitPath(path);
    const exact = name === "" ? path : folder + name;
    const entry = entryAt(exact);
    if (entry === undefined) return absent(path);
    onDisk(`delete ${path}`, () => {
      if (entry.isDirectory && recursive) checkNotVital(exact, this.db.path);
      Deno.removeSync(exact, { recursive });
    });
    return { deleted: 1 };
  },
});

const makeFolder = action({
  name: "make_folder",
  parameters: ["path: text"],
  summary: "Makes a folder and those above it, where they do not exist yet.",
  options: SFTP_OPTIONS,
  examples: [{
    sql: "select make_folder('archive/2024/01');\nselect file_exists('archive/2024')",
    result: "1",
  }],
  call(path, options) {
    checkPath(path);
    if (isSftp(path)) {
      const place = openSftp(this, path, options);
      makeRemoteFolder(place);
      return { path: place.server.name + place.path };
    }
    onDisk(`make the folder ${path}`, () => Deno.mkdirSync(path, { recursive: true }));
    return { path };
  },
});

export const ACTIONS = [writeFile, copyFile, moveFile, deleteFile, makeFolder];
