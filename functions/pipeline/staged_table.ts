/** What `sync` and `history` need of a database. In all SQL, `kept` is the target and `fresh` a stage. */
import type { SqlValue } from "../../ffi/batch.ts";
import { VALID_TO } from "./columns.ts";
import type { SelfReference } from "./foreign_keys.ts";
import type { LoadOptions } from "./load_options.ts";
import type { Load } from "./sink.ts";

export type Assignments = [quoted: string, value: string][];

export interface StagedColumn {
  name: string;
  quoted: string;
  /** The condition that the target's value equals another, as a key. `table` names the target. */
  equals(table: string, value: string): string;
  /** The condition that `kept` and `fresh` differ in it at all. Without it, it is never updated. */
  differs: string | undefined;
  /** The SQL for a parameter with one of its values, as `rows` gives them. */
  mark: string;
}

/** A table with a stage beside it, in an open transaction. Names of tables come quoted. */
export interface StagedTable {
  label: string;
  table: string;
  stage: string;
  /** Where keys are looked up: the stage, unless that has only the recent rows or lacks an index. */
  keyStage: string;
  /** Its columns, if it is a table of its own: as `keyStageColumns` gives them. */
  keyPlaces: number[];
  /** Another table like the stage, empty, for the rows that differ. */
  delta: string;
  /** Readies one of the three for joins, once it is filled. */
  analyze?(stage: string): void;
  /** Lets one of them find rows by their keys, if it cannot yet. */
  index?(stage: string): void;
  columns: StagedColumn[];
  keys: StagedColumn[];
  /** What an INSERT says between its columns and its rows. */
  clause: string;
  /** One of `modeColumns`, and the SQL for a text in it. A moment is in UTC. */
  modeColumn(name: string): { quoted: string; literal(text: string): string };
  /** The other tables whose rows a delete from this one deletes or changes. */
  cascadesTo(): string[];
  selfReferences(): SelfReference[];
  updateSql(stage: string, set: Assignments, condition: string): string;
  rows(sql: string, values?: SqlValue[]): SqlValue[][];
  /** Gives the number of changed rows. */
  run(sql: string, values?: SqlValue[]): number;
  /** If the table refuses a row, takes back all of `work` and gives the reason. */
  attempt(work: () => void): string | undefined;
}

/** The user's condition, safe to stand beside others, also after a comment. */
export const whereSql = ({ where }: LoadOptions) => where === undefined ? "1 = 1" : `(${where}\n)`;

/** The condition for a target's rows that are neither an old version nor flagged as deleted. */
export function liveSql(
  { mode, indicator }: LoadOptions,
  columnOf: StagedTable["modeColumn"],
  prefix = "",
): string {
  if (mode === "history") return `${prefix}${columnOf(VALID_TO).quoted} is null`;
  if (indicator === undefined) return "1 = 1";
  const { quoted, literal } = columnOf(indicator.column), flag = prefix + quoted;
  return `(${flag} is null or ${flag} <> ${literal(String(indicator.delete))})`;
}

export const sameKeySql = ({ keys }: StagedTable, table: string) =>
  keys.map((key) => key.equals(table, `fresh.${key.quoted}`)).join(" and ");

/** The places of a `KeyStage`'s columns among the written ones, which the source has these `names` for. */
export function keyStageColumns({ copy }: Load, names: string[], key: number[]): number[] {
  return [...new Set([...key, ...names.keys().filter((i) => names[i] === copy?.since)])];
}

/** As `KeyStage.lacking`. */
export function lackingKeys(
  target: StagedTable,
  options: LoadOptions,
  most: number,
): SqlValue[][] {
  const differences = target.keyPlaces.flatMap((i) => target.columns[i]!.differs ?? []);
  const names = target.keys.map(({ quoted }) => quoted), list = names.map((it) => `fresh.${it}`);
  target.analyze?.(target.keyStage);
  return target.rows(
    `select ${names} from (
       select ${list}, row_number() over (order by ${list}) wf_n from ${target.keyStage} fresh
       left join ${target.table} kept
         on ${sameKeySql(target, "kept")} and ${liveSql(options, target.modeColumn, "kept.")}
       where ${[`kept.${names[0]} is null`, ...differences].join(" or ")}
     ) wf_lacking where wf_n <= ${most}`,
  );
}

/** SQLite's part, also where it is reached through a driver. */
export const SQLITE_SETS = {
  differs: (kept: string, fresh: string, isTyped = false) =>
    `${kept} is not ${fresh} collate binary${
      isTyped ? "" : ` or typeof(${kept}) <> typeof(${fresh})`
    }`,
  /** PostgreSQL has the same form. */
  update: (table: string, stage: string, set: Assignments, condition: string) =>
    `update ${table} as kept set ${setSql(set)} from ${stage} fresh where ${condition}`,
};

export const setSql = (set: Assignments, prefix = "") =>
  set.map(([name, value]) => `${prefix}${name} = ${value}`).join(", ");
