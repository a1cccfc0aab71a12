/** The columns of a table that is being written, and how each takes its values. */
import { Failure } from "../../../base/errors.ts";
import { BLOB, INTEGER, REAL, TEXT } from "../../../ffi/batch.ts";
import { C, type ColumnDescription, type ParameterType } from "../../../ffi/odbc/mod.ts";
import { fitColumns } from "../../pipeline/columns.ts";
import { keyColumns, type Load } from "../../pipeline/mod.ts";
import type { RemoteConnection } from "../connection/remote_connection.ts";
import { columnsOfTable, type RemoteTable } from "../connection/remote_table.ts";
import type { ColumnFacts, NamedTable, WrittenColumn, WrittenTable } from "../databases/mod.ts";
import { quoted } from "../databases/mod.ts";

type Category = NonNullable<ColumnFacts["category"]>;

export interface TargetColumn extends ParameterType, WrittenColumn {
  category: Category;
  typeName: string;
  mark: string;
  /** The bytes that it fills a shorter blob up to. */
  paddedTo?: number;
}

export interface WriteTarget {
  remote: RemoteConnection;
  /** The quoted name. */
  table: string;
  /** In the order of the cells of a row that is sent. */
  columns: TargetColumn[];
  /** Indexes into `columns`, for an upsert. */
  key: number[];
  /** The table's other columns. */
  omitted: TargetColumn[];
  /** For a stage: a twin that takes its rows for as long as all goes well, and how many it has. */
  quick?: { table: string; rows: number; isSpoiled: boolean };
}

const KINDS: Partial<Record<Category, number>> = {
  double: REAL,
  single: REAL,
  binary: BLOB,
  bits: BLOB,
};
const UNDECLARED: Category[] = ["double", "single", "text", "binary", "uuid"];

export function targetColumns(
  remote: RemoteConnection,
  table: NamedTable,
  all: ColumnDescription[],
) {
  const known = new Map(remote.database.columnFacts?.(table, all, remote).map((c) => [c.name, c]));
  return all.map((description) => targetColumn(remote, description, known.get(description.name)));
}

function targetColumn(
  remote: RemoteConnection,
  description: ColumnDescription,
  facts: Partial<ColumnFacts> = {},
): TargetColumn {
  const { name, typeName, type, size, scale } = description;
  const { driver } = remote;
  const described = remote.categoryOf(description);
  const category = facts.category ?? described;
  const isInteger = described === "integer" || described === "boolean";
  const isFloating = type === C.SQL_FLOAT || type === C.SQL_DOUBLE || type === C.SQL_REAL;
  const column: TargetColumn = {
    name,
    quoted: remote.quote(name),
    typeName,
    mark: "?",
    scale: isFloating || scale < 0 ? undefined : scale,
    kind: KINDS[described] ?? (isInteger && driver.bigints ? INTEGER : TEXT),
    paddedTo: type === C.SQL_BINARY ? size : undefined,
    ...facts,
    category,
  };
  if (remote.garbles(description)) {
    column.review = (text) =>
      /\P{ASCII}/u.test(text)
        ? { fault: "is not ASCII, and this driver would garble it" }
        : undefined;
  }
  // The driver then reads the text by ODBC's rules, where the server would go by its locale.
  const isDeclared = !driver.serverConverts && !facts.isSentAsText && !isFloating &&
    !UNDECLARED.includes(category) && (category !== "zoned" || type === C.SQL_SS_TIMESTAMPOFFSET);
  if (isDeclared) column.declared = { type, size: Math.max(1, size), scale: Math.max(0, scale) };
  return column;
}

/** The columns to write, and the source's column for each. */
export function fitTarget(
  remote: RemoteConnection,
  table: RemoteTable,
  load: Load,
  label: string,
): { target: WriteTarget; taken: number[] } {
  const all = targetColumns(remote, table, table.columns ?? columnsOfTable(remote, table.sql));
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
      load.warn(
        "generated-column",
        `${title} gets its values from the database, and is left out`,
      );
    } else if (column.isIdentity && keys.length > 0 && !keys.includes(column)) {
      load.warn(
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

export function namesOf({ remote, table, columns, key, omitted }: WriteTarget): WrittenTable {
  const clause = columns.some(({ isIdentity }) => isIdentity) && remote.database.identityClause;
  return {
    table,
    all: columns,
    keys: key.map((i) => columns[i]!),
    others: columns.filter(({ isIdentity }, i) => !key.includes(i) && !isIdentity),
    omitted,
    clause: clause ? `${clause} ` : "",
  };
}

/** `rows` is a VALUES list or a query. With a key, the statement is the database's own upsert. */
export function insertSql(target: WriteTarget, rows: string): string {
  const names = namesOf(target);
  const insert = `insert into ${names.table} (${quoted(names.all)}) ${names.clause}${rows}`;
  return names.keys.length === 0 ? insert : target.remote.database.upsert!.sql(names, insert);
}

export function valuesSql(target: WriteTarget, rows: number): string {
  const row = `(${target.columns.map(({ mark }) => mark)})`;
  return insertSql(target, `values ${Array(rows).fill(row)}`);
}
