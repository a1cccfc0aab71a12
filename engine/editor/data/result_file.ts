/**
 * A result is copied into a temporary database, as the table `rows (c0, c1, …)`. So the user's database
 * is free again at once, and the grid can page, sort and count rows that a rollback has taken back.
 */
import { Failure } from "../../../base/errors.ts";
import { within } from "../../../base/paths.ts";
import type { SqlValue } from "../../../ffi/batch.ts";
import { Database } from "../../../ffi/sqlite/mod.ts";
import { fileSink } from "../../../functions/files/mod.ts";
import {
  type Column,
  type Source,
  statementSource,
  tableSink,
  transfer,
} from "../../../functions/pipeline/mod.ts";
import { Session, type SessionOptions } from "../../../functions/runtime/session.ts";
import { uniqueNames } from "../../../functions/sql/names.ts";
import type { ResultInfo } from "../protocol.ts";

/** An endless query must not fill the disk. */
const MOST_ROWS = 5_000_000;

export const resultPath = (folder: string, id: string) => within(folder, `${id}.db`);

/** Takes a result a row at a time, or whole. */
export class ResultWriter implements Disposable {
  readonly #id = crypto.randomUUID();
  readonly #session: Session;
  readonly #names: string[];
  readonly #insert: string;
  #count = 0;
  #isCut = false;

  constructor(folder: string, readonly columns: readonly Column[], options: SessionOptions) {
    const { interrupt } = options;
    this.#session = new Session(resultPath(folder, this.#id), [], {
      interrupt,
      observer: { warn() {} },
    });
    this.#names = columns.map((_, i) => `c${i}`);
    this.#insert = `insert into rows values (${columns.map(() => "?")})`;
    for (const sql of ["pragma synchronous = off", "begin", `create table rows (${this.#names})`]) {
      this.#session.db.run(sql);
    }
  }

  add(row: SqlValue[]): void {
    if (this.#count++ >= MOST_ROWS) this.#isCut = true;
    else this.#session.db.cached(this.#insert).bind(row).run();
  }

  /** Stops after the batch that reaches `most` rows. */
  addAll(source: Source, most = MOST_ROWS): void {
    const next = () => {
      const batch = source.next();
      this.#isCut = batch !== undefined && this.#count >= most;
      this.#count += batch?.rows ?? 0;
      return this.#isCut ? undefined : batch;
    };
    const columns = this.#names.map((name) => ({ name, type: "" }));
    transfer(
      this.#session,
      { columns, next, [Symbol.dispose]() {} },
      tableSink(this.#session, "rows"),
    );
  }

  finish(): ResultInfo {
    const { db } = this.#session;
    db.run("commit");
    const columns = this.columns.map(({ name, type }, i) => {
      const [found, longest] = db.all<[string | null, bigint | null]>(
        `select group_concat(distinct typeof(c)), max(length(c)) filter (where typeof(c) <> 'blob')
         from (select c${i} as c from rows limit 10000) where c is not null`,
      )[0]!;
      return { name, type: (type || found || "").toLowerCase(), longest: Number(longest) };
    });
    const count = Number(db.value("select max(rowid) from rows") ?? 0);
    return { id: this.#id, columns, count, isCut: this.#isCut };
  }

  [Symbol.dispose](): void {
    this.#session[Symbol.dispose]();
  }
}

export function keepSource(folder: string, source: Source, options: SessionOptions, most?: number) {
  using writer = new ResultWriter(folder, source.columns, options);
  writer.addAll(source, most);
  return writer.finish();
}

/** Text sorts without regard to letter case. This is faster than `collate nocase`. */
export const sortKey = (column: number) =>
  `iif(typeof(c${column}) = 'text', lower(c${column}), c${column})`;

/** Writes the rows' numbers, in the order of a column, into a database of their own. */
export function sortResult(
  { path, column, target }: { path: string; column: number; target: string },
  { interrupt }: Partial<SessionOptions> = {},
): void {
  using db = new Database(target, { interrupt });
  db.run("pragma synchronous = off");
  db.run("pragma cache_size = -131072");
  db.run("attach ? as result", path);
  db.run(
    `create table places as select rowid as place from rows order by ${sortKey(column)}`,
  );
}

interface Export {
  path: string;
  columns: Column[];
  /** An ORDER BY clause. */
  order: string;
  target: string;
}

export function exportResult(
  { path, columns, order, target }: Export,
  options: SessionOptions,
): void {
  using session = new Session(path, [], options);
  const names = uniqueNames(columns.map(({ name }) => name));
  const named = columns.map(({ type }, i) => ({ name: names[i]!, type: type.toUpperCase() }));
  const sink = fileSink(session, target, {});
  using source = statementSource(session.db.prepare(`select * from rows ${order}`), named);
  try {
    transfer(session, source, sink);
  } catch (error) {
    // Its place is a temporary file.
    throw error instanceof Failure ? new Failure(error.reason, { advice: error.advice }) : error;
  }
}
