/**
 * `sync` and `history`, for any database: the rows wait in a stage, and a few statements apply the
 * difference. In all SQL here, `kept` is the target and `fresh` the stage.
 */
import { Failure } from "../../base/errors.ts";
import { counted, shorten } from "../../base/wording.ts";
import { INTEGER, type SqlValue } from "../../ffi/batch.ts";
import { valueJson } from "../sql/names.ts";
import { VALID_TO } from "./columns.ts";
import { Comparison } from "./comparison.ts";
import { deleteAsSet, deleteLast, planDeletes } from "./deletes.ts";
import { detached, parentsFirst } from "./foreign_keys.ts";
import type { Load } from "./sink.ts";
import {
  type Assignments,
  sameKeySql,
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
  readonly #both: Comparison;
  /** Conditions: `kept` is the row for `fresh`; it must change; the target has such a row. */
  readonly #paired: string;
  readonly #changed: string;
  readonly #found: string;
  /** The table that rows are written from. */
  #from: string;

  constructor(private readonly target: StagedTable, private readonly load: Load) {
    this.#both = new Comparison(target, load);
    const live = this.#both.live("kept."), isHistory = load.mode === "history";
    const condition = load.copy?.actsAs === "append" ? "1 = 0" : isHistory ? live : "1 = 1";
    this.#paired = `${sameKeySql(target, "kept")} and ${condition}`;
    this.#from = target.stage;
    const differences = target.columns.flatMap(({ differs }) => differs ?? []);
    this.#changed = anyOf([...differences, load.options.indicator ? `not ${live}` : "1 = 0"]);
    this.#found = `exists (select 1 from ${target.table} kept where ${this.#paired})`;
  }

  apply(staged: number, areDistinct: boolean): void {
    const { target, load } = this, { table, stage, label, keys } = target, both = this.#both;
    target.analyze?.(stage);
    if (!areDistinct) both.refuseRepeatedKeys(stage, "the source");
    const all = both.count(whereSql(load.options));
    const left = 2 * all > staged ? this.#dropUnchanged() : staged;
    const isThere = `kept.${keys[0]!.quoted} is not null`;
    const isLive = `${isThere} and ${both.live("kept.")}`;
    const tally = (condition: string) => `count(case when ${condition} then 1 end)`;
    const [pairs, there, live, changed] = target.rows(
      `select count(*), ${[isThere, isLive, `${isLive} and ${this.#changed}`].map(tally)}
       from ${this.#from} fresh left join ${table} kept on ${this.#paired}`,
    )[0]!.map(Number) as [number, number, number, number];
    if (pairs > left) both.refuseRepeatsInTarget();
    if (pairs !== left) throw new Failure(`${left} rows were staged, but ${pairs} compared`);
    const matched = live + staged - left;

    const outside = this.#countOutside();
    const missing = load.copy?.actsAs ? 0 : planDeletes(both, staged, matched, all);
    // A delete frees unique values for other rows, but a row may have to wait until none refers to it.
    const mustWait = missing > 0 && (both.references.some(({ cascades }) => cascades) ||
      !both.succeeds(() => deleteAsSet(both, missing)));
    // A row that was flagged as deleted is new again, though an update brings it back.
    Object.assign(load.changes, { updated: changed, unchanged: matched - changed });
    load.inserted = staged - matched;
    this.#writeAll(changed + there - live, left - there);
    if (mustWait) deleteLast(both, missing);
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

  /** The target's rows that the source has, but that do not meet `where`. */
  #countOutside(): number {
    const { options } = this.load;
    if (options.where === undefined) return 0;
    const isOutside = `case when ${whereSql(options)} then 1 else 0 end = 0`;
    return this.#both.count(isOutside) - this.#both.countMissing(isOutside);
  }

  /** As one set if the table takes that, and else in parts. */
  #writeAll(updates: number, inserts: number): void {
    if (updates + inserts === 0) return;
    const write = () => this.#write(updates, inserts), isLinked = this.#both.references.length > 0;
    if (!isLinked && !this.load.toleratesRefusals) return write();
    if (this.#both.succeeds(write)) return;
    if (!isLinked || !this.#both.succeeds(() => this.#writeThenLink(updates, inserts))) {
      this.#writeInParts();
    }
  }

  /** For rows that refer to others which are not there yet: first without their references. */
  #writeThenLink(updates: number, inserts: number): void {
    const { target } = this, { columns, keys } = target;
    const instead = new Map(this.#both.references.flatMap(detached));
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
        ? this.#both.stamps("update")
        : [...valuesOf(columns.filter(({ differs }) => differs)), ...this.#newFlag()];
      this.#both.prove(target.run(target.updateSql(stage, set, condition), values), updates);
    }
    if (isHistory) inserts += updates;
    if (inserts === 0) return;
    const all = [...valuesOf(columns), ...this.#both.stamps("insert")];
    if (isHistory) all.push([target.modeColumn(VALID_TO).quoted, "null"]);
    const sql = `insert into ${table} (${all.map(([name]) => name)}) ${clause}
      select ${all.map(([, value]) => value)} from ${stage} fresh
      where not ${this.#found} and ${only}`;
    this.#both.prove(target.run(sql, values), inserts);
  }

  #newFlag(): Assignments {
    const [inserted] = this.#both.stamps("insert"), live = this.#both.live("kept.");
    return this.#both.stamps("update")
      .map(([name, flag]) => [name, `case when ${live} then ${flag} else ${inserted![1]} end`]);
  }

  /** After the table has refused the rows as a set: writes them a few at a time, and sets the bad ones aside. */
  #writeInParts(): void {
    const { target } = this, { table, keys, delta } = target;
    if (this.#from !== delta) this.#dropUnchanged();
    target.index?.(delta);
    const isNew = `kept.${keys[0]!.quoted} is null`, names = keys.map(({ quoted }) => quoted);
    const rows = parentsFirst(this.#both.references, (more) =>
      target.rows(
        `select case when ${isNew} then 'new' when ${
          this.#both.live("kept.")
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
}

const fromStage = ({ quoted }: StagedColumn): Assignments[0] => [quoted, `fresh.${quoted}`];

/** In halves, as SQLite limits the depth of an expression. */
function anyOf(conditions: string[]): string {
  if (conditions.length === 1) return `(${conditions[0]})`;
  const half = conditions.length >> 1;
  return `(${anyOf(conditions.slice(0, half))} or ${anyOf(conditions.slice(half))})`;
}
