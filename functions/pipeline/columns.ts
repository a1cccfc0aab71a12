/** Fits a load's columns to those of a table, as the options say. */
import { Failure } from "../../base/errors.ts";
import { counted } from "../../base/wording.ts";
import { Batch } from "../../ffi/batch.ts";
import type { LoadOptions } from "./load_options.ts";
import { findName, type Load, matchColumns } from "./sink.ts";
import type { Column } from "./source.ts";

export const VALID_FROM = "valid_from", VALID_TO = "valid_to";
export const ADD_IT = 'To add it, use the option new_columns: "add"';

/** The columns that the mode fills, and the source does not. */
export function modeColumns({ mode, indicator }: LoadOptions): Column[] {
  if (mode === "history") return [VALID_FROM, VALID_TO].map((name) => ({ name, type: "DATETIME" }));
  if (indicator === undefined) return [];
  const { column: name, ...flags } = indicator;
  const areNumbers = Object.values(flags).every((flag) => typeof flag === "number");
  return [{ name, type: areNumbers ? "INTEGER" : "TEXT" }];
}

/** The columns of a new table for these of a source. */
export function columnsToCreate(columns: readonly Column[], options: LoadOptions): Column[] {
  const own = modeColumns(options), names = columns.map(({ name }) => name);
  const taken = own.find(({ name }) => findName(names, name) >= 0);
  if (taken === undefined) return [...columns, ...own];
  throw new Failure(`the source has a column "${taken.name}", which the load fills itself`, {
    advice: "Leave it out, or give it another name",
  });
}

/** What `new_columns: "add"` adds to a table with these names. Its old rows have no value for them. */
export function columnsToAdd(
  columns: readonly Column[],
  names: readonly string[],
  options: LoadOptions,
): Column[] {
  if (options.new_columns !== "add") return [];
  const lacked = (list: Column[]) => list.filter(({ name }) => findName(names, name) < 0);
  const all = columnsToCreate(columns, options), own = all.slice(columns.length);
  const shared = names.length - own.length + lacked(own).length;
  const added = options.match === "position" ? [...columns.slice(shared), ...own] : all;
  return lacked(added).map(({ name, type }) => ({ name, type }));
}

/**
 * For each column of the load, the index among `names` of the one that takes it. Columns that are
 * to be ignored are taken out of the load.
 */
export function fitColumns(load: Load, names: readonly string[], label: string): number[] {
  const { options } = load, { match, new_columns: onNew } = options;
  const own = columnsToCreate(load.columns, options).slice(load.columns.length).map(({ name }) => {
    const index = findName(names, name);
    if (index >= 0) return index;
    throw new Failure(`${label} has no column "${name}", which mode "${load.mode}" fills`, {
      advice: ADD_IT,
    });
  });
  const open = names.filter((_, i) => !own.includes(i));
  if (onNew === "ignore") {
    const kept = [...load.columns.keys()].filter((i) =>
      match === "position" ? i < open.length : findName(open, load.columns[i]!.name) >= 0
    );
    if (kept.length === 0) throw new Failure(`${label} has none of the source's columns`);
    if (kept.length < load.columns.length) keepColumns(load, kept);
  }
  const { columns, warn } = load;
  if (match === "position" && columns.length > open.length) {
    throw new Failure(
      `the source has ${counted(columns.length, "column")}, but ${label} has ${open.length}`,
    );
  }
  const positional = load.positional && match === undefined && onNew === undefined;
  const matched = match === "position"
    ? [...columns.keys()]
    : matchColumns({ columns, positional, warn }, open, label, ADD_IT);
  const missing = open.filter((_, i) => !matched.includes(i));
  if (options.missing_columns === "fail" && missing.length > 0) {
    throw new Failure(`the source lacks these columns of ${label}: ${missing.join(", ")}`);
  }
  return matched.map((i) => names.indexOf(open[i]!));
}

/** Some columns of a batch, in `spare` if that has the room. */
export function project(batch: Batch, columns: readonly number[], spare?: Batch): Batch {
  const { rows, width } = batch;
  const copy = spare && spare.capacity >= rows ? spare.clear() : new Batch(columns.length, rows);
  for (let cell = 0; copy.rows < rows; copy.rows++) {
    for (const column of columns) copy.copy(cell++, batch, copy.rows * width + column);
  }
  copy.origin = batch.origin;
  copy.positions.set(batch.positions.subarray(0, rows));
  return copy;
}

/** A row that is refused is still stored whole. */
function keepColumns(load: Load, kept: number[]): void {
  const { refuse, columns } = load;
  const originals = new WeakMap<Batch, Batch>(), copies: Batch[] = [];
  load.columns = kept.map((i) => columns[i]!);
  load.batches = Iterator.from(load.batches).map((batch) => {
    const copy = project(batch, kept, copies.length === 2 ? copies.shift() : undefined);
    copies.push(copy);
    originals.set(copy, batch);
    return copy;
  });
  load.refuse = (batch, row, reason) => refuse(originals.get(batch)!, row, reason);
}
