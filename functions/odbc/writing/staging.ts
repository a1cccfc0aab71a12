/** Applies rows as sets: they go into a temporary table, and a statement or two take them from there. */
import { Failure } from "../../../base/errors.ts";
import { Batch } from "../../../ffi/batch.ts";
import { quoteValue } from "../../sql/names.ts";
import { assignments, quoted, sameKey, type Staging } from "../databases/mod.ts";
import { type InsertMethod, UNCOUNTED } from "./insert_methods.ts";
import { namesOf, type WriteTarget } from "./target.ts";

/** A temporary table with the written columns of a target, in their own types and collations. */
export interface Stage {
  /** To fill it. */
  target: WriteTarget;
  staging: Staging;
  /** The one statement that upserts from it, if there is one. */
  merge: string | undefined;
}

/** Gives nothing where there are no temporary tables, or the account may not make one. */
export function createStage(target: WriteTarget): Stage | undefined {
  const { remote } = target, { staging } = remote.database, names = namesOf(target);
  const table = `${staging?.prefix ?? ""}wf_stage_${crypto.randomUUID().slice(0, 8)}`;
  if (staging === undefined || !remote.tryRun(staging.create(table, names))) return undefined;
  const columns = target.columns.map((column) => ({ ...column, isIdentity: false }));
  return {
    target: { remote, table, columns, key: [], omitted: [] },
    staging,
    merge: staging.merge?.(table, names, remote),
  };
}

/** An upsert through a stage, which `fill` writes to. */
export function byStaging(target: WriteTarget, stage: Stage, fill: InsertMethod): InsertMethod {
  const { remote } = target, { staging, merge, target: { table: fresh } } = stage;
  const names = namesOf(target), { table, all, keys, others, clause } = names;
  const found = `exists (select 1 from ${table} kept where ${sameKey(names)})`;
  const insert = `insert into ${table} (${quoted(all)}) ${clause}` +
    `select ${quoted(all, "fresh.")} from ${fresh} fresh where not ${found}`;
  const update = staging.update(table, fresh, assignments(names), sameKey(names));

  /** Runs a statement that is meant for so many rows, and gives how many of them it has stored. */
  function run(sql: string, rows: number): number {
    if (rows === 0) return 0;
    const changed = remote.run(sql);
    remote.askForWarnings();
    return Math.min(rows, changed);
  }

  /** Gives nothing if a key has several rows there, whose count could hide a row that is dropped. */
  function apply(rows: number): number | undefined {
    const pairs = remote.count(`${fresh} fresh join ${table} kept on ${sameKey(names)}`);
    const old = pairs === 0 ? 0 : remote.count(`${fresh} fresh where ${found}`);
    if (pairs > old && rows > 1) return undefined;
    if (merge !== undefined && others.length > 0) return run(merge, rows);
    const updated = others.length > 0 ? run(update, old) : old;
    return (remote.database.countsOnlyChanges ? old : updated) + run(insert, rows - old);
  }

  const write: InsertMethod["write"] = (batch, from, to, runner) => {
    const rows = to - from;
    remote.run(staging.clear(fresh));
    const staged = fill.write(batch, from, to, runner);
    if (staged !== rows && !Object.is(staged, UNCOUNTED)) {
      throw new Failure(`the staging table took ${staged} of ${rows} rows`);
    }
    const areDistinct = rows === 1 ||
      remote.count(`(select distinct ${quoted(keys)} from ${fresh}) wf_keys`) === rows;
    const stored = areDistinct ? apply(rows) : undefined;
    if (stored !== undefined) return stored;
    // Rows with one key are applied in turn. Where that is not all there is to it, we halve.
    const rounds = roundsOf(batch, from, to, target.key), middle = (from + to) >> 1;
    if (rounds.length === 1) {
      return write(batch, from, middle, runner) + write(batch, middle, to, runner);
    }
    return rounds.reduce(
      (stored, round) => stored + write(pick(batch, round), 0, round.length, runner),
      0,
    );
  };
  return { takes: fill.takes, write, [Symbol.dispose]: () => fill[Symbol.dispose]() };
}

/** The first row of each key, then the second of each that has two, and so on. */
function roundsOf(batch: Batch, from: number, to: number, key: number[]): number[][] {
  const rounds: number[][] = [], seen = new Map<string, number>();
  for (let row = from; row < to; row++) {
    const text = key.map((column) => quoteValue(batch.get(row * batch.width + column))).join();
    const round = seen.get(text) ?? 0;
    seen.set(text, round + 1);
    (rounds[round] ??= []).push(row);
  }
  return rounds;
}

function pick(batch: Batch, rows: number[]): Batch {
  const { width } = batch, picked = new Batch(width, rows.length);
  for (const row of rows) {
    for (let i = 0; i < width; i++) picked.copy(picked.rows * width + i, batch, row * width + i);
    picked.rows++;
  }
  return picked;
}
