import { setSql } from "../../pipeline/staged_table.ts";
import { emptyCopy, firstCells, merge } from "./common_sql.ts";
import { catalogOf, columnFacts } from "./sql_server_columns.ts";
import { NESTED_COMMENT, type Syntax } from "./syntax.ts";
import {
  type DatabaseTraits,
  type DriverTraits,
  UNKNOWN_DATABASE,
  UNKNOWN_DRIVER,
} from "./traits.ts";
import type { Staging } from "./table_traits.ts";
import { sized } from "./types.ts";

const microsoft: DriverTraits = {
  ...UNKNOWN_DRIVER,
  pattern: /msodbcsql|sqlncli|sqlsrv32|sql server/i,
  layers: /^(\[[^\]]*\])*?\[SQL Server\]/,
  showsNumbers: true,
  narrow: "no",
  bigints: true,
  // It gives 07009 for a long column before a bound one, and HY104 past 4,000 characters.
  fetches: "declared",
  parameterArrays: true,
};

const freeTds: DriverTraits = {
  ...microsoft,
  pattern: /tdsodbc|freetds/i,
  dropsYearZeros: true,
  // It goes wrong before 1600. Only the types that begin in 1753 read text by the language.
  firstBoundYear: 1753,
};

const TRANSACT_SQL: Syntax = {
  tokens: [
    ["quoted", /\[(?:[^\]]|\]\])*\]/y],
    ["word", /##?[\w$#@\x80-\uffff]+/y],
    ["parameter", /@@\w+/y],
    ["comment", NESTED_COMMENT],
  ],
  batchEnd: "go",
  startsStatement:
    /^(insert|update|delete|merge|exec|execute|create|alter|drop|truncate|backup|restore|reconfigure|dbcc|kill|while|raiserror|throw|commit|rollback)$/,
  runsToEnd: /^(create( or alter)?|alter) (proc|procedure|function|trigger|view)\b/,
  // Dynamic SQL, and whatever has a query after it.
  compound: /^exec(ute)? (\(|sp_executesql)|. select\b/,
  ownTransaction: /\bbegin (distributed )?tran(saction)?\b|^(commit|rollback)\b/,
  // Most of the system's procedures refuse a transaction.
  outsideTransaction:
    /^(backup|restore|reconfigure|dbcc|kill|(create|alter|drop) (database|fulltext))\b|^exec(ute)? (\S+ = )?(\w+ \. |\. )*[sx]p_(?!executesql|rename|\w+applock)/,
  skipsNameParts: true,
};

/** Bits of `@@options`. */
const ANSI_WARNINGS = 8, XACT_ABORT = 16_384;
/** Values of `EngineEdition`. */
const SYNAPSE = ["6", "11"];

/**
 * The errors that a row's values cause but whose SQLSTATE may not say so: overflows, failed
 * conversions, too long a text, key or row, a NULL identity, and a trigger's rollback.
 */
// deno-fmt-ignore
const ROW_FAULTS = [
  220, 232, 235, 241, 242, 244, 245, 248, 293, 295, 339, 511, 1946, 2628, 3609, 8023, 8114, 8115,
  8152, 8169, 9813,
];
/** These have a constraint's SQLSTATE, but would refuse any row: IDENTITY_INSERT is off, or on. */
const NO_ROW_FAULTS = [544, 545];
const isBadXml = (native: number) => native >= 9400 && native < 9500;
const FIRST_USER_ERROR = 50_000;
/** "The statement has been terminated", and a change of database or of language. */
const CHATTER = [3621, 5701, 5703];
/** An overflow or a division by zero that has become NULL. */
const LOST_VALUE = [3606, 3607];

/** An index has 900 bytes. */
const text = sized("nvarchar", 4000, "nvarchar(max)", 450);

/** A staged key has the target's own type, so the target's index is used to find it. */
const STAGING: Staging = {
  prefix: "#",
  create: (stage, names) => emptyCopy(names, ` into ${stage}`),
  clear: (stage) => `delete from ${stage}`,
  drop: (stage) => `if object_id('tempdb..${stage}') is not null drop table ${stage}`,
  update: (table, stage, set, condition) =>
    `update kept set ${setSql(set)} from ${table} kept join ${stage} fresh on ${condition}`,
  differs(kept, fresh, { category }) {
    // As bytes, since `=` ignores final spaces and offsets, and refuses xml, text and image.
    const [a, b] = [kept, fresh].map((value) => {
      const isText = category === "text" || category === "zoned";
      const spelled = isText ? `cast(${value} as nvarchar(max))` : value;
      return isText || category === "binary" ? `cast(${spelled} as varbinary(max))` : value;
    });
    const lengths = category === "binary" ? ` or datalength(${a}) <> datalength(${b})` : "";
    return `${a} <> ${b}${lengths} or ${kept} is null and ${fresh} is not null ` +
      `or ${kept} is not null and ${fresh} is null`;
  },
  merge(stage, names, remote) {
    // Without the lock, two sessions can both find a key missing.
    const sql = `${merge(names, stage, " with (holdlock) as")};`;
    // Some views and triggers do not allow one.
    return remote.tryRun(`if 1 = 0 ${sql}`) ? sql : undefined;
  },
};

export const sqlServer: DatabaseTraits = {
  ...UNKNOWN_DATABASE,
  pattern: /^Microsoft SQL Server/i,
  drivers: [freeTds, microsoft],
  ping: "select 1",
  variant(remote) {
    const property = (name: string) => `cast(serverproperty('${name}') as int)`;
    const [edition, isBabelfish] =
      remote.tryRows(`select ${property("EngineEdition")}, ${property("Babelfish")}`)?.[0] ?? [];
    if (isBabelfish === "1") return { staging: { ...STAGING, merge: undefined } };
    if (!SYNAPSE.includes(edition!)) return {};
    // It has no savepoints, and takes no DDL inside a transaction.
    const outside = `${TRANSACT_SQL.outsideTransaction.source}|^(create|alter|drop|truncate)\\b`;
    return {
      savepoint: undefined,
      syntax: { ...TRANSACT_SQL, outsideTransaction: new RegExp(outside) },
    };
  },
  // Each on its own, as not every edition has them all.
  setup: [
    "set nocount off",
    "set rowcount 0",
    "set textsize 2147483647",
    "set quoted_identifier on",
    "set implicit_transactions off",
  ],
  // A trigger or an error may end the transaction, and the rows after it would each be committed.
  aroundTransaction: ["set implicit_transactions on", "set implicit_transactions off"],
  isInTransaction: (remote) => remote.tryRows("select @@trancount")?.[0]?.[0] !== "0",
  syntax: TRANSACT_SQL,
  bindsDates: true,
  parameterTypes(parts, remote) {
    const sql = parts.reduce((sql, part, i) => `${sql}@wf${i}${part}`);
    const rows = remote.tryRows("exec sp_describe_undeclared_parameters ?", [sql]) ?? [];
    return parts.slice(1).map((_, i) =>
      rows.find((row) => row[1] === `@wf${i + 1}`)?.[3] ?? undefined
    );
  },
  inlinesNulls: true,
  currentSchema: "select schema_name()",
  instance:
    "select concat(@@servername, ' ', db_name(), ' ', create_date) from sys.databases where name = db_name()",
  schemaOf: ({ parts, sql }, remote) =>
    parts.length > 2
      ? undefined
      : firstCells(remote.tryRows("select object_schema_name(object_id(?))", [sql]))[0] ??
        undefined,
  // Babelfish has one number for every error of PostgreSQL's that it does not translate.
  isMissingTable: (error) =>
    UNKNOWN_DATABASE.isMissingTable(error) || /relation ".*" does not exist/.test(error.reason),
  isRowFault({ native }) {
    if (NO_ROW_FAULTS.includes(native)) return false;
    return ROW_FAULTS.includes(native) || isBadXml(native) || native >= FIRST_USER_ERROR ||
      undefined;
  },
  severityOf: ({ native }) =>
    CHATTER.includes(native) ? "ignored" : LOST_VALUE.includes(native) ? "warning" : "notice",
  types: {
    boolean: "bit",
    int16: "smallint",
    integer: "int",
    bigint: "bigint",
    single: "real",
    double: "float",
    decimal: "decimal",
    date: "date",
    time: "time",
    timestamp: "datetime2",
    zoned: "datetimeoffset",
    uuid: "uniqueidentifier",
    identity: "identity",
    varchar: (size) => size <= 4000 ? `nvarchar(${size})` : undefined,
    // The usual collations would take the keys `a` and `A` for the same.
    text: (longest, keys) => text(longest, keys) + (keys > 0 ? " collate Latin1_General_BIN2" : ""),
    binary: sized("varbinary", 4000, "varbinary(max)", 900),
    precision: 38,
  },
  // Otherwise a long text is cut without a word, and a refused row takes its savepoint with it.
  aroundWrite(remote) {
    const options = Number(remote.tryRows("select @@options")?.[0]?.[0] ?? ANSI_WARNINGS);
    const was = (bit: number) => options & bit ? "on" : "off";
    return [
      "set ansi_warnings on; set xact_abort off",
      `set ansi_warnings ${was(ANSI_WARNINGS)}; set xact_abort ${was(XACT_ABORT)}`,
    ];
  },
  aroundIdentity: (
    table,
  ) => [`set identity_insert ${table} on`, `set identity_insert ${table} off`],
  cascadesTo(table, remote) {
    const [catalog, object] = catalogOf(table, remote);
    return firstCells(remote.tryRows(
      `select distinct o.name from ${catalog}.foreign_keys k
         join ${catalog}.objects o on o.object_id = k.parent_object_id
       where k.referenced_object_id = object_id(?) and k.delete_referential_action <> 0
         and k.is_disabled = 0`,
      [object],
    ));
  },
  // Of its 2,100 the driver uses some.
  mostParameters: 2000,
  savepoint: {
    // A transaction begins only with a statement that touches a table.
    set: (table) => `if @@trancount = 0 select top 0 1 from ${table}; save transaction wf_rows`,
    undo: "rollback transaction wf_rows",
  },
  staging: STAGING,
  columnFacts,
};
