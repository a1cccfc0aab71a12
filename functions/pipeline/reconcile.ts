/**
 * `sync` and `history`, for any database: the rows wait in a stage, and a few statements apply the
 * difference. In all SQL here, `kept` is the target and `fresh` the stage.
 */
import { Failure } from "../../base/errors.ts";
import { counted, shorten } from "../../base/wording.ts";
import { INTEGER, type SqlValue } from "../../ffi/batch.ts";
import { valueJson } from "../sql/names.ts";
import { VALID_FROM, VALID_TO } from "./columns.ts";
import {
  detached,
  parentsFirst,
  referrersSql,
  type SelfReference,
  warnOfCascades,
} from "./foreign_keys.ts";
import { checkDeletes } from "./load_options.ts";
import type { Load } from "./sink.ts";
import type { CopiedChild } from "./source.ts";
import {
  type Assignments,
  liveSql,
  sameKeySql,
  setSql,
  type StagedColumn,
  type StagedTable,
  whereSql,
} from "./staged_table.ts";

/** The most values of keys in one statement. */
const MOST_KEY_VALUES = 200;

/** Call it after a `replace` with `where`: rows outside that would be added again by every run. */
export function checkReplaced(load: Load, label: string, count: (where: string) => number): void {
  if (load.options.where === undefined) return;
  warnOutside(load, label, load.inserted - count(whereSql(load.options)));
}

function warnOutside(load: Load, label: string, rows: number): void {
  if (rows <= 0) return;
  const where = shorten(load.options.where!);
  load.warn(
    "outside-where",
    `the load touches ${counted(rows, "row")} of ${label} outside ${where}`,
  );
}

/**
 * Call it before the load's rows are staged. It gives the function that then applies so many staged
 * rows, and sets the load's counts.
 */
export function reconciler(load: Load, firstKey: number) {
  // Keys mostly come in rising order, which saves the database a search for repeats.
  let areRising = true, last = -Infinity;
  load.batches = Iterator.from(load.batches).map((batch) => {
    const { kinds, width } = batch;
    for (let cell = firstKey; areRising && cell < batch.rows * width; cell += width) {
      areRising = kinds[cell] === INTEGER && batch.isInt53(cell) && batch.int53(cell) > last;
      last = batch.int53(cell);
    }
    return batch;
  });
  return (target: StagedTable, staged: number) =>
    new Reconciliation(target, load).apply(staged, areRising);
}

class Reconciliation {
  readonly #now = new Date().toISOString().slice(0, -1).replace("T", " ");
  /** Conditions: `kept` is the row for `fresh`; it must change; the target has such a row. */
  readonly #paired: string;
  readonly #changed: string;
  readonly #found: string;
  /** The table that rows are written from. */
  #from: string;
  #hasAllKeys: boolean;
  #selfReferences: SelfReference[] | undefined;

  constructor(private readonly target: StagedTable, private readonly load: Load) {
    const live = this.#live("kept."), isHistory = load.mode === "history";
    const condition = load.copy?.actsAs === "append" ? "1 = 0" : isHistory ? live : "1 = 1";
    this.#paired = `${sameKeySql(target, "kept")} and ${condition}`;
    this.#hasAllKeys = target.keyStage === target.stage;
    this.#from = target.stage;
    const differences = target.columns.flatMap(({ differs }) => differs ?? []);
    this.#changed = anyOf([...differences, load.options.indicator ? `not ${live}` : "1 = 0"]);
    this.#found = `exists (select 1 from ${target.table} kept where ${this.#paired})`;
  }

  apply(staged: number, areDistinct: boolean): void {
    const { target, load } = this, { table, stage, label, keys } = target;
    target.analyze?.(stage);
    if (!areDistinct) this.#refuseRepeatedKeys(stage, "the source");
    const all = this.#count(whereSql(load.options));
    const left = 2 * all > staged ? this.#dropUnchanged() : staged;
    const isThere = `kept.${keys[0]!.quoted} is not null`;
    const isLive = `${isThere} and ${this.#live("kept.")}`;
    const tally = (condition: string) => `count(case when ${condition} then 1 end)`;
    const [pairs, there, live, changed] = target.rows(
      `select count(*), ${[isThere, isLive, `${isLive} and ${this.#changed}`].map(tally)}
       from ${this.#from} fresh left join ${table} kept on ${this.#paired}`,
    )[0]!.map(Number) as [number, number, number, number];
    if (pairs > left) this.#refuseRepeatsInTarget();
    if (pairs !== left) throw new Failure(`${left} rows were staged, but ${pairs} compared`);
    const matched = live + staged - left;

    const outside = this.#countOutside();
    const missing = load.copy?.actsAs ? 0 : this.#planDeletes(staged, matched, all);
    // A delete frees unique values for other rows, but a row may have to wait until none refers to it.
    const mustWait = missing > 0 && (this.#references.some(({ cascades }) => cascades) ||
      !this.#succeeds(() => this.#delete(missing)));
    // A row that was flagged as deleted is new again, though an update brings it back.
    Object.assign(load.changes, { updated: changed, unchanged: matched - changed });
    load.inserted = staged - matched;
    this.#writeAll(changed + there - live, left - there);
    if (mustWait) {
      const links = this.#countKeptLinks();
      this.#deleteLast(missing);
      if (this.#countKeptLinks() < links) {
        load.warn(
          "cascading-delete",
          `deleting rows of ${label} also deletes or changes others there that refer to them`,
        );
      }
    }
    warnOutside(load, label, Math.max(outside, this.#countOutside()));
  }

  /** Compares all rows once, so that the other statements meet only the few that differ. Gives their number. */
  #dropUnchanged(): number {
    const { target } = this, { table, stage, delta, columns, keys } = target;
    const all = columns.map(fromStage);
    const count = target.run(
      `insert into ${delta} (${all.map(([name]) => name)}) select ${all.map(([, value]) => value)}
       from ${stage} fresh left join ${table} kept on ${this.#paired}
       where kept.${keys[0]!.quoted} is null or ${this.#changed}`,
    );
    target.analyze?.(delta);
    this.#from = delta;
    return count;
  }

  #refuseRepeatsInTarget(): void {
    this.#refuseRepeatedKeys(`${this.target.table} where ${this.#live()}`, this.target.label);
  }

  #live(prefix = ""): string {
    return liveSql(this.load.options, this.target.modeColumn, prefix);
  }

  /** Those among the written columns. The versions of a row cannot refer to each other. */
  get #references(): SelfReference[] {
    const isWritten = (name: string) => this.target.columns.some(({ quoted }) => quoted === name);
    return this.#selfReferences ??= this.load.mode === "history" ? [] : this.target.selfReferences()
      .filter(({ pairs }) => pairs.every(({ from, to }) => isWritten(from) && isWritten(to)));
  }

  #succeeds(work: () => void): boolean {
    return this.target.attempt(work) === undefined;
  }

  #count(condition: string): number {
    const sql = `select count(*) from ${this.target.table} where ${this.#live()} and ${condition}`;
    return Number(this.target.rows(sql)[0]![0]);
  }

  /** The table that has every key of the source. Most loads never ask. */
  #allKeys(): string {
    const { target } = this, { stage, keyStage } = target;
    if (!this.#hasAllKeys) {
      const names = target.keyPlaces.map((i) => target.columns[i]!.quoted);
      target.run(`insert into ${keyStage} (${names}) select ${names} from ${stage}`);
      target.analyze?.(keyStage);
      this.#hasAllKeys = true;
    }
    return keyStage;
  }

  #isMissing(): string {
    const { target } = this, same = sameKeySql(target, target.table);
    return `${this.#live()} and ${whereSql(this.load.options)}
      and not exists (select 1 from ${this.#allKeys()} fresh where ${same})`;
  }

  /** The current rows that meet a condition and that the source lacks. MariaDB is slow at NOT EXISTS. */
  #countMissing(condition = whereSql(this.load.options)): number {
    const { target } = this, keys = target.keys.map(({ quoted }) => quoted);
    return Number(
      target.rows(
        `select count(*) from (select ${keys} from ${target.table} where ${this.#live()} and ${condition}) kept
       left join ${this.#allKeys()} fresh on ${sameKeySql(target, "kept")} where fresh.${
          keys[0]
        } is null`,
      )[0]![0],
    );
  }

  /** The target's rows that the source has, but that do not meet `where`. */
  #countOutside(): number {
    const { options } = this.load;
    if (options.where === undefined) return 0;
    const isOutside = `case when ${whereSql(options)} then 1 else 0 end = 0`;
    return this.#count(isOutside) - this.#countMissing(isOutside);
  }

  #refuseRepeatedKeys(rows: string, owner: string): void {
    const { keys } = this.target, list = keys.map(({ quoted }) => quoted);
    const repeats = `select ${list}, row_number() over (order by ${list}) wf_n from ${rows}
      group by ${list} having count(*) > 1`;
    const [row] = this.target.rows(`select ${list} from (${repeats}) wf_repeats where wf_n = 1`);
    if (row === undefined) return;
    const key = keys.map(({ name }, i) => `${name} = ${shorten(String(row[i]))}`).join(", ");
    throw new Failure(`${owner} has more than one row with the key ${key}`, {
      advice: `Mode "${this.load.mode}" needs a key that is unique`,
    });
  }

  /** Gives the number of rows that the source lacks, if they are to go now. */
  #planDeletes(staged: number, matched: number, all: number): number {
    const { target, load } = this, { options, copy } = load, { label, keyStage } = target;
    const isWhole = options.where === undefined && !copy?.stageKeys;
    const missing = isWhole ? all - matched : this.#countMissing();
    if (missing === 0) return 0;
    // Keys that are staged on their own include those of the rejected rows.
    if (load.rejected > 0 && !copy?.stageKeys) {
      load.warn(
        "deletes-skipped",
        `${label} keeps ${counted(missing, "row")} that the source lacks or has rejected`,
      );
      return 0;
    }
    const isEmpty = staged === 0 &&
      Number(target.rows(`select count(*) from ${keyStage}`)[0]![0]) === 0;
    checkDeletes(options, label, { missing, all, isEmpty });
    if (copy?.postponeDeletes) {
      copy.postponeDeletes();
      return 0;
    }
    if (this.#stamps("delete").length === 0) {
      const rows = `${target.table} where ${this.#isMissing()}`;
      const reaches = (child: CopiedChild) =>
        Number(target.rows(referrersSql(child, rows))[0]![0]) > 0;
      warnOfCascades(load, label, target.cascadesTo(), { reaches });
    }
    // An attempt that fails would take back the keys with it.
    this.#allKeys();
    return missing;
  }

  #delete(missing: number): void {
    const { target, load } = this, { table } = target, isMissing = this.#isMissing();
    const set = setSql(this.#stamps("delete"));
    const start = set ? `update ${table} set ${set}` : `delete from ${table}`;
    const deleted = target.run(`${start} where ${isMissing}`);
    if (deleted < missing) this.#refuseRepeatsInTarget();
    // A foreign key to the table itself may have taken some of them first.
    load.changes.deleted = deleted < missing ? missing - this.#countMissing() : missing;
    this.#prove(load.changes.deleted, missing);
  }

  /** How many of the rows that are to stay refer to another by a key that cascades. */
  #countKeptLinks(): number {
    const links = this.#references.filter(({ cascades }) => cascades).flatMap(({ pairs }) => pairs);
    if (links.length === 0) return 0;
    const stays = `case when ${this.#isMissing()} then 1 else 0 end = 0`;
    const sql = `select ${
      links.map(({ from }) => `count(${from})`).join(" + ")
    } from ${this.target.table} where ${stays}`;
    return Number(this.target.rows(sql)[0]![0]);
  }

  /** MySQL checks a foreign key with each row, so rows that refer to each other cannot go as a set. */
  #deleteLast(missing: number): void {
    const { target } = this, { table, keys } = target, isMissing = this.#isMissing();
    const references = this.#references;
    if (references.length === 0) return this.#delete(missing);
    if (this.#succeeds(() => this.#delete(missing))) return;
    const nulls = references.flatMap(detached).filter(([, value]) => value === "null");
    const isDone = nulls.length > 0 && this.#succeeds(() => {
      target.run(`update ${table} set ${setSql(nulls)} where ${isMissing}`);
      this.#delete(missing);
    });
    if (isDone) return;
    const names = keys.map(({ quoted }) => quoted);
    const rows = parentsFirst(
      references,
      (more) => target.rows(`select ${[...names, ...more]} from ${table} where ${isMissing}`),
    );
    const only = keys.map(({ quoted, mark }) => `${quoted} = ${mark}`).join(" and ");
    for (const key of rows.reverse()) target.run(`delete from ${table} where ${only}`, key);
    this.load.changes.deleted = missing - this.#countMissing();
    this.#prove(this.load.changes.deleted, missing);
  }

  /** What the mode's own columns get when a row is inserted, updated or deleted. */
  #stamps(event: "insert" | "update" | "delete"): Assignments {
    const { mode, indicator } = this.load.options;
    if (mode !== "history" && indicator === undefined) return [];
    const name = indicator?.column ?? (event === "insert" ? VALID_FROM : VALID_TO);
    const { quoted, literal } = this.target.modeColumn(name);
    return [[quoted, literal(String(indicator?.[event] ?? this.#now))]];
  }

  /** As one set if the table takes that, and else in parts. */
  #writeAll(updates: number, inserts: number): void {
    if (updates + inserts === 0) return;
    const write = () => this.#write(updates, inserts), isLinked = this.#references.length > 0;
    if (!isLinked && !this.load.toleratesRefusals) return write();
    if (this.#succeeds(write)) return;
    if (!isLinked || !this.#succeeds(() => this.#writeThenLink(updates, inserts))) {
      this.#writeInParts();
    }
  }

  /** For rows that refer to others which are not there yet: first without their references. */
  #writeThenLink(updates: number, inserts: number): void {
    const { target } = this, { columns, keys } = target;
    const instead = new Map(this.#references.flatMap(detached));
    for (const { quoted } of keys) instead.delete(quoted);
    this.#write(updates, inserts, { instead });
    const links = columns.filter(({ quoted }) => instead.has(quoted));
    const isLoose = anyOf(["1 = 0", ...links.flatMap(({ differs }) => differs ?? [])]);
    // All columns, or MySQL would give the time to one that has ON UPDATE.
    const set = columns.filter(({ differs }) => differs).map(fromStage);
    const condition = `${sameKeySql(target, "kept")} and ${isLoose}`;
    target.run(target.updateSql(this.#from, set, condition));
  }

  /** Updates and inserts so many rows, of those staged that meet `only`. */
  #write(
    updates: number,
    inserts: number,
    { only = "1 = 1", values = [] as SqlValue[], instead = new Map<string, string>() } = {},
  ): void {
    const { target, load } = this, { table, columns, clause } = target, stage = this.#from;
    const isHistory = load.mode === "history";
    const valuesOf = (some: StagedColumn[]): Assignments =>
      some.map(fromStage).map(([name, value]) => [name, instead.get(name) ?? value]);
    if (updates > 0) {
      const condition = `${this.#paired} and ${this.#changed} and ${only}`;
      const set = isHistory
        ? this.#stamps("update")
        : [...valuesOf(columns.filter(({ differs }) => differs)), ...this.#newFlag()];
      this.#prove(target.run(target.updateSql(stage, set, condition), values), updates);
    }
    if (isHistory) inserts += updates;
    if (inserts === 0) return;
    const all = [...valuesOf(columns), ...this.#stamps("insert")];
    if (isHistory) all.push([target.modeColumn(VALID_TO).quoted, "null"]);
    const sql = `insert into ${table} (${all.map(([name]) => name)}) ${clause}
      select ${all.map(([, value]) => value)} from ${stage} fresh
      where not ${this.#found} and ${only}`;
    this.#prove(target.run(sql, values), inserts);
  }

  #newFlag(): Assignments {
    const [inserted] = this.#stamps("insert"), live = this.#live("kept.");
    return this.#stamps("update")
      .map(([name, flag]) => [name, `case when ${live} then ${flag} else ${inserted![1]} end`]);
  }

  /** After the table has refused the rows as a set: writes them a few at a time, and sets the bad ones aside. */
  #writeInParts(): void {
    const { target } = this, { table, keys, delta } = target;
    if (this.#from !== delta) this.#dropUnchanged();
    target.index?.(delta);
    const isNew = `kept.${keys[0]!.quoted} is null`, names = keys.map(({ quoted }) => quoted);
    const rows = parentsFirst(this.#references, (more) =>
      target.rows(
        `select case when ${isNew} then 'new' when ${
          this.#live("kept.")
        } then 'live' else 'back' end,
           ${[...names, ...more].map((name) => `fresh.${name}`)}
         from ${delta} fresh left join ${table} kept on ${this.#paired}`,
      ));
    const size = Math.ceil(MOST_KEY_VALUES / keys.length);
    for (let at = 0; at < rows.length; at += size) this.#writeOrSplit(rows.slice(at, at + size));
  }

  /** Each row is its state in the target, and then its key. */
  #writeOrSplit(rows: SqlValue[][]): void {
    const { target, load } = this, { keys, columns, delta } = target;
    const one = keys.map(({ quoted, mark }) => `fresh.${quoted} = ${mark}`).join(" and ");
    const only = anyOf(rows.map(() => one)), values = rows.flatMap((row) => row.slice(1));
    const inserts = rows.filter(([state]) => state === "new").length;
    const reason = target.attempt(() =>
      this.#write(rows.length - inserts, inserts, { only, values })
    );
    if (reason === undefined) return;
    if (rows.length > 1) {
      this.#writeOrSplit(rows.slice(0, rows.length >> 1));
      return this.#writeOrSplit(rows.slice(rows.length >> 1));
    }
    if (rows[0]![0] === "live") load.changes.updated--;
    else load.inserted--;
    const list = columns.map(({ quoted }) => quoted);
    const [row] = target.rows(`select ${list} from ${delta} fresh where ${only}`, values);
    const cells = columns.map(({ name }, i) => `${JSON.stringify(name)}:${valueJson(row![i]!)}`);
    load.refuseStaged(`{${cells}}`, reason);
  }

  #prove(changed: number, expected: number): void {
    if (changed >= expected) return;
    const lost = counted(expected - changed, "row");
    this.load.warn("uncounted-rows", `the database did not count ${lost} as changed`);
  }
}

const fromStage = ({ quoted }: StagedColumn): Assignments[0] => [quoted, `fresh.${quoted}`];

/** In halves, as SQLite limits the depth of an expression. */
function anyOf(conditions: string[]): string {
  if (conditions.length === 1) return `(${conditions[0]})`;
  const half = conditions.length >> 1;
  return `(${anyOf(conditions.slice(0, half))} or ${anyOf(conditions.slice(half))})`;
}
