/** Sends rows by the fastest safe method, and finds the very rows that the database refuses. */
import { amended, Failure } from "../../../base/errors.ts";
import { counted } from "../../../base/wording.ts";
import type { Batch } from "../../../ffi/batch.ts";
import { OdbcError } from "../../../ffi/odbc/mod.ts";
import type { Load, RowFaults } from "../../pipeline/sink.ts";
import type { DatabaseTraits } from "../databases/mod.ts";
import { inBulk } from "./bulk.ts";
import { openCopy } from "./copy.ts";
import {
  ArraysUnsupported,
  byArrays,
  byValues,
  type InsertMethod,
  type Runner,
} from "./insert_methods.ts";
import { openLoadData } from "./load_data.ts";
import { byLookup } from "./lookup.ts";
import { quickFirst } from "./quick_stage.ts";
import { RefusalGuard } from "./refusal_guard.ts";
import { byStaging, type Stage } from "./staging.ts";
import type { WriteTarget } from "./target.ts";
import { byUnnest } from "./unnest.ts";

interface SenderOptions {
  /** How to upsert: by the database's own statement, through a stage, or else key by key. */
  upsert: "own" | Stage | undefined;
  /** Whether a rollback takes rows back. */
  canUndo: boolean;
  /** The most rows of one statement. */
  most: number;
  runner: Runner;
  /** Rolls back, and begins the transaction again. */
  restart(): void;
}

/** What to do with a bad row of the batch that is being sent. */
export interface BadRows {
  refuse(row: number, reason: string): void;
  /** Such as `row 7`. */
  placeOf(row: number): string;
}

export class Sender implements Disposable {
  /** Rows that were sent without an error, but that the database did not count as stored. */
  #dropped = 0;
  /** Rows for which it gave no count at all. */
  #uncounted = 0;
  #method: InsertMethod;
  readonly #most: number;
  readonly #savepoint: DatabaseTraits["savepoint"];
  readonly #guard: RefusalGuard | undefined;
  #hasSavepoint = false;
  #hasSent = false;

  constructor(
    private readonly target: WriteTarget,
    private readonly load: Load,
    private readonly options: SenderOptions,
  ) {
    const { canUndo } = options;
    this.#savepoint = canUndo ? target.remote.database.savepoint : undefined;
    const goesOn = load.toleratesRefusals && this.#savepoint === undefined;
    if (goesOn && canUndo) this.#guard = new RefusalGuard(target, load);
    // Rows that fail together must be taken back together, or else sent alone.
    this.#most = goesOn || !canUndo ? 1 : options.most;
    this.#method = this.#chooseMethod(target.remote.takesArrays);
  }

  #chooseMethod(hasArrays: boolean): InsertMethod {
    const { target, options: { upsert } } = this, most = this.#most;
    if (target.key.length === 0 || upsert === "own") {
      return quickFirst(target, (it) => fastestMethod(it, most, hasArrays));
    }
    if (upsert === undefined) return byLookup(target, this.#savepoint ? most : 1, this.load.warn);
    return byStaging(target, upsert, fastestMethod(upsert.target, most, hasArrays));
  }

  anticipate(batch: Batch): void {
    this.#method.anticipate?.(batch);
  }

  /** Sends the rows from `from` up to `to`, but refuses those that are known to be bad. */
  send(batch: Batch, from: number, to: number, faults: RowFaults, bad: BadRows): void {
    this.#guard?.begin(batch);
    for (const [row, reason] of faults) {
      if (row < from || row >= to) continue;
      this.#sendAll(batch, from, row, bad);
      bad.refuse(row, reason);
      from = row + 1;
    }
    this.#sendAll(batch, from, to, bad);
  }

  #sendAll(batch: Batch, from: number, to: number, bad: BadRows): void {
    while (from < to) {
      const end = from + this.#method.takes(batch, from, to);
      this.#sendOrSplit(batch, from, end, bad);
      from = end;
    }
  }

  #sendOrSplit(batch: Batch, from: number, to: number, bad: BadRows): void {
    const savepoint = this.#savepoint;
    const failure = this.#attempt(batch, from, to);
    if (failure === undefined) return this.#guard?.took(from, to);
    if (failure instanceof ArraysUnsupported) {
      this.#giveUpArrays(failure);
      return this.#sendAll(batch, from, to, bad);
    }
    // Where the savepoint has gone, so has the transaction, and the load cannot go on.
    const isLost = savepoint ? !this.target.remote.tryRun(savepoint.undo) : to - from > 1;
    if (isLost) this.#failNamingRow(batch, from, to, failure, bad);
    if (to - from === 1) {
      bad.refuse(from, failure.reason);
      return this.#guard?.refused();
    }
    const middle = (from + to) >> 1;
    this.#sendOrSplit(batch, from, middle, bad);
    this.#sendOrSplit(batch, middle, to, bad);
  }

  /** Ends a load that has no savepoint to go back to, after trying the rows alone to name one. */
  #failNamingRow(batch: Batch, from: number, to: number, failure: OdbcError, bad: BadRows): never {
    const row = to - from === 1 ? from : this.target.remote.attempt(() => {
      this.options.restart();
      this.#hasSavepoint = false;
      for (let row = from; row < to; row++) {
        const again = this.#attempt(batch, row, row + 1);
        if (again === undefined) continue;
        const isSame = again instanceof OdbcError && again.state === failure.state &&
          again.native === failure.native;
        return isSame ? row : undefined;
      }
    });
    const wasRolledBack = this.#savepoint !== undefined;
    const advice = wasRolledBack
      ? "The database has rolled everything back for it, so it cannot be set aside"
      : "To find it, use the option batch: 1; to set such rows aside, rejects";
    if (row !== undefined && !wasRolledBack) bad.refuse(row, failure.reason);
    // It may have clashed with an earlier row, which the rollback has removed.
    const which = row === undefined ? `one of ${to - from} rows was refused` : bad.placeOf(row);
    throw new Failure(`${which}: ${failure.reason}`, { advice, cause: failure });
  }

  /** Writes rows after a savepoint, and returns the error if it is about them. */
  #attempt(batch: Batch, from: number, to: number): OdbcError | ArraysUnsupported | undefined {
    const { remote } = this.target;
    const savepoint = this.#savepoint;
    if (savepoint !== undefined) {
      if (this.#hasSavepoint && savepoint.release) remote.run(savepoint.release);
      remote.run(savepoint.set(this.target.table));
      this.#hasSavepoint = true;
    }
    try {
      const count = this.#method.write(batch, from, to, this.options.runner);
      const stored = Number.isNaN(count) ? to - from : count;
      if (Number.isNaN(count)) this.#uncounted += stored;
      this.load.inserted += stored;
      this.#dropped += to - from - stored;
      this.#hasSent = true;
      return undefined;
    } catch (error) {
      if (error instanceof ArraysUnsupported) return error;
      if (!(error instanceof OdbcError)) throw error;
      if (remote.isRowFault(error)) return error;
      throw error;
    }
  }

  /** Some rows of the array may have been stored, so they are taken back first. */
  #giveUpArrays(cause: Error): void {
    const savepoint = this.#savepoint;
    this.#method[Symbol.dispose]();
    if (savepoint !== undefined) this.target.remote.run(savepoint.undo);
    else if (!this.#hasSent) this.options.restart();
    else throw amended(cause, { advice: "To send single rows, use the option batch: 1" });
    this.#method = this.#chooseMethod(false);
  }

  /** Call it before each commit: the rows that were sent must be there, by the database's count. */
  prove(): void {
    this.#hasSavepoint = false;
    this.#guard?.verify(() => {
      this.options.restart();
      this.#dropped = this.#uncounted = 0;
    }, (batch, from, to) => {
      for (let row = from; row < to; row++) {
        const failure = this.#attempt(batch, row, row + 1);
        if (failure === undefined) continue;
        throw amended(failure, {
          reason: `a row was refused when it was sent again: ${failure.reason}`,
        });
      }
    });
    const { warn } = this.load;
    if (this.#dropped > 0) {
      warn(
        "uncounted-rows",
        `the database did not count ${counted(this.#dropped, "row")} as stored`,
      );
    }
    if (this.#uncounted > 0) {
      warn(
        "uncounted-rows",
        "the driver gives no counts, so nothing proves that every row is stored",
      );
    }
    this.#dropped = this.#uncounted = 0;
  }

  [Symbol.dispose](): void {
    using _ = this.#guard;
    this.#method[Symbol.dispose]();
  }
}

function fastestMethod(target: WriteTarget, most: number, hasArrays: boolean): InsertMethod {
  const { copy, loadData } = target.remote.database,
    inserts = fastestInsert(target, most, hasArrays);
  const open = copy ? openCopy : loadData && openLoadData;
  return open && target.key.length === 0 ? inBulk(target, most, inserts, open) : inserts;
}

function fastestInsert(target: WriteTarget, most: number, hasArrays: boolean): InsertMethod {
  const { database: { insertMethod, mostParameters }, driver, dbms } = target.remote;
  if (insertMethod === "unnest") return byUnnest(target, most);
  const isPlain = target.key.length === 0;
  const prefersArrays = insertMethod === "arrays" || (isPlain && driver.bulkFor?.test(dbms));
  if (prefersArrays && hasArrays && most > 1) return byArrays(target, most);
  return byValues(target, mostParameters > 0 ? most : 1);
}
