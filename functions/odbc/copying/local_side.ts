/** A schema of the session's database, as one side of a copy. */
import { Failure, orElse } from "../../../base/errors.ts";
import { needsKey, statementSource, tableSink, transfer } from "../../pipeline/mod.ts";
import type { Session } from "../../runtime/session.ts";
import { foldName, quoteName, quoteTable, quoteText } from "../../sql/names.ts";
import { ZONED } from "../staged_types.ts";
import { selectSql, type Side } from "./side.ts";

export const fileAt = (path: string) => `file ${orElse(path, () => Deno.realPathSync(path))}`;

export function localSide(session: Session, given: string): Side {
  const { db } = session;
  const fileOf = (schema: string) =>
    db.value<string>("select file from pragma_database_list where name = ? collate nocase", schema);
  const check = (schema: string) => {
    if (fileOf(schema) !== undefined || foldName(schema) === "temp") return;
    throw new Failure("that is neither a connection string nor a schema of this database", {
      place: schema,
      advice: "Give DSN=name, Driver={name};Server=..., main, or the name of an attached database",
    });
  };
  check(given);
  const tableOf = (schema: string, name: string) => ({
    schema,
    name,
    sql: quoteTable({ schema, name }),
  });
  return {
    kind: undefined,
    isSqlite: true,
    canSync: true,
    zonedType: ZONED,
    isZoned: (type) => type === ZONED,
    schema: foldName(given),
    placeOf: (schema) => fileOf(schema) ? fileAt(fileOf(schema)!) : `memory ${foldName(schema)}`,
    list: () =>
      db.all<[string, string, string]>(
        `select lower(schema), name, type from pragma_table_list
         where type <> 'shadow' and name not glob 'sqlite_*' and name not glob 'wf_spare_*'`,
      ).map(([schema, name, type]) => ({ ...tableOf(schema, name), isView: type !== "table" })),
    newTable: tableOf,
    createSchema: check,
    describe(table) {
      const rows = db.all<[string, string, bigint, bigint]>(
        `select name, type, "notnull", pk from pragma_table_xinfo(?, ?) where hidden <> 1`,
        table.name,
        table.schema,
      );
      const primaryKey = rows.filter((row) => row[3] > 0n).sort((a, b) => Number(a[3] - b[3]))
        .map(([name]) => name);
      const columns = rows.map(([name, type, isRequired, place]) => ({
        name,
        type,
        isRequired: isRequired > 0n,
        isIdentity: place > 0n && primaryKey.length === 1 && /^integer$/i.test(type),
      }));
      return { ...table, columns, primaryKey, nativeTypes: [], isPageable: false };
    },
    parentsOf: ({ schema, name }) =>
      db.all<[string, string]>(
        `select "table", json_group_array(json_array("from", "to"))
         from pragma_foreign_key_list(?, ?) group by id`,
        name,
        schema,
      ).map(([name, pairs]) => ({ schema, name, pairs: JSON.parse(pairs) })),
    quote: quoteName,
    modeColumns: () => (name) => ({ quoted: quoteName(name), literal: quoteText }),
    row: (sql, values = []) => db.all(sql, ...values)[0]!,
    read(table, columns, { sql, values }) {
      const statement = db.prepare(selectSql({ quote: quoteName }, table, columns, sql));
      return statementSource(statement.bind(values), statement.columns, true);
    },
    write(source, table, options) {
      const columns = source.columns.map((column) => {
        // Only an INTEGER key numbers new rows.
        const own = column.isIdentity && /^INT\d\d_/.test(column.type) ? "INTEGER" : column.type;
        const { types = {} } = options;
        return { ...column, type: Object.hasOwn(types, column.name) ? types[column.name]! : own };
      });
      const sink = { ...tableSink(session, table.sql), label: table.name };
      const key = needsKey(options.mode) ? options.key : undefined;
      return transfer(session, { ...source, columns }, sink, { ...options, key });
    },
  };
}
