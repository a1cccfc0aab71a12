/** The functions that look at files, and change none. */
import * as v from "valibot";
import { onDisk, stampOf, temporaryFile } from "../../base/disk.ts";
import { formatDuration, parseDuration } from "../../base/duration.ts";
import { Failure, inPlace } from "../../base/errors.ts";
import { type Disk, glob, isGlob } from "../../base/glob.ts";
import { pathParts, splitPath, within } from "../../base/paths.ts";
import { decode } from "../encoding/mod.ts";
import { SFTP_OPTIONS } from "../network/options.ts";
import { action, scalar, table } from "../runtime/declare.ts";
import { duration, flag, option } from "../runtime/options.ts";
import { checkPath, matchesOf, placeOf } from "./arguments.ts";
import { missing } from "./destinations.ts";

/** V8's strings end a little above this. */
const LARGEST_FILE = 500_000_000;
const POLL_INTERVAL = 200, REMOTE_POLL_INTERVAL = 2000;

/** A share that is not mounted must not look like an empty folder. */
function checkStart(disk: Disk, pattern: string, prefix: string): void {
  const { root, names, separator } = pathParts(pattern);
  const start = root + names.slice(0, names.findIndex((name) => isGlob(name))).join(separator);
  if (start !== "" && !disk.statOf(start)?.isDirectory) {
    throw new Failure(`there is no folder ${prefix}${start}`);
  }
}

export const listFiles = table({
  name: "list_files",
  parameters: ["path: text | null"],
  columns: ["path", "name", "size", "modified"],
  summary: "Lists the files of a folder, or those that match a pattern, in order of their paths.",
  details:
    `A pattern may hold \`*\`, \`?\`, \`[a-z]\`, \`{a,b}\` and \`**\` for any depth, and ignores letter case.
Names that start with \`.\` or \`~$\` are left out unless the pattern starts so too. No match gives no rows,
but a folder that does not exist is an error. \`size\` is in bytes, and \`modified\` is in UTC, as
\`datetime('now')\` is.`,
  options: {
    recursive: option(flag, "Look in the folders below too."),
    folders: option(flag, "List folders too. Their `size` is NULL."),
    ...SFTP_OPTIONS,
  },
  examples: [{
    files: { "inbox/a.csv": "id\n1\n", "inbox/b.txt": "note" },
    sql:
      "select path, size from list_files('inbox/*.csv') where modified > datetime('now', '-1 day')",
    result: "inbox/a.csv | 5",
  }],
  directOnly: true,
  *rows(given, { recursive, folders, ...options }) {
    checkPath(given);
    const { disk, path, prefix } = placeOf(this, given, options), itself = disk.statOf(path);
    if (itself === undefined && !isGlob(path)) {
      throw new Failure(`there is no file or folder ${prefix}${path}`);
    }
    if (itself === undefined) checkStart(disk, path, prefix);
    let pattern = itself?.isDirectory ? within(path, "*") : path;
    const { folder, name } = splitPath(pattern);
    if (recursive && !itself?.isFile) pattern = within(`${folder}**`, name);
    for (const found of glob(pattern, { disk, folders, check: () => this.interrupt.check() })) {
      const info = disk.statOf(found);
      if (info === undefined) continue;
      const modified = info.mtime?.toISOString().slice(0, 19).replace("T", " ");
      yield [
        prefix + found,
        splitPath(found).name,
        info.isDirectory ? null : BigInt(info.size),
        modified,
      ];
    }
  },
});

export const fileExists = scalar({
  name: "file_exists",
  parameters: ["path: text"],
  summary:
    "Says whether a file or folder exists, or whether a pattern with `*` or `?` matches one.",
  options: SFTP_OPTIONS,
  examples: [{
    files: { "ready.flag": "" },
    sql: "select file_exists('ready.flag'), file_exists('*.flag'), file_exists('done.flag')",
    result: "1 | 1 | 0",
  }],
  directOnly: true,
  call(path, options) {
    return matchesOf(this, placeOf(this, path, options)).length > 0;
  },
});

export const readFile = scalar({
  name: "read_file",
  parameters: ["path: text"],
  summary: "Returns a file of up to 500 MB as text, and raises an error if it cannot.",
  details: "The encoding is detected, with a warning where that takes a guess.",
  options: {
    encoding: option(v.string(), "`UTF8`, `UTF16`, `ANSI`, `OEM` or any encoding's name."),
    binary: option(flag, "Return the bytes as a blob."),
    ...SFTP_OPTIONS,
  },
  examples: [{
    files: { "settings.json": '{"region": "north"}' },
    sql: "select read_file('settings.json') ->> 'region'",
    result: "north",
  }],
  directOnly: true,
  call(given, { encoding, binary, ...options }) {
    checkPath(given);
    const { disk, server, prefix, path: there } = placeOf(this, given, options);
    const path = prefix + there, info = disk.statOf(there);
    if (info === undefined) throw missing(path);
    if (!info.isFile) throw new Failure(`${path} is not a file`);
    if (info.size > LARGEST_FILE) {
      throw new Failure(`${path} is larger than 500 MB`, {
        advice: "import_file reads files of any size",
      });
    }
    using cleanup = new DisposableStack();
    const local = server ? temporaryFile(cleanup) : path;
    server?.download(there, local);
    const bytes = onDisk(`read ${path}`, () => Deno.readFileSync(local));
    const onGuess = (guess: string) => {
      this.warn(
        "guessed-encoding",
        `read_file: ${path} was read as ${guess}; the option encoding settles it`,
      );
    };
    return binary ? bytes : inPlace(path, () => decode(bytes, { encoding, onGuess }));
  },
});

export const waitForFile = action({
  name: "wait_for_file",
  parameters: ["path: text", "timeout: text"],
  summary:
    "Waits until a file exists, or a pattern with `*` or `?` matches one, and returns its `path`.",
  details:
    `\`timeout\` is a number of seconds, or a duration such as \`'10m'\`; when it has passed, the call fails.
Wait in a task of its own, so that no transaction is open meanwhile.`,
  options: {
    stable: option(duration, "Also wait until its size and time have not changed for this long."),
    ...SFTP_OPTIONS,
  },
  examples: [{
    files: { "inbox/orders.csv": "id\n" },
    sql: `select wait_for_file('inbox/*.csv', '10m', '{stable: "100ms"}') ->> 'path'`,
    result: "inbox/orders.csv",
  }],
  call(pattern, timeout, { stable = 0, ...options }) {
    checkPath(pattern);
    const limit = parseDuration(timeout), end = performance.now() + limit;
    const seen = new Map<string, { stamp: string; since: number }>();
    while (true) {
      const place = placeOf(this, pattern, options), { disk, prefix } = place;
      const now = performance.now(), paths = matchesOf(this, place);
      for (const path of paths) {
        const info = disk.statOf(path);
        if (info === undefined) continue;
        const stamp = stampOf(info);
        if (seen.get(path)?.stamp !== stamp) seen.set(path, { stamp, since: now });
        if (now - seen.get(path)!.since >= stable) return { path: prefix + path };
      }
      if (now >= end) {
        const fault = paths.length > 0
          ? `${prefix}${paths[0]} did not stop changing`
          : `${prefix}${place.path} did not appear`;
        throw new Failure(`${fault} within ${formatDuration(limit)}`);
      }
      this.interrupt.sleep(Math.min(prefix ? REMOTE_POLL_INTERVAL : POLL_INTERVAL, end - now));
    }
  },
});
