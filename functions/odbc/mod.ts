import { loadNow } from "../../base/modules.ts";
import { tableSink, transfer } from "../pipeline/mod.ts";
import { action, type FunctionGroup } from "../runtime/declare.ts";
import { COPY_OPTIONS, READ_OPTIONS, SCRIPT_OPTIONS, WRITE_OPTIONS } from "./options.ts";

const calls = () => loadNow<typeof import("./calls.lazy.ts")>("functions/odbc/calls.lazy.ts");

const ZOO = "a DSN named Zoo";

const odbc_read = action({
  name: "odbc_read",
  parameters: ["connection: text", "query: text", "target: text"],
  summary: "Runs a query on another database, and loads its rows into a table.",
  details: "The table is created if it is missing. In place of a query, `TABLES` lists the " +
    "other database's tables, and `COLUMNS <table>` the columns of one.",
  writes: true,
  options: READ_OPTIONS,
  examples: [
    {
      sql: "select odbc_read('DSN=Zoo', 'select * from animals', 'animals')",
      result: '{"result":"ok","read":3,"inserted":3,"rejected":0}',
      needs: ZOO,
    },
    {
      sql: "select odbc_read('DSN=Zoo', 'select name from animals where family = ?', 'dogs',\n" +
        "  '{params: [\"Canidae\"]}');\nselect * from dogs",
      result: "Wolf",
      needs: ZOO,
    },
    {
      sql: "select odbc_read('DSN=Zoo', 'TABLES', 'listing');\nselect table_name from listing",
      result: "animals",
      needs: ZOO,
    },
  ],
  call(connection, query, target, options) {
    using source = calls().odbcSource(this, connection, query, { ...options, mayRestart: true });
    return transfer(this, source, tableSink(this, target), options);
  },
});

const odbc_write = action({
  name: "odbc_write",
  parameters: ["query: text", "connection: text", "target: text"],
  summary: "Writes the rows of a query into a table of another database, in one transaction.",
  details: "A value that its column would change is refused, or warned of if only its last " +
    "digits are rounded.",
  options: WRITE_OPTIONS,
  examples: [
    {
      sql: "select odbc_write('select 4 id, ''Puma'' name', 'DSN=Zoo', 'animals')",
      result: '{"result":"ok","read":1,"inserted":1,"rejected":0}',
      needs: ZOO,
    },
    {
      sql: "select odbc_write('select ''Mon'' day, 120 visitors', 'DSN=Zoo', 'visits',\n" +
        '  \'{create: true, mode: "upsert", key: "day"}\')',
      result: '{"result":"ok","read":1,"inserted":1,"rejected":0}',
      needs: ZOO,
    },
  ],
  call(query, connection, target, options) {
    return calls().odbcWrite(this, query, connection, target, options);
  },
});

const odbc_copy = action({
  name: "odbc_copy",
  parameters: ["source: text", "tables: text", "target: text"],
  summary: "Copies tables from one database to another, and keeps them in step.",
  details: "`source` and `target` are connection strings, or `main` or an attached schema. " +
    "`tables` is a name, a pattern such as `sales.*`, or a JSON list of those. The result has the " +
    "totals, and in `tables` the counts of each. See [Keeping databases in step](../copying.md).",
  writes: true,
  options: COPY_OPTIONS,
  examples: [{
    sql: `select odbc_copy('DSN=Zoo', '*', 'main', '{verify: true}') -> 'tables'`,
    result: '{"animals":{"read":3,"inserted":3,"rejected":0,"verified":3}}',
    needs: ZOO,
  }],
  call(source, tables, target, options) {
    return calls().odbcCopy(this, source, tables, target, options);
  },
});

const odbc_query = action({
  name: "odbc_query",
  parameters: ["connection: text", "sql: text"],
  summary: "Runs SQL on another database, and gives the number of changed rows as `affected`.",
  options: SCRIPT_OPTIONS,
  examples: [
    {
      sql: "select odbc_query('DSN=Zoo', 'create table cats (id integer, name varchar(50))')",
      result: '{"result":"ok","affected":0}',
      needs: ZOO,
    },
    {
      sql: "select odbc_query('DSN=Zoo', 'delete from animals where id > ?', '{params: [1]}')",
      result: '{"result":"ok","affected":2}',
      needs: ZOO,
    },
  ],
  call(connection, sql, options) {
    return { affected: calls().odbcQuery(this, connection, sql, options) };
  },
});

const odbc_dsn = action({
  name: "odbc_dsn",
  parameters: [],
  summary: "Lists the names of the user's and the system's data sources, as `result`.",
  examples: [{
    sql: "select value from json_each(odbc_dsn(), '$.result') where value = 'Zoo'",
    result: "Zoo",
    needs: ZOO,
  }],
  call() {
    return { result: calls().dataSources().map(({ name }) => name) };
  },
});

const odbc_drivers = action({
  name: "odbc_drivers",
  parameters: [],
  summary: "Lists the names of the installed 64-bit drivers, as `result`.",
  examples: [{
    sql: "select value from json_each(odbc_drivers(), '$.result') where value = 'SQLite3'",
    result: "SQLite3",
    needs: ZOO,
  }],
  call() {
    return { result: calls().installedDrivers() };
  },
});

export const odbc: FunctionGroup = {
  name: "odbc",
  title: "ODBC",
  introduction: "These read and write other databases. [Other databases](../odbc.md) explains " +
    "connection strings, types and drivers. In the examples, the data source `Zoo` has a table " +
    "`animals (id, name, family)` with three rows.",
  functions: [odbc_read, odbc_write, odbc_copy, odbc_query, odbc_dsn, odbc_drivers],
};
