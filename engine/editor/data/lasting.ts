/** Tells the calls whose effect outlasts a rollback. */
import type { Catalog } from "../../../functions/runtime/catalog.ts";
import type { Sending } from "../../../functions/runtime/session.ts";
import { allNodes, callsIn, syntaxTree, wordSet } from "../../../functions/sql/syntax.ts";

/**
 * These reach outside the database only to read, or else tell `session.beforeSending` first. Any
 * other that reaches outside is taken to act.
 */
const READERS = wordSet(
  `import_file load_table check_table pivot unpivot jsontable txttable odbc_dsn odbc_drivers
   list_files file_exists read_file wait_for_file sleep source_lookup target_lookup
   mysql_connection_id mysql_current_user mysql_load_file oracle_sys_context oracle_user
   oracle_userenv peewee_clear_settings peewee_clear_toggles peewee_file_read peewee_setting
   peewee_toggle file webtable oaiget unionalldb xmlparse dirfiles variables clipboard range whilevt
   cache coltypes setschema rowidvt sample hidden ordered unindexed queryplan slidingwindow
   timeslidingwindow toeav fromeav expand flow skpredict examplevt sqlite`.replace(/\s+/g, " "),
);
/** So do these, which run the user's SQL on another database. */
const REMOTE_READERS = wordSet("odbc_read odbc postgres mysql oracle");
const CHANGES = /^'\s*(insert|update|delete|merge|exec|execute|call|drop|alter|truncate|create)\b/i;
const SENDS = /\b(method|body|form)["']*\s*:|^'(method|body|form)'$/i;

/** What the user is asked to allow, beside the names of functions. */
export const SENDINGS: Record<Sending, string> = {
  request: "an HTTP request other than GET",
  sql: "SQL that may change another database",
};

/** The functions in a statement that may write a file, run a command or change another system. */
export function lastingCalls(catalog: Catalog, sql: string): string[] {
  return callsIn(syntaxTree(sql)).flatMap(({ name }) => {
    if (name === "load_extension") return name;
    const acting = catalog.find(name).find(({ directOnly }) => directOnly)?.name;
    return acting && !READERS.has(acting) && !REMOTE_READERS.has(acting) ? name : [];
  });
}

/** A guess from the text, so that one question can name all that is to come. It guards nothing. */
export function likelySendings(sql: string): string[] {
  return callsIn(syntaxTree(sql)).flatMap(({ name, group }) => {
    const has = (pattern: RegExp) =>
      allNodes(group.inside!).some(({ kind, text }) => kind === "string" && pattern.test(text));
    if (/^(import_)?file$/.test(name) && has(SENDS)) return SENDINGS.request;
    return REMOTE_READERS.has(name) && has(CHANGES) ? SENDINGS.sql : [];
  });
}
