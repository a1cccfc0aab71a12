/** MySQL and MariaDB. */
import { setSql } from "../../pipeline/staged_table.ts";
import { emptyCopy, firstCells, quoted, SAVEPOINT } from "./common_sql.ts";
import { columnFacts, fixOffset } from "./mysql_columns.ts";
import { loadData } from "./mysql_load_data.ts";
import type { Queryable, TextRow } from "./queryable.ts";
import { STANDARD_SYNTAX } from "./syntax.ts";
import type { Upsert } from "./table_traits.ts";
import {
  type DatabaseTraits,
  type DriverTraits,
  UNKNOWN_DATABASE,
  UNKNOWN_DRIVER,
} from "./traits.ts";
import { sized, type TypeNames } from "./types.ts";

const eitherDriver: DriverTraits = {
  ...UNKNOWN_DRIVER,
  narrow: "maybe",
  bigints: true,
  // A block seeks from the start of the result, so the time grows with the square of the rows.
  blockRows: 1,
  // Outside an execution, SQLCancel frees the rows that are being fetched.
  cancels: "execution",
  // "Data truncated" is an error with a warning's SQLSTATE, and so comes as a success.
  errorsInInfo: "by number",
  layers: /^(\[unixODBC\])?(\[ma-[^\]]*\](\[\d[^\]]*\])?|\[MySQL\]\[[^\]]*\](\[mysqld[^\]]*\])?)/,
  // Any other has a question mark for what it lacks. The server converts for each column.
  forcedAttributes: { charset: "utf8mb4" },
  parameterArrays: true,
  longestShort: Infinity,
  serverConverts: true,
};

const mysqlConnector: DriverTraits = {
  ...eitherDriver,
  pattern: /myodbc|mysql odbc/i,
  renamed: { from: /^MySQL ODBC [\d.]+/i, to: [/^MySQL ODBC.*Unicode/i, /^MariaDB/i] },
  // Without these it holds a whole result in memory.
  attributes: { NO_CACHE: "1", FORWARD_CURSOR: "1" },
  fetches: "declared",
};

const mariadbConnector: DriverTraits = {
  ...eitherDriver,
  pattern: /maodbc|mariadb/i,
  renamed: { from: /^MariaDB ODBC [\d.]+/i, to: [/^MariaDB/i] },
  // Without these it holds a whole result in memory. Version 3.1.15 does so with them too.
  attributes: { NO_CACHE: "1", FORWARDONLY: "1" },
  // Otherwise it waits for ever for a server that does not answer.
  loginTimeout: "CONN_TIMEOUT",
  fetches: "refetch",
  bulkFor: /^MariaDB/i,
  holdsResults: true,
};

/** Columns of SHOW INDEX. */
const NON_UNIQUE = 1, KEY_NAME = 2, COLUMN_NAME = 4, SUB_PART = 7;

const ON_DUPLICATE_KEY: Upsert = {
  sql({ keys, others }, insert) {
    const names = quoted(others.length > 0 ? others : keys);
    return `${insert} on duplicate key update ${names.map((name) => `${name} = values(${name})`)}`;
  },
  // It goes by every unique index, whichever key is meant, and by none where there is none. A
  // default or a generated value can clash in an index too; only a new serial number cannot.
  suits({ table, keys, omitted }, remote) {
    const rows = remote.tryRows(`show index from ${table}`) ?? [];
    const unique = rows.filter((row) => row[NON_UNIQUE] === "0");
    const indexes = [...Map.groupBy(unique, (row) => row[KEY_NAME]).values()];
    const columnsOf = (index: TextRow[]) => index.map((row) => row[COLUMN_NAME]);
    const isKey = (index: TextRow[]) =>
      index.every((row) => row[SUB_PART] === null) &&
      String(columnsOf(index).sort()) === String(keys.map(({ name }) => name).sort());
    const isSerial = (index: TextRow[]) =>
      omitted.some(({ name, sequence }) => sequence && columnsOf(index).includes(name));
    return indexes.some(isKey) && indexes.every((index) => isKey(index) || isSerial(index)) &&
      !omitted.some(({ isRequired }) => isRequired);
  },
};

/** Only a statement that reads a table clears the warnings of the one before. */
const CLEAR_WARNINGS = "select 1 from (select 1) wf_one";
/** A long group_concat, a value beyond max_allowed_packet, and a query that ran into a limit. */
const CUT_RESULT = [1260, 1301, 1931];
/** A mere note, where a decimal is rounded or text loses the white space at its end. */
const TRUNCATED = 1265;
/** Deprecated syntax, such as the `values()` of our own upsert. */
const DEPRECATED = 1287;
/** Too large a row, truncated, no default, a wrong value, no partition, a SIGNAL, a CHECK. */
const ROW_FAULTS = [1118, 1265, 1364, 1366, 1367, 1526, 1643, 1644, 3819, 4025];
/** Higher numbers are free for a trigger's own errors. */
const LAST_SERVER_ERROR = 4999;
/** An index has 3,072 bytes, and a character up to four. */
const INDEX_BYTES = 3072, INDEX_CHARACTERS = 760;

/** The usual collations would take the keys `a`, `A` and `a ` for the same. */
function typesWith(keyCollation: string): TypeNames {
  const text = sized("varchar", -1, "longtext", INDEX_CHARACTERS);
  return {
    boolean: "boolean",
    int16: "smallint",
    integer: "int",
    bigint: "bigint",
    single: "float",
    double: "double",
    decimal: "decimal",
    date: "date",
    time: "time(6)",
    span: "time(6)",
    timestamp: "datetime(6)",
    json: "json",
    identity: "auto_increment",
    // The varchars of a row share 65,535 bytes.
    varchar: (size) => size <= 255 ? `varchar(${size}) character set utf8mb4` : undefined,
    text: (longest, keys) =>
      `${text(longest, keys)} character set utf8mb4${keys > 0 ? ` collate ${keyCollation}` : ""}`,
    binary: sized("varbinary", -1, "longblob", INDEX_BYTES),
    precision: 65,
  };
}

/** MyISAM and Aria tables do, and so do views of them. */
function ignoresRollback(parts: string[], remote: Queryable): boolean {
  const created = remote.tryRows(
    `show create table ${parts.map((p) => remote.quote(p)).join(".")}`,
  );
  const engine = /^\) ENGINE=(\w+)/m.exec(created?.[0]?.[1] ?? "")?.[1];
  if (engine !== undefined) {
    const sql = "select transactions from information_schema.engines where engine = ?";
    return remote.tryRows(sql, [engine])?.[0]?.[0] === "NO";
  }
  const [name, schema = null] = parts.toReversed();
  const [found] = remote.tryRows(
    `select transactions, view_definition from information_schema.tables
       left join information_schema.engines using (engine)
       left join information_schema.views using (table_schema, table_name)
     where table_name = ? and table_schema = coalesce(?, database())`,
    [name!, schema],
  ) ?? [];
  const [transactions, view = null] = found ?? [];
  if (view === null) return transactions === "NO";
  // The account may not see the definition. In it, each table has its database before it.
  const pairs = view.matchAll(/(?<![.`])`((?:[^`]|``)+)`\.`((?:[^`]|``)+)`(?![.`])/g);
  return view === "" ||
    pairs.some(([, ...pair]) => ignoresRollback(pair.map((p) => p.replaceAll("``", "`")), remote));
}

const DAY = String.raw`(0000-\d\d-\d\d|\d{4}-00-\d\d|\d{4}-\d\d-00)`;
const ZERO_MOMENT = new RegExp(String.raw`^${DAY}( \d\d:\d\d:\d\d(\.0+)?)?$`);

export const mysql: DatabaseTraits = {
  ...UNKNOWN_DATABASE,
  pattern: /^MySQL/i,
  drivers: [mysqlConnector, mariadbConnector],
  ping: "select 1",
  variant(remote) {
    const hasNoPad = remote.tryRows("show collation like 'utf8mb4_0900_bin'")?.length;
    return hasNoPad ? { types: typesWith("utf8mb4_0900_bin") } : {};
  },
  setup: [
    "set autocommit = 1, character_set_client = utf8mb4, character_set_results = utf8mb4, " +
    "collation_connection = " +
    "if(@@character_set_connection = 'utf8mb4', @@collation_connection, 'utf8mb4_general_ci')",
    CLEAR_WARNINGS,
  ],
  // Outside a transaction, a savepoint is gone at once.
  isInTransaction: (remote) =>
    remote.tryRun("savepoint wf_open") && remote.tryRun("release savepoint wf_open"),
  timeout: (seconds) => `set max_statement_time = ${seconds || "default"}`,
  syntax: {
    ...STANDARD_SYNTAX,
    tokens: [
      // A comment that starts with ! is run.
      ["string", /'(?:[^'\\]|\\[^]|'')*'|"(?:[^"\\]|\\[^]|"")*"|\/\*M?![^]*?\*\//y],
      ["comment", /#[^\n]*/y],
      ["symbol", /-(?=-\S)|\[/y],
    ],
    // Only the last statement's warnings can be asked for.
    sendsEachStatement: true,
    commitsAtOnce:
      /^((create|drop)(?! (or replace )?temporary)|alter|rename|truncate|grant|revoke|(un)?lock|flush|analyze|optimize|repair|check)\b/,
  },
  // Without one, MariaDB's driver lists every database of the server.
  currentCatalog: "select database()",
  instance: "select concat_ws(' ', @@hostname, @@port, @@datadir)",
  snapshot: "set transaction isolation level repeatable read",
  isRowFault: ({ native }) =>
    ROW_FAULTS.includes(native) || native > LAST_SERVER_ERROR || undefined,
  severityOf({ state, native }, isOfLoad) {
    if (native === TRUNCATED && isOfLoad) return "warning";
    if (CUT_RESULT.includes(native)) return "cut";
    return native === DEPRECATED ? "ignored" : state === "01000" ? "warning" : "notice";
  },
  lastWarnings(remote) {
    const rows = remote.rows("show warnings");
    if (rows.length > 0) remote.rows(CLEAR_WARNINGS);
    return rows.filter(([level]) => level !== "Error").map(([level, number, message]) => {
      return {
        state: level === "Note" ? "00000" : "01000",
        native: Number(number),
        message: message!,
      };
    });
  },
  types: typesWith("utf8mb4_bin"),
  // Otherwise it may cut a value to fit, and it numbers a row whose id is 0.
  aroundWrite: () => [
    "set @wf_sql_mode = @@sql_mode, sql_mode = " +
    "concat_ws(',', nullif(@@sql_mode, ''), 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO')",
    "set sql_mode = @wf_sql_mode",
  ],
  sessionTime: { type: "timestamp(6) null", fixOffset },
  cascadesTo({ parts }, remote) {
    const [name, schema = null] = parts.toReversed();
    return firstCells(remote.tryRows(
      `select distinct concat_ws('.', nullif(constraint_schema, unique_constraint_schema), table_name)
       from information_schema.referential_constraints
       where referenced_table_name = ? and unique_constraint_schema = coalesce(?, database())
         and delete_rule in ('CASCADE', 'SET NULL')
         and (table_name, constraint_schema) <> (referenced_table_name, unique_constraint_schema)`,
      [name!, schema],
    ));
  },
  insertMethod: "values",
  mostParameters: 4096,
  savepoint: SAVEPOINT,
  upsert: ON_DUPLICATE_KEY,
  staging: {
    create: (stage, names) => `create temporary table ${stage} engine = InnoDB ${emptyCopy(names)}`,
    // TRUNCATE would commit.
    clear: (stage) => `delete from ${stage}`,
    drop: (stage) => `drop temporary table if exists ${stage}`,
    update: (table, stage, set, condition) =>
      `update ${table} kept join ${stage} fresh on ${condition} set ${setSql(set, "kept.")}`,
    differs(kept, fresh, { category }) {
      const differ = (as: (value: string) => string) => `not (${as(kept)} <=> ${as(fresh)})`;
      if (category === "text") return differ((value) => `cast(${value} as binary)`);
      if (category !== "zoned") return differ(String);
      // Two moments may have one time in the session's zone.
      return `${differ(String)} or ${differ((value) => `unix_timestamp(${value})`)}`;
    },
    index: (stage, keys) => `alter table ${stage} add index (${keys})`,
  },
  countsOnlyChanges: true,
  ignoresRollback: ({ parts }, remote) => ignoresRollback(parts, remote),
  columnFacts,
  ownMoments: {
    date: new RegExp(`^${DAY}$`),
    time: /^-?\d{2,3}:[0-5]\d(:[0-5]\d(\.\d+)?)?$/,
    timestamp: ZERO_MOMENT,
    zoned: ZERO_MOMENT,
  },
};

export const mariadb: DatabaseTraits = {
  ...mysql,
  // MySQL's driver gives it as a version of MySQL.
  pattern: /MariaDB/i,
  drivers: [],
  variant: undefined,
  loadData,
  staging: {
    ...mysql.staging!,
    // It keeps no undo log. MyISAM would make a system call for each row of a LOAD DATA LOCAL.
    createQuick: (stage, names) =>
      "set statement sql_mode = concat(@@sql_mode, ',NO_ENGINE_SUBSTITUTION') for " +
      `create temporary table ${stage} (wf_order bigint unsigned default (uuid_short())) ` +
      `engine = Aria row_format = page transactional = 0 ${emptyCopy(names)}`,
  },
  syntax: {
    ...mysql.syntax,
    // Its driver takes a trigger's body for several statements, and crashes.
    wrapRoutine(sql) {
      if (/^create\s+(procedure|function|definer)\b/i.test(sql)) return sql;
      const text = `convert(x'${new TextEncoder().encode(sql).toHex()}' using utf8mb4)`;
      return `begin not atomic execute immediate ${text}; end`;
    },
  },
  types: typesWith("utf8mb4_nopad_bin"),
  // InnoDB refuses a table whose longest possible row does not fit. This leaves it to refuse such a row.
  createTable: (sql, width) =>
    width > 100 ? `set statement innodb_strict_mode = 0 for ${sql}` : sql,
};
