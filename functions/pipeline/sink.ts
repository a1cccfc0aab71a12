/** Where rows go. */
import { Failure } from "../../base/errors.ts";
import { shorten, suggestion } from "../../base/wording.ts";
import { type Batch, NULL } from "../../ffi/batch.ts";
import type { RowChanges } from "../runtime/session.ts";
import type { Warn } from "../runtime/warnings.ts";
import { foldName } from "../sql/names.ts";
import type { LoadOptions, Mode } from "./load_options.ts";
import type { Column, Source } from "./source.ts";

/** One load, as its sink sees it. */
export interface Load extends Pick<Source, "primaryKey" | "copy"> {
  columns: readonly Column[];
  readonly positional: boolean;
  readonly readsDatabase: boolean;
  readonly options: LoadOptions;
  readonly mode: Mode;
  /** The names that the user gave as the key. */
  readonly key: readonly string[];
  /** A batch stays valid while the next is being read, and no longer. */
  batches: Iterable<Batch>;
  /** The sink counts here the rows that it has written. */
  inserted: number;
  /** The further counts of `sync` and `history`, whose `inserted` has only the new rows. */
  readonly changes: RowChanges;
  readonly rejected: number;
  /** Whether the load can outlive a refused row. */
  readonly toleratesRefusals: boolean;
  /** Sets aside a row that the target does not take, or throws if that is not allowed. */
  refuse(batch: Batch, row: number, reason: string): void;
  /** Likewise for a row that is refused on its way from a stage, where it has no position. */
  refuseStaged(data: string, reason: string): void;
  /**
   * Stores the rejects, and judges the outcome. Every sink calls it once, after the last row, so that
   * its failure still undoes the load.
   */
  beforeCommit(): void;
  warn: Warn;
}

export interface Sink {
  /** It keeps nothing, so its rows are not counted as loaded. */
  readonly isTrial?: boolean;
  /** It is a table of the session's database. */
  readonly isLocal?: boolean;
  /** The target's name, for progress and rejects. */
  readonly label: string;
  /** Writes all of the load. If anything throws, it leaves the target as it was. */
  receive(load: Load): void;
}

/** The index of a name, in its own spelling if that is there and else in any letter case. */
export function findName(names: readonly string[], name: string): number {
  const spellings = [(text: string) => text, foldName, (text: string) => text.toLowerCase()];
  for (const spell of spellings) {
    const index = names.findIndex((candidate) => spell(candidate) === spell(name));
    if (index >= 0) return index;
  }
  return -1;
}

/** What a column is called that has no name: `c1` in a file, `column1` of VALUES, `?column?`. */
const MADE_UP_NAME = /^(c\d+|column\d+|\?column\?(_\d+)?)$/;

/**
 * For each source column, the index of the target column that takes it. Names decide. Position does
 * where the source allows it, the counts agree and no name that both sides have would move.
 * `remedy` is the advice for a column that the target lacks.
 */
export function matchColumns(
  { columns, positional, warn }: Pick<Load, "columns"> & Partial<Pick<Load, "positional" | "warn">>,
  target: readonly string[],
  label: string,
  remedy?: string,
): number[] {
  const found = columns.map(({ name }) => findName(target, name));
  const missing = columns.find((_, i) => found[i]! < 0);
  if (missing === undefined) {
    const twice = found.find((index, i) => found.indexOf(index) !== i);
    if (twice === undefined) return found;
    throw new Failure(`two columns match the column "${target[twice]}" of ${label}`);
  }
  const staysPut = found.every((index, i) => index < 0 || index === i);
  if (positional && columns.length === target.length && staysPut) {
    const pairs = columns.flatMap(({ name }, i) => {
      return found[i]! < 0 && !MADE_UP_NAME.test(name) ? [`"${name}" into "${target[i]}"`] : [];
    });
    if (pairs.length > 0) {
      warn?.(
        "matched-by-position",
        `columns of ${label} were matched by position: ${shorten(pairs.join(", "), 200)}`,
      );
    }
    return found.map((_, i) => i);
  }
  const free = target.filter((_, i) => !found.includes(i));
  const hint = suggestion(missing.name, free) ?? `Its columns are: ${target.join(", ")}`;
  const advice = remedy ? `${hint}${hint.endsWith("?") ? "" : "."} ${remedy}` : hint;
  throw new Failure(`${label} has no column "${missing.name}"`, { advice });
}

/** The source columns that `key` names, by their name in the target or in the source. */
export function keyColumns(
  load: Pick<Load, "columns" | "key">,
  names: readonly string[],
): number[] {
  return load.key.map((name) => {
    const inTarget = findName(names, name);
    const index = inTarget >= 0 ? inTarget : findName(load.columns.map((c) => c.name), name);
    if (index < 0) {
      throw new Failure(`the key "${name}" is not among the columns: ${names.join(", ")}`);
    }
    return index;
  });
}

/** The end of an INSERT that makes it an upsert, in SQLite and in PostgreSQL. Names come quoted. */
export function onConflict(keys: readonly string[], others: readonly string[]): string {
  const updates = others.map((name) => `${name} = excluded.${name}`);
  return `on conflict (${keys}) do ${others.length > 0 ? `update set ${updates}` : "nothing"}`;
}

/** The rows of a batch that must not be written, in order, each with the reason. */
export type RowFaults = [row: number, reason: string][];

/** Adds the rows whose key is NULL: no NULL equals another, so every load would add them again. */
export function withNullKeys(
  faults: Map<number, string>,
  { kinds, rows, width }: Batch,
  key: readonly number[],
  columns: readonly { name: string }[],
): RowFaults {
  for (const column of key) {
    for (let row = 0; row < rows; row++) {
      if (kinds[row * width + column] !== NULL) continue;
      faults.set(row, `the key "${columns[column]!.name}" is NULL`);
    }
  }
  return [...faults].sort(([a], [b]) => a - b);
}
