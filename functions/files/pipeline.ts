/** Files as sources and sinks. */
import { fullPath } from "../../base/disk.ts";
import { Failure } from "../../base/errors.ts";
import { Batch } from "../../ffi/batch.ts";
import { PAGE_OPTIONS } from "../network/options.ts";
import { isUrl, methodOf, rememberRequestSecrets } from "../network/request.ts";
import { isSftp, parseSftp } from "../network/sftp/address.ts";
import { type Column, type Sink, type Source, SourceRestarted } from "../pipeline/mod.ts";
import { fileChangesOf } from "../runtime/file_changes.ts";
import type { Session } from "../runtime/session.ts";
import { helperOf } from "../runtime/threads/helper.ts";
import type { jobs } from "./files.worker.ts";
import { formatNamed, formatOfName } from "./formats/mod.ts";
import type { Announcement } from "./input/reading.ts";
import type { LocalCopy, Location, ReadOptions, StreamOptions, WriteOptions } from "./options.ts";
import { fetchCopies, writeThroughCopy } from "./remote.ts";

interface SourceSettings {
  /** The rows go through `transfer`, so the source may restart, and types come from the whole input. */
  mayRestart?: boolean;
  /** The columns of the table that is to take the rows, if it exists. Their types guide conversion. */
  target?: readonly Column[];
}

function fileHelper(session: Session) {
  return helperOf<typeof jobs>(session, "functions/files/files.worker.ts");
}

/** Remembers a location's secrets, and fetches its files if they are on an SFTP server. */
function reachable(
  session: Session,
  location: Location,
  options: ReadOptions,
  cleanup: DisposableStack,
): Location {
  const path = typeof location === "string" ? location : "";
  session.secrets.remember(options.password ?? "");
  rememberRequestSecrets(session.secrets, isUrl(path) ? path : "", options);
  const unused = !isUrl(path) && Object.keys(PAGE_OPTIONS).find((name) => name in options);
  if (unused) throw new Failure(`the option ${unused} is only for an http or https URL`);
  if (isUrl(path) && !/^(GET|HEAD)$/.test(methodOf(options))) session.beforeSending?.("request");
  return isSftp(path) ? fetchCopies(session, path, options, cleanup) : location;
}

/**
 * The rows of one or more files. Unless it may restart, or the option `scan` is `all`, types come
 * from the first rows, and a later value that does not fit them stays text.
 */
export function fileSource(
  session: Session,
  location: Location,
  options: StreamOptions = {},
  { mayRestart = false, target }: SourceSettings = {},
): Source {
  using cleanup = new DisposableStack();
  location = reachable(session, location, options, cleanup);
  const withoutRestart = options.scan === "all" ? "scan" : "stream";
  const typing = mayRestart ? "restart" : withoutRestart;
  const replies = fileHelper(session).iterate("readFiles", { location, options, typing, target });
  cleanup.defer(() => replies.return());
  const announcement = replies.next().value as Announcement, held = cleanup.move();
  const source = {
    ...announcement,
    next(): Batch | undefined {
      const { done, value } = replies.next();
      if (done) return undefined;
      if (value instanceof Batch) return value;
      // The first guess at the types was wrong, and the rows will come again with these columns.
      Object.assign(source, value);
      throw new SourceRestarted();
    },
    [Symbol.dispose]: () => held.dispose(),
  };
  return source;
}

/** The names of a file's sheets or tables. A format that holds just one table gives none. */
export function listTables(
  session: Session,
  location: Location,
  options: ReadOptions = {},
) {
  using cleanup = new DisposableStack();
  return fileHelper(session).call(
    "listTables",
    reachable(session, location, options, cleanup),
    options,
  );
}

/**
 * A file, or standard output for `-`. The options say whether to append: the load's mode does not.
 * A trial writes nothing, and fails where `strict` would fail the real thing.
 */
export function fileSink(
  session: Session,
  path: string,
  options: WriteOptions = {},
  isTrial = false,
): Sink {
  if (path === "") throw new Failure("the path is empty");
  if (isUrl(path)) throw new Failure("a URL can be read, but not written");
  if (options.mode !== undefined && options.append === (options.mode === "replace")) {
    throw new Failure("the options mode and append disagree");
  }
  const remote = isSftp(path) ? parseSftp(path) : undefined;
  const label = remote ? remote.server + remote.path : path === "-" ? "stdout" : path;
  return {
    label,
    isTrial,
    receive(load) {
      if (path === "-") session.printed++;
      function* batches(): Generator<Batch> {
        for (const batch of load.batches) {
          load.inserted += batch.rows;
          yield batch;
        }
        load.beforeCommit();
      }
      const trial = isTrial ? session.strictness : undefined;
      const changes = fileChangesOf(session), full = remote ? label : fullPath(path);
      const earlier = changes.earlier.filter((it) => it.kind === "append")
        .filter((it) => it.path === full);
      const earlierStarts = earlier.map(({ start }) => start);
      const write = (copy: LocalCopy) => {
        const file = { ...copy, columns: load.columns, options, trial, earlierStarts };
        fileHelper(session).feed("writeFile", [file], batches(), (appending) => {
          if (!appending) return;
          const { start, isRepeat } = appending;
          const used = earlier[isRepeat ? earlierStarts.indexOf(start) : 0];
          changes.earlier = changes.earlier.filter((it) => it !== used);
          changes.announce?.({ kind: "append", path: full, start });
        });
      };
      if (remote === undefined) return write({ path, local: path });
      // A workbook or a database keeps its other sheets or tables.
      const { isText } = options.format
        ? formatNamed(options.format)
        : formatOfName(remote.path) ?? {};
      const needsOld = isText === false || (options.append ?? options.mode === "append");
      writeThroughCopy(session, path, options, { needsOld, isTrial }, write);
    },
  };
}
