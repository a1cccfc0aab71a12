/** Finds a remote table by the name that a user gave it. */
import { Failure } from "../../../base/errors.ts";
import { C, type ColumnDescription, OdbcError } from "../../../ffi/odbc/mod.ts";
import { type Token, tokenize, unquote } from "../../sql/tokens.ts";
import type { NamedTable } from "../databases/mod.ts";
import type { RemoteConnection } from "./remote_connection.ts";

export interface RemoteTable extends NamedTable {
  /** Missing where there is no such table. */
  columns?: ColumnDescription[] | undefined;
}

/** A name as the database would store it if it stood in SQL without quotes. */
export function foldedName(remote: RemoteConnection, name: string): string {
  const letterCase = remote.connection.infoNumber(C.SQL_IDENTIFIER_CASE);
  if (letterCase === C.SQL_IC_UPPER) return name.toUpperCase();
  if (letterCase !== C.SQL_IC_LOWER) return name;
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** The token of each part of a name, or none for a part that is left out, as in `shop..orders`. */
function partsOf(remote: RemoteConnection, text: string): (Token | undefined)[] | undefined {
  const { tokens: own, skipsNameParts } = remote.database.syntax;
  // A quote that is not closed takes in the last space.
  const tokens = tokenize(
    `${text.trim()} `,
    own.filter(([kind]) => kind === "quoted" || kind === "word"),
  );
  if (tokens.pop()!.kind !== "space") return undefined;
  const parts: (Token | undefined)[] = [undefined];
  for (const token of tokens) {
    const isName = ["word", "quoted", "string"].includes(token.kind);
    if (token.text === ".") parts.push(undefined);
    else if (isName && parts.at(-1) === undefined) parts[parts.length - 1] = token;
    else return undefined;
  }
  const needed = skipsNameParts ? [parts[0], parts.at(-1)] : parts;
  return needed.includes(undefined) ? undefined : parts;
}

const nameOf = (token: Token) =>
  token.text[0] === "[" ? unquote(token).replaceAll("]]", "]") : unquote(token);

/** What the text may mean, likeliest first: `Orders`, `sales."Orders"`, `Asset Items`, `out.csv`. */
function spellingsOf(remote: RemoteConnection, text: string): string[][] {
  if (text.trim() === "") throw new Failure("the table name is empty");
  const names = partsOf(remote, text);
  if (names === undefined) return [[text]];
  const parts = names.map((token) => token === undefined ? "" : nameOf(token));
  const folded = parts.map((part, i) =>
    names[i]?.kind === "word" ? foldedName(remote, part) : part
  );
  const isBare = names.every((token) => token === undefined || token.kind === "word");
  const spellings = [folded, parts, ...isBare ? [[text]] : []];
  return [...new Map(spellings.map((parts) => [JSON.stringify(parts), parts])).values()];
}

/** A table's columns come from a query for no rows, which every driver can describe. */
export function columnsOfTable(remote: RemoteConnection, sql: string): ColumnDescription[] {
  using statement = remote.statement();
  remote.execute(statement, `select * from ${sql} where 1 = 0`);
  return statement.describe();
}

/** With `advice`, a missing table is an error. */
export function findTable(remote: RemoteConnection, text: string, advice?: string): RemoteTable {
  const tables = spellingsOf(remote, text).map((parts) => {
    return { parts, sql: parts.map((part) => part && remote.quote(part)).join(".") };
  });
  let first: OdbcError | undefined;
  for (const table of tables) {
    try {
      return { ...table, columns: columnsOfTable(remote, table.sql) };
    } catch (error) {
      if (!(error instanceof OdbcError)) throw error;
      const isMissing = remote.driver.lacksStates || remote.database.isMissingTable(error);
      // A less likely spelling may be no valid name at all.
      if (!isMissing && first === undefined) throw error;
      first ??= error;
    }
  }
  if (advice !== undefined) {
    throw new Failure(`there is no table ${text}: ${first!.reason}`, { advice, cause: first });
  }
  return tables[0]!;
}
