/** Another database, as one side of a copy. */
import { findName } from "../../pipeline/mod.ts";
import type { Session } from "../../runtime/session.ts";
import { catalogNames, foreignKeysOf, listing } from "../connection/catalog.ts";
import { lease } from "../connection/pool.ts";
import type { RemoteConnection } from "../connection/remote_connection.ts";
import { columnsOfTable } from "../connection/remote_table.ts";
import type { TextRow } from "../databases/mod.ts";
import type { ReadOptions } from "../options.ts";
import { stagedColumnOf } from "../reading/remote_columns.ts";
import { odbcSource } from "../reading/source.ts";
import { ZONED } from "../staged_types.ts";
import { newName } from "../writing/create_table.ts";
import { literalFor } from "../writing/reconciling.ts";
import { targetColumns } from "../writing/target.ts";
import { writeRemote } from "../writing/write.ts";
import { fileAt } from "./local_side.ts";
import { pagedSource } from "./paged_source.ts";
import { type CopiedTable, type ListedTable, selectSql, type Side } from "./side.ts";

/** Columns of the catalog's listings. Each starts with a catalog, a schema and a table. */
const TABLE_NAME = 2, TABLE_TYPE = 3, COLUMN_NAME = 3, KEY_SEQ = 4, NULLABLE = 10;
const SYSTEM_SCHEMA = /^(information_schema|pg_catalog|sys|mysql|performance_schema)$/i;
const ZONED_TYPES = /^timestamp(tz|.* with time zone)|^datetime(offset|_zoned)/i;

export type RemoteSettings = Pick<ReadOptions, "timeout" | "login_timeout" | "encoding" | "bulk">;

export function remoteSide(session: Session, connection: string, settings: RemoteSettings): Side {
  /** The connection goes back to the pool each time, where a read or a write finds it. */
  function ask<T>(work: (remote: RemoteConnection) => T): T {
    using held = lease(session, connection, settings);
    return work(held.remote);
  }
  const { database, driver, quote, schema, place } = ask((remote) => {
    const { database, driver } = remote;
    const value = (sql?: string) => sql && remote.tryRows(sql)?.[0]?.[0];
    return {
      database,
      driver,
      quote: (name: string) => remote.quote(name),
      schema: value(database.currentCatalog ?? database.currentSchema) ?? "",
      place: value(database.instance) || connection,
    };
  });
  const isSqlite = database.dynamicTyping !== undefined;
  const schemaIn = (row: TextRow) => isSqlite ? "" : row[database.currentCatalog ? 0 : 1] ?? "";
  const tableOf = (schema: string, name: string) => {
    return { schema, name, sql: partsOf({ schema, name }).map(quote).join(".") };
  };
  return {
    kind: database.pattern,
    isSqlite,
    canSync: database.staging !== undefined,
    zonedType: isSqlite ? ZONED : database.sessionTime?.type ?? database.types?.zoned,
    isZoned: (type) => (database.sessionTime ? /^timestamp/i : ZONED_TYPES).test(type),
    schema,
    placeOf: (schema) => isSqlite ? fileAt(place) : `${place} ${schema}`,
    list() {
      const { partitions } = database;
      const sqlAt = (row: TextRow, at: number) => tableOf(row[at]!, row[at + 1]!).sql;
      const parts = partitions ? ask((remote) => remote.tryRows(partitions)) ?? [] : [];
      const wholes = Map.groupBy(parts, (row) => sqlAt(row, 0));
      return ask((remote) => listing(remote, "SQLTables", database.currentCatalog ? ["%"] : []))
        .filter((row) => /^((BASE |PARTITIONED )?TABLE|.*VIEW)$/.test(row[TABLE_TYPE] ?? ""))
        .filter((row) => !SYSTEM_SCHEMA.test(schemaIn(row)) || schemaIn(row) === schema)
        .filter((row) => !database.ownTables?.test(row[TABLE_NAME]!))
        .map((row) => {
          const table = tableOf(schemaIn(row), row[TABLE_NAME]!);
          const partOf = wholes.get(table.sql)?.map((row) => sqlAt(row, 2)) ?? [];
          return { ...table, isView: row[TABLE_TYPE]!.endsWith("VIEW"), partOf };
        });
    },
    newTable: (schema, name) => ask((remote) => tableOf(schema, newName(remote, name))),
    // It may be there already, without a table. Otherwise the first table has the better error.
    createSchema: (schema) => void ask((remote) => remote.tryRun(`create schema ${quote(schema)}`)),
    describe: (table) => ask((remote) => describe(remote, table)),
    parentsOf: (table) =>
      ask((remote) => foreignKeysOf(remote, partsOf(table))).map(({ first, pairs }) => {
        return { schema: schemaIn(first), name: first[TABLE_NAME]!, pairs };
      }),
    quote,
    modeColumns: (table) => (name) =>
      ask((remote) => {
        const named = { parts: partsOf(table), sql: table.sql };
        const all = targetColumns(remote, named, columnsOfTable(remote, table.sql));
        const column = all[findName(all.map(({ name }) => name), name)]!;
        return { quoted: column.quoted, literal: (text: string) => literalFor(column, text) };
      }),
    row(sql, params = []) {
      using source = odbcSource(session, connection, sql, { ...settings, params });
      const row = source.next()!.row(0);
      while (source.next());
      return row;
    },
    read(table, columns, filter) {
      if (driver.holdsResults && table.isPageable) {
        return pagedSource(session, connection, settings, table, columns, filter);
      }
      const query = selectSql({ quote }, table, columns, filter.sql);
      return odbcSource(session, connection, query, {
        ...settings,
        params: filter.values,
        grows: true,
      });
    },
    write: (source, { name, sql }, options) =>
      writeRemote(session, source, connection, name, { ...options, create: true }, sql),
  };
}

const partsOf = ({ schema, name }: Omit<ListedTable, "sql">) => schema ? [schema, name] : [name];

function describe(remote: RemoteConnection, table: ListedTable): CopiedTable {
  const { database } = remote, { dynamicTyping } = database;
  const named = { parts: partsOf(table), sql: table.sql },
    names = catalogNames(remote, named.parts);
  const descriptions = columnsOfTable(remote, table.sql);
  const facts = database.columnFacts?.(named, descriptions, remote) ?? [];
  // A name is a pattern to the catalog, and its `_` may match other tables.
  const own = (call: "SQLPrimaryKeys" | "SQLColumns") =>
    remote.attempt(() => listing(remote, call, names))
      ?.filter((row) => row[TABLE_NAME] === table.name) ?? [];
  const primaryKey = own("SQLPrimaryKeys").sort((a, b) => Number(a[KEY_SEQ]) - Number(b[KEY_SEQ]))
    .map((row) => row[COLUMN_NAME]!);
  const required = facts.some(({ takesNull }) => takesNull !== undefined)
    ? facts.filter(({ takesNull }) => !takesNull).map(({ name }) => name)
    : own("SQLColumns").filter((row) => row[NULLABLE] === "0")
      .map((row) => row[COLUMN_NAME]);
  const factsOf = (name: string) => facts.find((it) => it.name === name);
  const columns = descriptions.map((description) => {
    const { name } = description,
      { typeName = "", stagedType, sequence, isIdentity, category, exactSql } = factsOf(name) ?? {};
    const isRowid = dynamicTyping && String(primaryKey) === name &&
      /^integer$/i.test(stagedType ?? "");
    const real = /^jsonb?$/.test(typeName) ? { ...description, typeName } : description;
    return {
      name,
      type: category === "zoned" ? ZONED : stagedType ?? stagedColumnOf(real, remote).type,
      exactSql,
      isRequired: required.includes(name),
      isIdentity: !!(sequence || isIdentity || isRowid),
    };
  });
  const isPageable = primaryKey.length > 0 && primaryKey.every((name) => {
    const category = remote.categoryOf(descriptions.find((it) => it.name === name)!);
    return !factsOf(name)?.sortsOtherwise && category !== "single" && category !== "boolean";
  });
  const nativeTypes = facts.flatMap(({ name, nativeType }): [string, string][] =>
    nativeType ? [[name, nativeType]] : []
  );
  return { ...table, columns, primaryKey, nativeTypes, isPageable };
}
