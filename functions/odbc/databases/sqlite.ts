import { IS_WINDOWS } from "../../../base/system.ts";
import { sqliteCascades } from "../../pipeline/foreign_keys.ts";
import { SQLITE_SETS } from "../../pipeline/staged_table.ts";
import { splitStatements } from "../../sql/statements.ts";
import { emptyCopy, firstCells, onConflictSql, SAVEPOINT, suitsOnConflict } from "./common_sql.ts";
import { STANDARD_SYNTAX } from "./syntax.ts";
import { type DatabaseTraits, UNKNOWN_DATABASE, UNKNOWN_DRIVER } from "./traits.ts";

/**
 * A value with its kind: text after a quote, or in hexadecimal after T if it holds a NUL. `quote`
 * gives some very small reals too few digits.
 */
const literal = (name: string) =>
  `case when typeof(${name}) = 'real' then printf('%!.20e', ${name}) ` +
  `when typeof(${name}) <> 'text' then quote(${name}) ` +
  `when instr(${name}, char(0)) then 'T' || hex(${name}) else '''' || ${name} end`;

export const sqlite: DatabaseTraits = {
  ...UNKNOWN_DATABASE,
  pattern: /^SQLite/i,
  drivers: [{
    ...UNKNOWN_DRIVER,
    pattern: /sqlite/i,
    // Otherwise it holds a whole result in memory.
    attributes: { StepAPI: "1" },
    isLazy: true,
    layers: /^(\[unixODBC\])?\[SQLite\]/,
    parameterArrays: true,
    narrow: IS_WINDOWS ? "no" : "only",
    bigints: true,
    blockRows: 1,
    // Except on Windows, SQLCancel frees the statement under the thread that is running it.
    cancels: IS_WINDOWS ? "execution" : "never",
    longestShort: Infinity,
    serverConverts: true,
  }],
  // Without it, the driver would describe a table as it was before another program changed it.
  ping: "select count(*) from sqlite_master where 0",
  isInTransaction: (remote) => !(remote.tryRun("begin") && remote.tryRun("rollback")),
  syntax: { ...STANDARD_SYNTAX, tokens: [], split: splitStatements, sendsEachStatement: true },
  repeatsCounts: true,
  ownTables: /^sqlite_/,
  instance: "select file from pragma_database_list where name = 'main'",
  // The driver gives one SQLSTATE and number for every mistake, and speaks only English.
  isMissingTable: ({ records }) => records.some(({ message }) => message.includes("no such table")),
  // The driver gives every value as text of no kind, and a double with 15 digits.
  altersValues: (_, category) => category === "double",
  dynamicTyping: {
    untyped: "varchar",
    emptyQuery: (query) => `select * from (${query}\n) limit 0`,
    // A subquery numbers a repeated name: `id:1`.
    columnName: (described) => described.replace(/:\d+$/, ""),
    asLiterals(query, width) {
      const names = Array.from({ length: width }, (_, i) => `c${i}`);
      // The offset keeps SQLite from working out a column once for each mention of it.
      const rows =
        `with wf_query (${names}) as (${query}\n) select * from wf_query limit -1 offset 0`;
      return `select ${names.map(literal)} from (${rows})`;
    },
  },
  types: {
    boolean: "boolean",
    bigint: "integer",
    double: "real",
    date: "date",
    time: "time",
    span: "time",
    timestamp: "datetime",
    zoned: "datetime",
    any: "",
    text: () => "text",
    binary: () => "blob",
    precision: 0,
  },
  insertMethod: "values",
  mostParameters: 999,
  savepoint: SAVEPOINT,
  upsert: { sql: onConflictSql, suits: suitsOnConflict },
  staging: {
    create: (stage, names) => `create temporary table ${stage} as ${emptyCopy(names)}`,
    clear: (stage) => `delete from ${stage}`,
    drop: (stage) => `drop table if exists ${stage}`,
    update: SQLITE_SETS.update,
    differs: (kept, fresh) => SQLITE_SETS.differs(kept, fresh),
    index: (stage, keys) => `create index ${stage}_key on ${stage} (${keys})`,
  },
  // SQLITE_TOOBIG, SQLITE_CONSTRAINT and SQLITE_MISMATCH.
  isRowFault: ({ native }) => (native >= 18 && native <= 20) || undefined,
  cascadesTo: ({ parts }, remote) =>
    firstCells(remote.tryRows(sqliteCascades(parts.at(-2)), [parts.at(-1)!])),
  columnFacts({ parts }, columns, remote) {
    const [table, schema = null] = parts.toReversed();
    const rows = remote.tryRows(
      `select name, hidden > 1, "notnull" and dflt_value is null, "notnull", type
       from pragma_table_xinfo(?, ?)`,
      [table!, schema],
    );
    return columns.map(({ name }) => {
      const [, isGenerated, isRequired, isNotNull, type] = rows?.find((row) => row[0] === name) ??
        [];
      return {
        name,
        category: "any",
        isGenerated: isGenerated === "1",
        isRequired: isRequired === "1",
        takesNull: isNotNull !== "1",
        stagedType: type ?? undefined,
      };
    });
  },
};
