/** Writes a query's rows into a remote table, in one transaction. */
import { amended, asFailure, Failure, Interrupted } from "../../../base/errors.ts";
import { counted, grouped } from "../../../base/wording.ts";
import type { Batch, SqlValue } from "../../../ffi/batch.ts";
import { OdbcError } from "../../../ffi/odbc/mod.ts";
import { inOneCommit } from "../../pipeline/atomic.ts";
import { warnOfCascades } from "../../pipeline/foreign_keys.ts";
import {
  batchesOf,
  compares,
  type Load,
  needsKey,
  querySource,
  rowSource,
  type Source,
  transfer,
} from "../../pipeline/mod.ts";
import { checkReplaced, reconciler } from "../../pipeline/reconcile.ts";
import { lackingKeys, whereSql } from "../../pipeline/staged_table.ts";
import type { RowCounts, Session } from "../../runtime/session.ts";
import { lease } from "../connection/pool.ts";
import type { RemoteConnection } from "../connection/remote_connection.ts";
import { findTable, type RemoteTable } from "../connection/remote_table.ts";
import { reportMessages } from "../connection/server_messages.ts";
import type { FixedOffset } from "../databases/mod.ts";
import type { WriteOptions } from "../options.ts";
import { ZONED } from "../staged_types.ts";
import { Overlap } from "../threads/overlap.ts";
import { conformer } from "./conform.ts";
import { prepareTable, type TableChanges } from "./prepare_table.ts";
import { gatherRows } from "./quick_stage.ts";
import { createLoadStages, keysOnly, type LoadStages, stagedTable } from "./reconciling.ts";
import { Sender } from "./sender.ts";
import { createStage, type Stage } from "./staging.ts";
import { fitTarget, namesOf, type TargetColumn, type WriteTarget } from "./target.ts";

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
  #offset: FixedOffset | undefined;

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
    const known = this.#added.length > 0 ? undefined : table.columns;
    const { target, taken } = fitTarget(
      remote,
      { ...table, columns: known },
      load,
      this.settings.label,
    );
    if (load.copy) this.#fixOffset(target, taken);
    if (target.columns.some(({ isIdentity }) => isIdentity)) {
      this.#around(database.aroundIdentity?.(table.sql));
    }
    const keepsRows = !!database.ignoresRollback?.(table, remote);
    const isOld = creation === undefined;
    // A new table's own key finds the repeats, and there is nothing else to compare.
    const isPlain = !isOld && load.mode === "sync" && !!load.primaryKey &&
      !load.options.indicator &&
      !load.toleratesRefusals;
    const stages = compares(load.mode) && !isPlain
      ? createLoadStages(target, taken, load, (stage) => this.#dropAfterwards(stage))
      : undefined;
    const upsert = load.mode === "upsert" ? this.#chooseUpsert(target, keepsRows) : undefined;
    const checks = isOld ? database.checkAtOnce?.(table, remote) : undefined;
    const where = load.options.where === undefined ? "" : ` where ${whereSql(load.options)}`;
    if (isOld && load.mode === "replace") {
      const children = database.cascadesTo?.(table, remote) ?? [];
      warnOfCascades(load, this.settings.label, children, {
        hasRows: () => this.remote.count(table.sql + where) > 0,
      });
    }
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
    checkReplaced(
      load,
      this.settings.label,
      (where) => this.remote.count(`${table.sql} where ${where}`),
    );
    load.beforeCommit();
    this.#commit(target);
  }

  #dropAfterwards({ staging, target }: Stage): void {
    this.#afterwards.push(staging.drop(target.table));
  }

  /** Where a copy has an offset for every moment, it can write those of a repeated hour too. */
  #fixOffset({ columns }: WriteTarget, taken: number[]): void {
    const zoned = columns.filter(({ category, asksServer }) => category === "zoned" && asksServer);
    const typeFor = (column: TargetColumn) =>
      this.load.columns[taken[columns.indexOf(column)]!]!.type;
    if (zoned.length === 0 || zoned.some((column) => typeFor(column) !== ZONED)) return;
    const { review, after } = this.#offset = this.remote.database.sessionTime!.fixOffset(
      this.remote,
    );
    for (const column of zoned) Object.assign(column, { review, asksServer: false });
    this.#afterwards.push(after);
  }

  #sendThrough(
    stages: LoadStages,
    target: WriteTarget,
    taken: number[],
    start: Route["start"],
  ): void {
    const { load } = this, table = stagedTable(target, this.settings, stages);
    const into = (stage: Stage) => ({ into: stage.target, upsert: undefined, start });
    const { keyPlaces } = stages, like = keysOnly(target, keyPlaces), keyCount = like.key.length;
    /** Gives the keys of the rows that the stage has refused. */
    const sendKeys = (rows: Source) => {
      const refused: SqlValue[][] = [];
      const refuse = (batch: Batch, row: number) =>
        void refused.push(batch.row(row).slice(0, keyCount));
      const keyLoad = { ...load, batches: batchesOf(rows), refuse };
      this.#send(keyLoad, like, [...keyPlaces.keys()], into(stages.keyStage));
      this.#seen = 0;
      return refused;
    };
    // A key that the target could not hold is among those that it lacks.
    let unfit: SqlValue[][] = [];
    load.copy?.stageKeys?.({
      columns: keyPlaces.map((i) => load.columns[taken[i]!]!.name),
      add(rows) {
        // Where only `since` is bad, the key must still keep its old row from being deleted.
        const again = sendKeys(rows);
        if (again.length > 0) unfit = unfit.concat(sendKeys(rowSource(rows.columns, again)));
      },
      lacking: (most) => [...lackingKeys(table, load.options, most), ...unfit].slice(0, most),
    });
    const reconcile = reconciler(load, taken[target.key[0]!]!);
    this.#send(load, target, taken, into(stages.stage));
    const staged = load.inserted;
    load.inserted = 0;
    reconcile({ ...table, stage: gatherRows(stages.stage.target) }, staged);
  }

  /** Sends all rows, as the columns of `target` take them. */
  #send(load: Load, target: WriteTarget, taken: number[], { into, upsert, start }: Route): void {
    const { remote, session } = this;
    if (this.#offset) remote.run(this.#offset.before);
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
    if (this.#offset) remote.run(this.#offset.after);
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
    if (stage !== undefined) this.#dropAfterwards(stage);
    return stage;
  }

  /** A trigger, a rule or a row policy may keep rows without a word. */
  #deleteFrom(rows: string): void {
    this.remote.run(`delete from ${rows}`);
    const left = this.remote.count(rows);
    if (left === 0) return;
    this.session.warn(
      "uncounted-rows",
      `the delete has left ${counted(left, "old row")} in ${this.settings.label}`,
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
