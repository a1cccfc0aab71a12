/** Where MariaDB's LOAD DATA does just what an INSERT would, as long as it gives no warning. */
import { significantTokens, unquote } from "../../sql/tokens.ts";
import { quoted } from "./common_sql.ts";
import type { Queryable } from "./queryable.ts";
import type { WrittenTable } from "./table_traits.ts";

/** Those that read text as they would a parameter. `year` takes `0` for 2000, and `bit` its bytes. */
const TYPES =
  /^(\w*int|decimal|float|double|date|datetime|time|timestamp|(var)?char|\w*text|enum|set)\b/;
/** A path that needs no escapes, and is the same in every code page. */
const PLAIN_PATH = /^\/[\w ./~-]+$/;

export function loadData(path: string, names: WrittenTable, remote: Queryable): string | undefined {
  const { table, all } = names;
  if (!PLAIN_PATH.test(path)) return undefined;
  const types = new Map(remote.rows(`show columns from ${table}`).map(([n, type]) => [n, type!]));
  if (!all.every(({ name }) => TYPES.test(types.get(name) ?? ""))) return undefined;
  const [name, schema = null] = significantTokens(table).filter(({ text }) => text !== ".")
    .map(unquote).reverse();
  // A trigger's warnings, which would have been errors, may never reach us. Another engine may
  // load in its own way, a view has none, and Galera can be told to commit a load in parts.
  const suits = remote.tryRows(
    `select 1 from dual where @@local_infile and @@sql_mode not like '%EMPTY_STRING_IS_NULL%'
       and not exists (select 1 from information_schema.triggers
         where event_object_table = ? and event_object_schema = coalesce(?, database()))
       and not exists (select 1 from information_schema.tables
         where table_name = ? and table_schema = coalesce(?, database()) and not engine <=> 'InnoDB'
           and table_type <> 'TEMPORARY')
       and not exists (select 1 from information_schema.global_variables
         where variable_name = 'WSREP_LOAD_DATA_SPLITTING' and variable_value = 'ON')`,
    [name!, schema, name!, schema],
  )?.length;
  if (!suits) return undefined;
  // In hexadecimal, these mean the same in every `sql_mode`.
  return `load data local infile '${path}' into table ${table} character set utf8mb4 ` +
    `fields terminated by x'09' escaped by x'5c' lines terminated by x'0a' (${quoted(all)})`;
}
