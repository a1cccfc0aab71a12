import { IS_WINDOWS } from "../../../base/system.ts";
import { SQLITE_SETS } from "../../pipeline/staged_table.ts";
import { emptyCopy, firstCells, onConflictSql, SAVEPOINT, suitsOnConflict } from "./common_sql.ts";
import { advanceSequence, columnFacts } from "./postgres_columns.ts";
import { postgresCopy } from "./postgres_copy.ts";
import { NESTED_COMMENT, STANDARD_SYNTAX } from "./syntax.ts";
import {
  type DatabaseTraits,
  type DriverTraits,
  UNKNOWN_DATABASE,
  UNKNOWN_DRIVER,
} from "./traits.ts";
import type { TypeCategory } from "./types.ts";

const psqlOdbc: DriverTraits = {
  ...UNKNOWN_DRIVER,
  pattern: /psqlodbc|podbc|postgres/i,
  renamed: {
    from: /^PostgreSQL( ODBC Driver)?( ?\(?(ANSI|Unicode)\)?)?(\(x64\))?$/i,
    to: [/^PostgreSQL.*Unicode/i],
  },
  attributes: {
    // Otherwise a boolean is described as text.
    BoolsAsChar: "0",
    // Otherwise LF becomes CR LF on Windows.
    LFConversion: "0",
    // Otherwise a blob may be sent as a large object.
    ByteaAsLongVarBinary: "1",
    // Otherwise it may answer an error by rolling back past our savepoint.
    Protocol: "7.4-0",
  },
  narrow: "maybe",
  bigints: true,
  fetches: "refetch",
  cancels: "execution",
  // A mere notice carries an error's SQLSTATE: `create table if not exists` gives 42P07.
  errorsInInfo: "never",
  parameterArrays: true,
  longestShort: Infinity,
  // Its own conversions drop offsets and turn `infinity` into the year 9999.
  serverConverts: true,
  spellsRealsLong: true,
};

const psqlOdbcAnsi: DriverTraits = {
  ...psqlOdbc,
  pattern: /psqlodbca|postgres.* ansi/i,
  narrow: IS_WINDOWS ? "no" : "only",
};

/** The classes of SQLSTATE that no row's values cause. A trigger may raise any other. */
const NO_ROW_FAULT = /^(0[0-68AB]|2[4568BD]|3[4BDF]|4[02]|5[3578]|72|F0|HV|HY|IM|S1|XX|07)/;

const BC = "( BC)?", CLOCK = String.raw`([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,6})?)?`;
const DAY = String.raw`\d{4,7}-\d\d-\d\d`;
/** An old offset has seconds. */
const ZONE = String.raw`[+-](0\d|1[0-5])(:[0-5]\d){0,2}| [A-Za-z][\w/]+`;

/** The types whose equal values are the same. Others, as json, have no `=`, or take 1.0 for 1.00. */
const EXACTLY_EQUAL =
  /^((small|big)int|integer|boolean|date|timestamp.*|uuid|bytea|numeric\(.*\))$/;

/** A cursor is read to its end, so it should be planned for that. */
const setupFor = (encoding: string) => [
  `set client_encoding = '${encoding}'; set datestyle = 'ISO'; set extra_float_digits = 2`,
  "set cursor_tuple_fraction = 1",
];

export const postgres: DatabaseTraits = {
  ...UNKNOWN_DATABASE,
  // Redshift calls itself version 8, and has none of this.
  pattern: /^PostgreSQL [1-9]\d/i,
  drivers: [psqlOdbcAnsi, psqlOdbc],
  ping: "select 1",
  setup: setupFor("UTF8"),
  variant(remote) {
    if (remote.tryRows("show server_encoding")?.[0]?.[0] !== "SQL_ASCII") return {};
    // Such a server converts nothing, and refuses to send what is not UTF-8 to a client that asks for it.
    return { hasRawText: true, setup: setupFor("SQL_ASCII") };
  },
  // They are equal in a transaction's first statement. One that has failed answers nothing.
  isInTransaction: (remote) =>
    remote.tryRows("values ((now() = statement_timestamp())::int)")?.[0]?.[0] !== "1",
  syntax: {
    ...STANDARD_SYNTAX,
    tokens: [
      ["string", /[eE]'(?:[^'\\]|\\[^]|'')*'|\$([a-zA-Z_]\w*)?\$[^]*?\$\1\$/y],
      ["comment", NESTED_COMMENT],
      ["symbol", /[[`]/y],
    ],
    // A routine's body is quoted.
    runsToEnd: undefined,
    outsideTransaction: new RegExp(
      `${STANDARD_SYNTAX.outsideTransaction.source}|^(cluster|discard|\\w+ subscription)\\b`,
    ),
    // psqlODBC waits for ever, and cannot be cancelled.
    refusal: [
      /^copy\b.* (to|from) std(in|out)\b/,
      "COPY to or from the client does not work through ODBC; use odbc_read or odbc_write",
    ],
    markAdvice: "For jsonb's operators ?, ?| and ?&, write jsonb_exists, jsonb_exists_any and " +
      "jsonb_exists_all",
  },
  currentSchema: "select current_schema()",
  partitions: `with recursive up (part, whole) as (
      select inhrelid, inhparent from pg_inherits join pg_class on pg_class.oid = inhrelid
      where relispartition
      union all select part, inhparent from up join pg_inherits on inhrelid = whole
    ), named as (
      select c.oid id, nspname, relname from pg_class c join pg_namespace n on n.oid = relnamespace
    )
    select p.nspname, p.relname, w.nspname, w.relname
    from up join named p on p.id = part join named w on w.id = whole`,
  instance:
    "select concat_ws(' ', extract(epoch from pg_postmaster_start_time()), current_database())",
  schemaOf: ({ sql }, remote) =>
    firstCells(remote.tryRows(
      "select nspname from pg_class join pg_namespace n on n.oid = relnamespace " +
        "where pg_class.oid = ?::text::regclass",
      [sql],
    ))[0],
  copy: postgresCopy,
  isRowFault: ({ state }) => !NO_ROW_FAULT.test(state),
  // 42622 is a name that is cut short.
  severityOf: ({ state, message }) =>
    /^(01|42622)/.test(state) || /\bWARNING:/.test(message) ? "warning" : "notice",
  hasMadeUpSize: ({ typeName, size }) =>
    typeName === "numeric" ? size === 28 : typeName === "varchar" && size === 255,
  nulRefusal: "PostgreSQL cannot hold a NUL character in text",
  altersValues: ({ typeName }, category) => castOf(typeName, category) !== "",
  withCasts(query, columns) {
    const casts = columns.map(({ typeName, category }) => castOf(typeName, category));
    if (!casts.some(Boolean)) return query;
    const names = columns.map((_, i) => `c${i}`);
    return `select ${
      names.map((name, i) => name + casts[i])
    } from (${query}\n) wf_query (${names})`;
  },
  typeNamesOf(query, columns, ask) {
    if (!columns.some(({ typeName }) => typeName === "unknown")) return undefined;
    const names = columns.map((_, i) => `c${i}`);
    // The query is not run. An array of varchar must not be taken for a varchar.
    const list = columns.map(({ typeName }, i) =>
      typeName === "unknown" ? `substring(pg_typeof(c${i})::text from '^jsonb?$')` : "null"
    );
    return ask(
      `select ${list} from (select) wf_one left join (${query}\n) wf_query (${names}) on false`,
    );
  },
  // psqlODBC holds a whole result in memory. Its `UseDeclareFetch` would do as much as this, but
  // cannot be cancelled after its first page, and breaks `with … insert` on the same connection.
  paging: {
    declare: (query) => `declare wf_rows no scroll cursor for ${query}`,
    fetch: "fetch {rows} from wf_rows",
    driverKeyword: "usedeclarefetch",
  },
  types: {
    boolean: "boolean",
    bigint: "bigint",
    double: "double precision",
    decimal: "numeric",
    date: "date",
    time: "time",
    span: "interval",
    timestamp: "timestamp",
    zoned: "timestamptz",
    uuid: "uuid",
    json: "json",
    jsonb: "jsonb",
    int16: "smallint",
    integer: "integer",
    single: "real",
    anyDecimal: "numeric",
    identity: "generated by default as identity",
    varchar: (size) => `varchar(${size})`,
    text: () => "text",
    binary: () => "bytea",
    precision: 1000,
  },
  // The fastest way in where COPY does not suit.
  insertMethod: "unnest",
  mostParameters: 7000,
  savepoint: SAVEPOINT,
  identityClause: "overriding system value",
  advanceSequence,
  // A key that refers to its own table may be waiting for a later row.
  checkAtOnce({ sql }, remote) {
    const names = firstCells(remote.tryRows(
      `select format('%s.%I', connamespace::regnamespace, conname) from pg_constraint
       where conrelid = ?::text::regclass and contype = 'f' and condeferred and confrelid <> conrelid`,
      [sql],
    ));
    return names.length > 0 ? `set constraints ${names} immediate` : undefined;
  },
  cascadesTo: ({ sql }, remote) =>
    firstCells(remote.tryRows(
      `select distinct concat(nullif(c.relnamespace, p.relnamespace)::regnamespace || '.', c.relname)
       from pg_constraint join pg_class c on c.oid = conrelid join pg_class p on p.oid = confrelid
       where confrelid = ?::text::regclass and conrelid <> confrelid and confdeltype in ('c', 'n', 'd')
         and (conislocal or not c.relispartition)`,
      [sql],
    )),
  upsert: {
    sql: onConflictSql,
    // A deferrable key is refused only when the statement runs.
    suits: (names, remote) =>
      suitsOnConflict(names, remote) &&
      remote.rows(
          "select 1 from pg_index where indrelid = ?::text::regclass and not indimmediate",
          [names.table],
        ).length === 0,
  },
  staging: {
    create: (stage, names) => `create temporary table ${stage} as ${emptyCopy(names)}`,
    // Deleted rows would stay until the commit, and be read again with each batch.
    clear: (stage) => `truncate ${stage}`,
    drop: (stage) => `drop table if exists ${stage}`,
    update: SQLITE_SETS.update,
    differs: (kept, fresh, { typeName }) =>
      EXACTLY_EQUAL.test(typeName!)
        ? `${kept} is distinct from ${fresh}`
        : `${kept}::text collate "C" is distinct from ${fresh}::text collate "C"`,
    // Nothing else gathers statistics on a temporary table.
    analyze: (stage, keys) => `analyze ${stage} (${keys})`,
    indexLater: (stage, keys) => `create index on ${stage} (${keys})`,
  },
  columnFacts,
  typesWithNaN: ["decimal", "double", "single"],
  ownMoments: {
    date: new RegExp(`^(-?infinity|${DAY}${BC})$`),
    time: /^24:00(:00)?$/,
    timestamp: new RegExp(`^(-?infinity|${DAY}([ T](${CLOCK}|24:00:00))?${BC})$`),
    zoned: new RegExp(`^(-?infinity|${DAY}([ T](${CLOCK}|24:00:00)(${ZONE})?)?${BC})$`),
  },
};

/** psqlODBC drops offsets, eras and a year's fifth digit, and gives money with the locale's signs. */
function castOf(typeName: string, category: TypeCategory): string {
  if (typeName === "money") return "::numeric";
  return ["date", "timestamp", "zoned"].includes(category) ? "::text" : "";
}
