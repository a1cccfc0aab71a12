/** What the driver's catalog says of a table. */
import type { OdbcStatement } from "../../../ffi/odbc/mod.ts";
import type { TextRow } from "../databases/mod.ts";
import { type RemoteConnection, textRows } from "./remote_connection.ts";

/** A table's catalog, schema and name, from the parts of its name. */
export function catalogNames({ database }: RemoteConnection, parts: string[]) {
  const [name, schema, catalog] = parts.toReversed().map((part) => part || undefined);
  return database.currentCatalog ? [schema, undefined, name] : [catalog, schema, name];
}

export function listing(
  remote: RemoteConnection,
  ...call: Parameters<OdbcStatement["catalog"]>
): TextRow[] {
  using statement = remote.statement();
  statement.catalog(...call);
  return textRows(statement);
}

/** Columns of SQLForeignKeys, which starts with the catalog, schema, table and column of each end. */
const PKCOLUMN_NAME = 3, FKCOLUMN_NAME = 7, KEY_SEQ = 8, DELETE_RULE = 10, FK_NAME = 11;
const SQL_RESTRICT = "1", SQL_NO_ACTION = "3";

/** Each has its first row of SQLForeignKeys. SQLite's may leave the columns of a primary key unnamed. */
export function foreignKeysOf(remote: RemoteConnection, parts: string[]) {
  const names = [undefined, undefined, undefined, ...catalogNames(remote, parts)];
  const rows = remote.attempt(() => listing(remote, "SQLForeignKeys", names)) ?? [];
  const keys = Map.groupBy(rows, (row) => String([row.slice(0, 3), row[FK_NAME]]));
  return Array.from(keys.values(), (rows) => ({
    first: rows[0]!,
    pairs: rows.toSorted((a, b) => Number(a[KEY_SEQ]) - Number(b[KEY_SEQ])).map((
      row,
    ): [string, string | null] => [row[FKCOLUMN_NAME]!, row[PKCOLUMN_NAME] || null]),
    cascades: rows.some((row) => ![SQL_RESTRICT, SQL_NO_ACTION].includes(row[DELETE_RULE]!)),
  }));
}
