/** Where rows come from. */
import { Failure } from "../../base/errors.ts";
import { Batch, fullCapacity, type SqlValue } from "../../ffi/batch.ts";
import type { Statement } from "../../ffi/sqlite/mod.ts";
import type { Session } from "../runtime/session.ts";
import { AHEAD } from "../runtime/threads/protocol.ts";
import { uniqueNames } from "../sql/names.ts";
import { asQuery } from "../sql/statements.ts";

export interface Column {
  name: string;
  /** The declared type of a SQLite column made for it. Empty text keeps every value as it is. */
  type: string;
  /** As a column of a table in FROM, `*` leaves it out. */
  isHidden?: boolean;
  /** A table that is made for it gets NOT NULL. */
  isRequired?: boolean;
  /** It numbers new rows, and so does a table that is made for it. */
  isIdentity?: boolean;
}

export interface Source extends Disposable {
  /** With names that differ, as `uniqueNames` makes them. */
  readonly columns: readonly Column[];
  /** Whether its columns may match a target's by position, as a database's may. */
  readonly positional?: boolean;
  /** Whether it may read the session's tables, the target included. */
  readonly readsDatabase?: boolean;
  /** Whether its values are sure to be of their columns' types, as a typed database's are. */
  readonly isTyped?: boolean;
  /** The primary key of a table that is made for it. */
  readonly primaryKey?: readonly string[];
  readonly copy?: CopyTerms;
  /** The next batch, until there is none. Take batches from a `BatchRing`. */
  next(): Batch | undefined;
}

/** What `odbc_copy` asks of the load of one of its tables. */
export interface CopyTerms {
  /** Tables that refer to the target, and lose their rows in the same copy. One for each foreign key. */
  children: readonly CopiedChild[];
  /** The column that rises with each change. */
  since?: string | undefined;
  /** Where the source has only the recent rows: stages the keys of all, before any row is read. */
  stageKeys?(stage: KeyStage): void;
  /** With this, `sync` deletes nothing, and calls it if there is something to delete. */
  postponeDeletes?(): void;
  /** The load is a `sync` only to apply its rows as one set. It writes and counts as this mode. */
  actsAs?: "append" | "upsert";
}

export interface CopiedChild {
  name: string;
  /** Quoted, as are its columns and those that they refer to. */
  sql: string;
  pairs: { from: string; to: string }[];
}

export interface KeyStage {
  /** The source's names for what it takes of each row: the key, and then perhaps `since`. */
  columns: string[];
  add(keys: Source): void;
  /** So many of the added keys for which the target has no current row with the same `since`, or all if they are fewer. */
  lacking(most: number): SqlValue[][];
}

/**
 * Thrown by a source's `next` when it has found that its `columns` were wrong. It has corrected them
 * and gone back to its first row; the load rolls back and starts again.
 */
export class SourceRestarted extends Failure {
  override name = "SourceRestarted";

  constructor() {
    super("the source starts again");
  }
}

/**
 * Batches to fill in turn. A batch stays untouched while its reader holds it and the one after, and
 * a helper thread fills `AHEAD` more, so that a source and a sink can work at the same time.
 */
export class BatchRing {
  readonly #batches: Batch[] = [];
  #turn = 0;

  constructor(readonly width: number, readonly capacity?: number) {}

  /** An empty batch. */
  next(): Batch {
    const index = this.#turn++ % (AHEAD + 2);
    this.#batches[index] ??= new Batch(this.width, this.capacity);
    return this.#batches[index].clear();
  }
}

const BATCHES_BEFORE_GROWTH = 16, GROWTH = 4;

/**
 * A ring whose batches get larger once the source has proved long: for a sink on another thread or
 * server, which is idle between batches.
 */
export class GrowingRing extends BatchRing {
  readonly #larger = new BatchRing(this.width, GROWTH * fullCapacity(this.width));
  #count = 0;

  override next(): Batch {
    return ++this.#count < BATCHES_BEFORE_GROWTH ? super.next() : this.#larger.next();
  }
}

export function* batchesOf(source: Source): Generator<Batch> {
  for (let batch = source.next(); batch !== undefined; batch = source.next()) yield batch;
}

/** The source of batches that a generator makes. */
export function batchSource(columns: readonly Column[], batches: Generator<Batch, void>): Source {
  const next = () => batches.next().value ?? undefined;
  return { columns, next, [Symbol.dispose]: () => batches.return() };
}

/** The rows of a user's query, which may leave out its `select`. */
export function querySource(session: Session, query: string, { grows = false } = {}): Source {
  const statement = session.prepare(asQuery(query));
  const declared = statement.columns;
  if (declared.length === 0) {
    statement[Symbol.dispose]();
    throw new Failure("the query returns no columns");
  }
  return { ...statementSource(statement, declared, grows), positional: true, readsDatabase: true };
}

/** The same columns, with a suffix on any name that is taken. */
export function uniqueColumns(columns: readonly Column[]): Column[] {
  const names = uniqueNames(columns.map(({ name }) => name));
  return columns.map(({ type, isHidden }, i) => ({
    name: names[i]!,
    type,
    ...isHidden && { isHidden },
  }));
}

const FEW_ROWS = 16;

/** The rows of a statement of any connection. Disposing of the source disposes of the statement. */
export function statementSource(
  statement: Statement,
  columns = statement.columns,
  grows = false,
): Source {
  const width = columns.length;
  const ring = new (grows ? GrowingRing : BatchRing)(width);
  let more = true, isFirst = true;
  return {
    columns: uniqueColumns(columns),
    next() {
      if (!more) return undefined;
      // Most queries of a loop give a few rows, which are not worth a batch of full size.
      let batch = isFirst ? new Batch(width, FEW_ROWS) : ring.next();
      more = statement.fill(batch);
      if (more && isFirst) more = statement.fill(batch = batch.clone(ring.next()));
      isFirst = false;
      return batch.rows > 0 ? batch : undefined;
    },
    [Symbol.dispose]: () => statement[Symbol.dispose](),
  };
}

/** Rows that are JavaScript values already. A short row is padded with NULL. */
export function rowSource(columns: readonly Column[], rows: Iterable<readonly SqlValue[]>): Source {
  const iterator = rows[Symbol.iterator]();
  const ring = new BatchRing(columns.length, Math.ceil(2048 / Math.max(1, columns.length)));
  return {
    columns,
    next() {
      const batch = ring.next();
      while (!batch.full) {
        const row = iterator.next();
        if (row.done) break;
        batch.push(row.value);
      }
      return batch.rows > 0 ? batch : undefined;
    },
    [Symbol.dispose]: () => iterator.return?.(),
  };
}
