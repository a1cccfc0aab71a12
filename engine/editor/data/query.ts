/** The query box. It opens the database read-only. */
import { Failure, orElse } from "../../../base/errors.ts";
import { openSession } from "../../../functions/mod.ts";
import { statementSource } from "../../../functions/pipeline/mod.ts";
import type { Session, SessionOptions } from "../../../functions/runtime/session.ts";
import { asQuery, isStatement } from "../../../functions/sql/statements.ts";
import { callsIn, syntaxTree, verbOf, wordSet } from "../../../functions/sql/syntax.ts";
import { keyword, significantTokens } from "../../../functions/sql/tokens.ts";
import { readGlobals } from "../../project/globals.ts";
import { IN_MEMORY } from "../../run/connect.ts";
import { pragmaName } from "../../workflow/effects.ts";
import { variableName } from "../../workflow/model.ts";
import type { QueryResult, ResultInfo, Tables } from "../protocol.ts";
import { cellOf } from "./cells.ts";
import { lastingCalls, SENDINGS } from "./lasting.ts";
import { keepSource } from "./result_file.ts";

const FIRST_ROWS = 200;
const ADVICE = { advice: "Try it in a task" };
/** With an argument, any other PRAGMA sets something. */
const ASKING_PRAGMAS = wordSet(
  "table_info table_xinfo table_list index_info index_xinfo index_list foreign_key_list " +
    "foreign_key_check integrity_check quick_check",
);

interface Query {
  path: string;
  sql: string;
  home: string;
}

/** SQLite counts ATTACH, VACUUM INTO and others as read-only, though they reach beyond the database. */
function requireQuery({ catalog }: Session, sql: string): void {
  const tokens = significantTokens(sql), tree = syntaxTree(tokens);
  const pragma = pragmaName(tokens);
  const isQuery = pragma === undefined
    ? !isStatement(tokens) || keyword(tokens[0]) === "explain" ||
      /^(select|values)$/.test(verbOf(tree))
    : ASKING_PRAGMAS.has(pragma) || !tokens.some(({ text }) => text === "=" || text === "(");
  if (!isQuery) throw new Failure("only a query runs here", ADVICE);
  const writers = callsIn(tree).map(({ name }) => name)
    .filter((name) => catalog.find(name).some(({ writes }) => writes));
  const [acting] = [...writers, ...lastingCalls(catalog, sql)];
  if (acting === undefined) return;
  throw new Failure(`only a query runs here, and ${acting}() can change something`, ADVICE);
}

function openToQuery({ path, home }: Query, options: SessionOptions): Session {
  const globals = readGlobals(home);
  const access = path === IN_MEMORY ? "create" : "read";
  const session = openSession(path, { ...options, access, busyTimeout: 3000 });
  session.context = { parameter: (name) => globals.get(variableName(name.slice(1))) };
  for (const value of globals.values()) session.secrets.rememberIn(value);
  session.undoesRemoteQueries = true;
  session.beforePrepare = (sql) => requireQuery(session, sql);
  session.beforeSending = (what) => {
    throw new Failure(`only a query runs here, and this sends ${SENDINGS[what]}`, ADVICE);
  };
  return session;
}

function prepare(session: Session, sql: string) {
  requireQuery(session, sql);
  return session.prepare(asQuery(sql));
}

export function firstRows(query: Query, options: SessionOptions): QueryResult {
  using session = openToQuery(query, options);
  using statement = prepare(session, query.sql);
  const rows = statement.rows().take(FIRST_ROWS + 1).map((row) => row.map(cellOf)).toArray();
  const columns = statement.columns.map(({ name }) => name);
  return { columns, rows: rows.slice(0, FIRST_ROWS), hasMore: rows.length > FIRST_ROWS };
}

export function wholeResult(
  query: Query & { folder: string },
  options: SessionOptions,
): ResultInfo {
  using session = openToQuery(query, options);
  const statement = prepare(session, query.sql);
  using source = statementSource(statement);
  if (source.columns.length === 0) throw new Failure("this gives no rows");
  return keepSource(query.folder, source, options);
}

export function listTables(path: string, options: SessionOptions): Tables {
  using session = openSession(path, { ...options, access: "read", busyTimeout: 3000 });
  const { db } = session;
  return db.all<[string]>(
    `select name from sqlite_master
     where type in ('table', 'view') and name not glob 'sqlite_*' order by name collate nocase`,
  ).map(([name]) => {
    // A view may name a table or a function that is not there.
    const columns = orElse(
      [],
      () => db.all<[string]>("select name from pragma_table_info(?)", name),
    );
    db.interrupt.check();
    return [name, columns.flat()];
  });
}
