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

/** A row of SQLForeignKeys for each column of the table's foreign keys. */
export function foreignKeysOf(remote: RemoteConnection, parts: string[]): TextRow[] {
  const names = [undefined, undefined, undefined, ...catalogNames(remote, parts)];
  return remote.attempt(() => listing(remote, "SQLForeignKeys", names)) ?? [];
}
