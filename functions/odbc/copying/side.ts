/** What a copy needs of its source and of its target. */
import type { SqlValue } from "../../../ffi/batch.ts";
import type { Column, Source } from "../../pipeline/mod.ts";
import type { StagedTable } from "../../pipeline/staged_table.ts";
import type { RowCounts } from "../../runtime/session.ts";
import type { WriteOptions } from "../options.ts";

export interface ListedTable {
  /** For MySQL, its database. Empty where there are no schemas. */
  schema: string;
  name: string;
  /** Quoted for SQL. */
  sql: string;
}

export interface CopiedColumn extends Column {
  /** It is read by this SQL, which keeps an offset or final zeros. */
  exactSql?: string | undefined;
  /** It holds moments, but is read as the session's time, which repeats an hour in autumn. */
  inSessionTime?: boolean;
}

export interface CopiedTable extends ListedTable {
  columns: CopiedColumn[];
  primaryKey: string[];
  /** Columns and their types, for a target of the same `kind`. */
  nativeTypes: [string, string][];
  /** Whether it can be read in pages, by its key. */
  isPageable: boolean;
}

/** The table that it refers to, and its columns with those there. Without a name, that is the primary key's. */
export interface ForeignKey extends Omit<ListedTable, "sql"> {
  pairs: [from: string, to: string | null][];
}

/** A condition, with a value for each of its marks. */
export interface Filter {
  sql: string;
  values: SqlValue[];
}

export interface Side {
  /** The same for two servers of one database. */
  readonly kind: unknown;
  /** It is SQLite: any column may hold any value, and one connection writes at a time. */
  readonly isSqlite: boolean;
  /** Whether it takes mode `sync`. */
  readonly canSync: boolean;
  /** The type of a column that keeps moments, and whether a type is such a one. */
  readonly zonedType: string | undefined;
  isZoned(type: string): boolean;
  /** The schema of a table that is named without one. */
  readonly schema: string;
  /** The same for all connections that reach the same tables under this schema's name. */
  placeOf(schema: string): string;
  /** `partOf` has the `sql` of the tables that it is a partition of. */
  list(): (ListedTable & { isView: boolean; partOf?: string[] })[];
  /** The name of a table that is yet to be made. */
  newTable(schema: string, name: string): ListedTable;
  createSchema(schema: string): void;
  describe(table: ListedTable): CopiedTable;
  parentsOf(table: ListedTable): ForeignKey[];
  quote(name: string): string;
  modeColumns(table: CopiedTable): StagedTable["modeColumn"];
  /** The one row of a query. */
  row(sql: string, values?: SqlValue[]): SqlValue[];
  read(table: CopiedTable, columns: string[], filter: Filter): Source;
  write(source: Source, table: ListedTable, options: WriteOptions): RowCounts;
}

export function selectSql(
  { quote }: Pick<Side, "quote">,
  table: CopiedTable,
  columns: string[],
  where: string,
) {
  const list = columns.map((name) => {
    const { exactSql } = table.columns.find((it) => it.name === name)!;
    return exactSql ? `${exactSql} as ${quote(name)}` : quote(name);
  });
  return `select ${list} from ${table.sql} where ${where}`;
}
