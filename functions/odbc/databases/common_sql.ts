/** SQL that several databases share. */
import { type Assignments, setSql } from "../../pipeline/staged_table.ts";
import { onConflict } from "../../pipeline/sink.ts";
import type { WrittenColumn, WrittenTable } from "./table_traits.ts";
import type { Queryable, TextRow } from "./queryable.ts";

export const SAVEPOINT = {
  set: () => "savepoint wf_rows",
  undo: "rollback to savepoint wf_rows",
  release: "release savepoint wf_rows",
};

export const quoted = (columns: WrittenColumn[], prefix = "") =>
  columns.map((column) => prefix + column.quoted);

/** The condition that a table's column equals a value. */
export function equalTo({ quoted, comparedAs }: WrittenColumn, value: string, prefix = ""): string {
  return `${prefix}${quoted} = ${comparedAs ? `cast(${value} as ${comparedAs})` : value}`;
}

/** In all that follows, `kept` is the target and `fresh` holds the rows that are written. */
export const sameKey = ({ keys }: WrittenTable) =>
  keys.map((key) => equalTo(key, `fresh.${key.quoted}`, "kept.")).join(" and ");

export const assignments = ({ others }: WrittenTable): Assignments =>
  others.map(({ quoted }) => [quoted, `fresh.${quoted}`]);

/** A query for no rows of the written columns. Through an outer join they keep only their types. */
export function emptyCopy({ table, all }: WrittenTable, into = ""): string {
  return `select ${quoted(all, "kept.")}${into} from (select 1 as one) wf_one ` +
    `left join ${table} kept on 1 = 0 where 1 = 0`;
}

export function merge(names: WrittenTable, rows: string, afterTable = ""): string {
  const { table, all, others } = names;
  return [
    `merge into ${table}${afterTable} kept using ${rows} fresh on (${sameKey(names)})`,
    ...others.length > 0 ? [`when matched then update set ${setSql(assignments(names))}`] : [],
    `when not matched then insert (${quoted(all)}) values (${quoted(all, "fresh.")})`,
  ].join(" ");
}

export const onConflictSql = ({ keys, others }: WrittenTable, insert: string) =>
  `${insert} ${onConflict(quoted(keys), quoted(others))}`;

export function suitsOnConflict(names: WrittenTable, remote: Queryable): boolean {
  const { table, keys, others, omitted } = names;
  // The row must be fit to insert even where it only updates. With `do nothing` there is no count.
  if (omitted.some(({ isRequired }) => isRequired) || others.length === 0) return false;
  // It is refused unless a unique index covers the key.
  const insert = `insert into ${table} (${quoted(keys)}) ${names.clause}values (${
    keys.map(() => "null")
  })`;
  return remote.tryRows(`explain ${insert} ${onConflict(quoted(keys), [])}`) !== undefined;
}

/** The first cell of each row. */
export const firstCells = (rows: TextRow[] = []) => rows.map(([cell]) => cell!);
