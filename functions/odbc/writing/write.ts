/** Writes a query's rows into a remote table, in one transaction. */
import { amended, asFailure, Failure, Interrupted } from "../../../base/errors.ts";
import { counted, grouped } from "../../../base/wording.ts";
import { OdbcError } from "../../../ffi/odbc/mod.ts";
import { inOneCommit } from "../../pipeline/atomic.ts";
import { fitColumns } from "../../pipeline/columns.ts";
import {
  batchesOf,
  compares,
  keyColumns,
  type Load,
  needsKey,
  querySource,
  type Source,
  transfer,
} from "../../pipeline/mod.ts";
import { checkReplaced, reconciler, whereSql } from "../../pipeline/reconcile.ts";
import type { RowCounts, Session } from "../../runtime/session.ts";
import { lease } from "../connection/pool.ts";
import type { RemoteConnection } from "../connection/remote_connection.ts";
import { columnsOfTable, findTable, type RemoteTable } from "../connection/remote_table.ts";
import { reportMessages } from "../connection/server_messages.ts";
import type { WriteOptions } from "../options.ts";
import { Overlap } from "../threads/overlap.ts";
import { conformer } from "./conform.ts";
import { prepareTable, type TableChanges } from "./prepare_table.ts";
import { createLoadStage, keysOnly, type LoadStages, stagedTable } from "./reconciling.ts";
import { Sender } from "./sender.ts";
import { createStage, type Stage } from "./staging.ts";
import { namesOf, targetColumns, type WriteTarget } from "./target.ts";

export function odbcWrite(
  session: Session,
  query: string,
  connection: string,
  label: string,
  options: WriteOptions,
): RowCounts {
  using source = querySource(session, query, { grows: true });
  return writeRemote(session, source, connection, label, options);
}

/** `name` is the table's, if `label` is only for messages. */
export function writeRemote(
  session: Session,
  given: Source,
  connection: string,
  label: string,
  options: WriteOptions,
  name = label,
): RowCounts {
  if (compares(options.mode) && options.commit_every !== undefined) {
    throw new Failure(`mode "${options.mode}" is one transaction, and takes no commit_every`);
  }
  using held = new DisposableStack();
  const { remote } = held.use(lease(session, connection, options));
  const ifMissing = options.create ? undefined : "To make it, use the option create: true";
  const table = findTable(remote, name, ifMissing);
  const { source, ...changes } = prepareTable(session, remote, table, given, options, held);
  const settings = { ...options, ...changes, label, table };
  const receive = (load: Load) => new RemoteWrite(session, remote, settings, load).run();
  // In the other modes, the key is only that of the new table.
  const key = options.create && !needsKey(options.mode) ? undefined : options.key;
  const move = () => transfer(session, source, { label, receive }, { ...options, key });
  // Only the rejects are written here.
  return options.rejects === undefined ? move() : inOneCommit(session, move);
}

interface WriteSettings extends WriteOptions, TableChanges {
  label: string;
  table: RemoteTable;
}

/** The states of a commit that got no answer. Any other, as of a deferred constraint, is a refusal. */
const UNANSWERED = /^(08|57P|HY|25S01|40003)/;

interface Route {
  /** The table itself, or its stage. */
  into: WriteTarget;
  upsert: "own" | Stage | undefined;
  /** Begins a transaction. `isAgain` says that the last was rolled back. */
  start(isAgain: boolean): void;
}

class RemoteWrite {
  /** Whether a rollback takes rows back. */
  #canUndo = true;
  /** Whether the table has been made in a way that no rollback takes back. */
  #mustDrop = false;
  /** SQL that drops the columns which have been added, until a commit has filled them. */
  #added: string[] = [];
  /** The rows of the query that have been dealt with, and those that a commit has covered. */
  #seen = 0;
  #committed = { seen: 0, inserted: 0 };
  /** SQL that puts the connection back as it was, the last first. */
  readonly #afterwards: string[] = [];

  constructor(
    private readonly session: Session,
    private readonly remote: RemoteConnection,
    private readonly settings: WriteSettings,
    private readonly load: Load,
  ) {}

  run(): void {
    const { remote } = this;
    const { selectOnly } = remote.driver;
    if (selectOnly) throw new Failure(`the ${selectOnly.name} driver cannot write`);
    const lack = remote.database.lacksModes?.[this.load.mode];
    if (lack !== undefined && this.settings.creation === undefined) throw new Failure(lack);
    try {
      this.#around(remote.database.aroundWrite?.(remote));
      this.#write();
    } catch (error) {
      throw this.#undo(error);
    } finally {
      using _ = this.session.interrupt.shield();
      for (const sql of this.#afterwards.reverse()) remote.isUnusable ||= !remote.tryRun(sql);
    }
  }

  #around([before, after]: string[] = []): void {
    if (before === undefined) return;
    this.remote.run(before);
    this.#afterwards.push(after!);
  }

  #write(): void {
    const { load, remote, session } = this, { database } = remote;
    const { table, creation } = this.settings;
    // Of a database that we know little about, the driver's word is not enough.
    const undoesCreation = remote.undoesDdl && database.savepoint !== undefined;
    if (creation !== undefined && !undoesCreation) {
      remote.run(creation);
      this.#mustDrop = true;
    } else if (creation !== undefined) {
      remote.begin();
      remote.run(creation);
    }
    for (const [add, drop] of this.settings.additions) {
      remote.run(add);
      this.#added.push(drop);
    }
    // Nothing is deleted before the columns are known to match, and the warnings have been heard.
    const { target, taken } = this.#target();
    if (target.columns.some(({ isIdentity }) => isIdentity)) {
      this.#around(database.aroundIdentity?.(table.sql));
    }
    const keepsRows = !!database.ignoresRollback?.(table, remote);
    const isOld = creation === undefined;
    // A new table's own key finds the repeats, and there is nothing else to compare.
    const isPlain = !isOld && load.mode === "sync" && !!load.primaryKey &&
      !load.options.indicator &&
      !load.toleratesRefusals;
    const stages = compares(load.mode) && !isPlain ? this.#stagesFor(target) : undefined;
    const upsert = load.mode === "upsert" ? this.#chooseUpsert(target, keepsRows) : undefined;
    const checks = isOld ? database.checkAtOnce?.(table, remote) : undefined;
    if (isOld && load.mode === "replace") this.#warnOfCascades();
    this.#canUndo = remote.begin() && !keepsRows;
    if (!this.#canUndo) {
      session.warn(
        "no-rollback",
        `${this.settings.label} has no transactions, so a failure cannot roll back`,
      );
    }
    const start = (isAgain: boolean) => {
      remote.begin();
      if (checks !== undefined) remote.run(checks);
      if (this.#committed.seen > 0) return;
      const where = load.options.where === undefined ? "" : ` where ${whereSql(load.options)}`;
      if (isOld && load.mode === "replace") this.#deleteFrom(table.sql + where);
      if (isAgain && !isOld && !this.#mustDrop) remote.run(creation);
    };
    start(false);

    if (stages !== undefined) this.#sendThrough(stages, target, taken, start);
    else {this.#send(load, target, taken, {
        into: isPlain ? { ...target, key: [] } : target,
        upsert,
        start,
      });}
    checkReplaced(load, this.settings.label, (where) => {
      return Number(remote.rows(`select count(*) from ${table.sql} where ${where}`)[0]![0]);
    });
    load.beforeCommit();
    this.#commit(target);
  }

  #stagesFor(target: WriteTarget): LoadStages {
    const create = (like: WriteTarget) => {
      const stage = createLoadStage(like, this.load.mode);
      this.#afterwards.push(stage.staging.drop(stage.target.table));
      return stage;
    };
    const stage = create(target), keyStage = this.load.allKeys ? create(keysOnly(target)) : stage;
    return { stage, keyStage, delta: create(target) };
  }

  #sendThrough(
    stages: LoadStages,
    target: WriteTarget,
    taken: number[],
    start: Route["start"],
  ): void {
    const { load } = this, reconcile = reconciler(load, taken[target.key[0]!]!);
    this.#send(load, target, taken, { into: stages.stage.target, upsert: undefined, start });
    const staged = load.inserted;
    load.inserted = 0;
    if (load.allKeys) this.#sendKeys(keysOnly(target), stages.keyStage, start);
    reconcile(stagedTable(target, this.settings.label, stages), staged);
  }

  /** A key that the target could not hold is not among its own, so it is passed over. */
  #sendKeys(target: WriteTarget, stage: Stage, start: Route["start"]): void {
    using source = this.load.allKeys!();
    const load = { ...this.load, batches: batchesOf(source), refuse() {} };
    this.#send(load, target, target.key, { into: stage.target, upsert: undefined, start });
  }

  /** Sends all rows, as the columns of `target` take them. */
  #send(load: Load, target: WriteTarget, taken: number[], { into, upsert, start }: Route): void {
    const { remote, session } = this;
    const conform = conformer(target, taken, (message) => session.warn("changed-value", message));
    const conformed = Iterator.from(load.batches).map((original) => {
      const item = conform(original);
      sender.anticipate(item.batch);
      return item;
    });
    const threads = remote.driver.threads && !target.columns.some(({ asksServer }) => asksServer);
    const runner = new Overlap(session, { threads }, conformed);
    using sender: Sender = new Sender(into, load, {
      upsert,
      runner,
      canUndo: this.#canUndo,
      most: this.settings.batch ?? Infinity,
      restart: () => {
        remote.end("rollback");
        start(true);
      },
    });
    const { commit_every: commitEvery = Infinity } = this.settings;
    for (const { original, batch, faults } of runner) {
      const before = this.#seen;
      const bad = {
        refuse: (row: number, reason: string) => load.refuse(original, row, reason),
        placeOf: (row: number) =>
          `${original.origin} ${original.positions[row] || before + row + 1}`,
      };
      for (let from = 0, to; from < batch.rows; from = to) {
        // A delete is never committed alone: the rows may yet all be refused.
        if (this.#seen % commitEvery === 0 && load.inserted > 0) {
          sender.prove();
          this.#commit(target);
          start(false);
        }
        to = Math.min(batch.rows, from + commitEvery - this.#seen % commitEvery);
        sender.send(batch, from, to, faults, bad);
        this.#seen += to - from;
      }
    }
    sender.prove();
  }

  /** The columns to write, and the source's column for each. */
  #target(): { target: WriteTarget; taken: number[] } {
    const { load, remote, session } = this;
    const { table, label } = this.settings;
    const known = this.#added.length > 0 ? undefined : table.columns;
    const all = targetColumns(remote, table, known ?? columnsOfTable(remote, table.sql));
    const given = new Set(load.columns.map(({ name }) => name));
    // No source is expected to have a generated column.
    const open = all.filter(({ name, isGenerated }) =>
      !isGenerated || given.has(name) || load.options.missing_columns !== "fail"
    );
    const matched = fitColumns(load, open.map(({ name }) => name), label).map((i) => open[i]!);
    const keys = keyColumns(load, matched.map(({ name }) => name)).map((i) => matched[i]!);
    const taken = [...matched.keys()].filter((i) => !matched[i]!.isGenerated);
    for (const column of matched) {
      const title = `the column "${column.name}" of ${label}`;
      if (column.isGenerated && (keys.includes(column) || taken.length === 0)) {
        throw new Failure(`${title} gets its values from the database, and cannot be written`);
      }
      if (column.isGenerated) {
        session.warn(
          "generated-column",
          `${title} gets its values from the database, and is left out`,
        );
      } else if (column.isIdentity && keys.length > 0 && !keys.includes(column)) {
        session.warn(
          "generated-column",
          `${title} is an identity, so a row that is updated keeps its own`,
        );
      }
    }
    const columns = taken.map((i) => matched[i]!);
    const omitted = all.filter((column) => !columns.includes(column));
    const key = keys.map((column) => columns.indexOf(column));
    return { target: { remote, table: table.sql, columns, key, omitted }, taken };
  }

  #chooseUpsert(target: WriteTarget, keepsRows: boolean) {
    const { remote } = this, names = namesOf(target);
    if (target.key.length === 0) return undefined;
    if (remote.database.upsert?.suits(names, remote)) return "own";
    // Rows that must go one at a time gain nothing from a stage.
    const { savepoint } = remote.database;
    const isSingle = keepsRows || this.settings.batch === 1 ||
      (!savepoint && this.load.toleratesRefusals);
    const stage = isSingle ? undefined : createStage(target);
    if (stage !== undefined) this.#afterwards.push(stage.staging.drop(stage.target.table));
    return stage;
  }

  /** A trigger, a rule or a row policy may keep rows without a word. */
  #deleteFrom(rows: string): void {
    this.remote.run(`delete from ${rows}`);
    const left = Number(this.remote.rows(`select count(*) from ${rows}`)[0]![0]);
    if (left === 0) return;
    this.session.warn(
      "uncounted-rows",
      `the delete has left ${counted(left, "old row")} in ${this.settings.label}`,
    );
  }

  #warnOfCascades(): void {
    const { table, label } = this.settings;
    const children = this.remote.database.cascadesTo?.(table, this.remote) ?? [];
    if (children.length === 0) return;
    this.session.warn(
      "cascading-delete",
      `replacing the rows of ${label} also deletes or changes those of ${
        children.join(", ")
      } that refer to them`,
    );
  }

  #commit({ table, columns }: WriteTarget): void {
    const { remote, session } = this;
    reportMessages(session, remote, { isOfLoad: true });
    for (const { name, quoted, sequence } of columns) {
      if (
        sequence && remote.database.advanceSequence?.(table, quoted, sequence, remote) === false
      ) {
        session.warn(
          "stale-sequence",
          `${sequence} may give "${name}" values that have just been loaded`,
        );
      }
    }
    session.interrupt.check();
    session.checkStrict();
    try {
      remote.end("commit");
    } catch (error) {
      if (!(error instanceof OdbcError && UNANSWERED.test(error.state))) throw error;
      remote.isUnusable = true;
      throw new Failure(
        `the commit failed, and may or may not have taken effect: ${error.reason}`,
        { cause: error },
      );
    }
    this.#mustDrop = false;
    this.#added = [];
    this.#committed = { seen: this.#seen, inserted: this.load.inserted };
  }

  /** Takes back what can be, and gives the error to throw, which says what cannot. */
  #undo(error: unknown): unknown {
    const { remote } = this;
    const { table, label, commit_every: commitEvery } = this.settings;
    using _ = this.session.interrupt.shield();
    remote.attempt(() => remote.end("rollback"));
    reportMessages(this.session, remote, { hasFailed: true });
    const { seen, inserted } = this.#committed;
    if (this.#canUndo) { for (const drop of this.#added) remote.tryRun(drop); }
    let left = "";
    if (this.#mustDrop) {
      const isDropped = remote.tryRun(`drop table ${table.sql}`);
      if (!isDropped) left = `The new table ${label} could not be dropped again`;
    } else if (!this.#canUndo) {
      left = `${counted(this.load.inserted, "row")} had been written, and cannot be rolled back`;
    } else if (commitEvery !== undefined) {
      left = `${counted(inserted, "row")} had been committed` +
        (seen > 0 ? `, up to row ${grouped(seen)} of the query` : "");
    }
    const own = error instanceof OdbcError ? remote.database.adviceOn?.(error) : undefined;
    if (left === "" && own === undefined) return error;
    if (error instanceof Interrupted) this.session.warn("partly-written", left);
    return amended(error, {
      advice: [own ?? asFailure(error).advice, left].filter(Boolean).join(". "),
    });
  }
}
