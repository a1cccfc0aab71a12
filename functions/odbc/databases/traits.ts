/** All that can differ between databases and drivers, and what is assumed of unknown ones. */
import type {
  CallSettings,
  ColumnDescription,
  Diagnostic,
  DiagnosticStyle,
  OdbcError,
} from "../../../ffi/odbc/mod.ts";
import type { loadData } from "./mysql_load_data.ts";
import type { postgresCopy } from "./postgres_copy.ts";
import type { NamedTable, Queryable, TextRow } from "./queryable.ts";
import { STANDARD_SYNTAX, type Syntax } from "./syntax.ts";
import type { ColumnFacts, FixedOffset, Staging, Upsert } from "./table_traits.ts";
import type { TypeCategory, TypeNames } from "./types.ts";

/** `cut` means that a result is incomplete, and fails the call. */
export type Severity = "ignored" | "notice" | "warning" | "cut";

/** For a database in which any column may hold any value, so that no description can be trusted. */
export interface DynamicTyping {
  /** What the driver calls the type of a column that has none. */
  untyped: string;
  /** The query without its rows, and the user's name for one of its columns. */
  emptyQuery(query: string): string;
  columnName(described: string): string;
  /** The query with each value as a literal: `NULL`, `1`, `1.5`, `X'00'`, `'text` or `T<hex>`. */
  asLiterals(query: string, width: number): string;
}

export interface DatabaseTraits {
  /** Matches the database's name and version, as in `PostgreSQL 15.0.4`. */
  pattern: RegExp;
  /** Its drivers. The first whose pattern matches is taken, whichever database is behind it. */
  drivers: DriverTraits[];

  // Connections and statements.

  /** A query that shows whether the server still answers. */
  ping?: string;
  /** What differs on this very server, asked once a connection. */
  variant?(remote: Queryable): Partial<DatabaseTraits>;
  /** The settings that we rely on. Run on a new connection, and after SQL that may change them. */
  setup?: string[];
  /** Run after a transaction has begun, and after it has ended. */
  aroundTransaction?: [before: string, after: string];
  /** Whether SQL has left a transaction open. Without it, the SQL's own words decide. */
  isInTransaction?(remote: Queryable): boolean;
  /** Sets a time limit for statements, where the driver cannot. */
  timeout?(seconds: number): string;
  syntax: Syntax;
  /** A statement that changes no rows has the count of the last that did. */
  repeatsCounts?: boolean;
  /** Why text with a NUL character is refused, if it is. */
  nulRefusal?: string;
  /** It would read a parameter that is a date's text by the login's language. */
  bindsDates?: boolean;
  /** The types that it expects for the marks of some SQL, as far as it can tell. */
  parameterTypes?(parts: string[], remote: Queryable): (string | undefined)[];
  /** A NULL parameter has a type, which may not convert, so NULL is written into the SQL. */
  inlinesNulls?: boolean;
  /** A query for the current catalog, where `a.b` names a catalog's table and not a schema's. */
  currentCatalog?: string;
  /** A query for the schema of a table that is made without one. */
  currentSchema?: string;
  /** A query for what tells this database from every other, however it is reached. */
  instance?: string;
  /** The names of its own tables, where those are listed among the user's. */
  ownTables?: RegExp;
  /** A query for the schema and name of each partition, and of each table that it is a part of. */
  partitions?: string;
  /** SQL that has the next transaction see the database at one moment. */
  snapshot?: string;
  /** The schema in which SQL finds a table. */
  schemaOf?(table: NamedTable, remote: Queryable): string | undefined;
  /** PostgreSQL's COPY, for the reads and writes that it suits. */
  copy?: typeof postgresCopy;

  // Errors and messages.

  isMissingTable(error: OdbcError): boolean;
  /** Whether an error is about a row's values. Without an answer, its SQLSTATE decides. */
  isRowFault?(error: OdbcError): boolean | undefined;
  adviceOn?(error: OdbcError): string | undefined;
  /** `isOfLoad` says that it is about our own statements, which mean to change no value. */
  severityOf(message: Diagnostic, isOfLoad: boolean): Severity;
  /** The warnings of the last statement, where the driver does not pass them on. */
  lastWarnings?(remote: Queryable): Diagnostic[];

  // Reading.

  /** Its own type codes. */
  categories?: Record<number, TypeCategory>;
  /** Whether the driver has made up a column's size and scale, as the type has no limit. */
  hasMadeUpSize?(column: ColumnDescription): boolean;
  /** It keeps text as the bytes that it was given, in whatever encoding. */
  hasRawText?: boolean;
  /** Whether a type that is described as a double holds more digits than one. */
  exceedsDouble(typeName: string): boolean;
  /** Whether the driver may change the values of such a column on their way. */
  altersValues?(column: ColumnDescription, category: TypeCategory): boolean;
  /** The query with casts that get those columns past the driver unchanged. */
  withCasts?(query: string, columns: { typeName: string; category: TypeCategory }[]): string;
  /** The names of a query's types that the driver does not know. `ask` gives the row of some SQL. */
  typeNamesOf?(
    query: string,
    columns: ColumnDescription[],
    ask: (sql: string) => TextRow | undefined,
  ): TextRow | undefined;
  /** A cursor on the server, for a query that goes through `withCasts`. */
  paging?: {
    declare(query: string): string;
    /** `{rows}` stands for the size of a page. It is text since it crosses to another thread. */
    fetch: string;
    /** The keyword, in lower case, by which a connection string leaves paging to the driver. */
    driverKeyword: string;
  };
  dynamicTyping?: DynamicTyping;

  // Writing.

  /** The types of a new table. Without these, `create` asks the driver. */
  types?: TypeNames;
  /** Another way to say a CREATE TABLE of so many columns. */
  createTable?(sql: string, width: number): string;
  /** The modes that it has no SQL for, each with the reason. */
  lacksModes?: Partial<Record<string, string>>;
  /** Run before and after a write, outside its transaction. */
  aroundWrite?(remote: Queryable): [before: string, after: string];
  /** Likewise, for a write that gives values to an identity column. */
  aroundIdentity?(table: string): [before: string, after: string];
  /** For a database whose zoned columns take only the session's time, as MySQL's `timestamp` does. */
  sessionTime?: {
    /** The type of such a column. */
    type: string;
    /** Holds the session at its present offset, under which no hour comes twice. */
    fixOffset(remote: Queryable): FixedOffset;
  };
  /** What an INSERT that gives values to an identity column says after its columns. */
  identityClause?: string;
  /** Moves a column's sequence past its values. False means that the account may not. */
  advanceSequence?(table: string, column: string, sequence: string, remote: Queryable): boolean;
  /** SQL that has a table's deferred constraints checked with each row, where that changes no outcome. */
  checkAtOnce?(table: NamedTable, remote: Queryable): string | undefined;
  /** The other tables whose rows a delete from this one deletes or changes. One of its own schema is named without that. */
  cascadesTo?(table: NamedTable, remote: Queryable): string[];
  /** The fastest safe way to insert many rows. `unnest` needs each column's `arrayMark`. */
  insertMethod: "unnest" | "values" | "arrays";
  /** MariaDB's LOAD DATA from a file into a table, if it suits that table. */
  loadData?: typeof loadData;
  /** The most parameters of a statement with many rows of VALUES. */
  mostParameters: number;
  savepoint?: { set(table: string): string; undo: string; release?: string };
  /** Where it does not suit, `staging` is used, and else each key is looked up on its own. */
  upsert?: Upsert;
  staging?: Staging;
  /** The count of an update or an upsert leaves out the rows that were equal already. */
  countsOnlyChanges?: boolean;
  /** No column of it can tell the keys `a` and `A` apart. */
  ignoresKeyCase?: boolean;
  /** Whether a table keeps its rows after a rollback. */
  ignoresRollback?(table: NamedTable, remote: Queryable): boolean;
  /** What its description does not say of each column that is to be written. */
  columnFacts?(table: NamedTable, columns: ColumnDescription[], remote: Queryable): ColumnFacts[];
  /** The types that have NaN and infinity. */
  typesWithNaN?: TypeCategory[];
  /** The dates and times that it keeps as they are, although ISO 8601 or the calendar lacks them. */
  ownMoments?: Partial<Record<TypeCategory, RegExp>>;
  storesEmptyTextAsNull?: boolean;
}

/** It gets standard SQL only: no savepoint, no upsert, and no VALUES of several rows. */
export const UNKNOWN_DATABASE: DatabaseTraits = {
  pattern: /^/,
  drivers: [],
  syntax: STANDARD_SYNTAX,
  // A general message, or that an aggregate has left out NULL as it should.
  severityOf: ({ state }) => /^01(?!00[03])/.test(state) ? "warning" : "notice",
  // ODBC's own states, then those that drivers pass on from PostgreSQL's and Db2's families.
  isMissingTable: ({ state }) => ["42S02", "S0002", "42P01", "3F000", "42704"].includes(state),
  exceedsDouble: (typeName) => typeName === "money",
  insertMethod: "arrays",
  mostParameters: 0,
};

export interface DriverTraits extends Pick<CallSettings, "cancels">, DiagnosticStyle {
  /** Matches its installed name, or the file or database name that it reports. */
  pattern: RegExp;
  /** The names that it has had in other versions, and the installed drivers that can stand in. */
  renamed?: { from: RegExp; to: RegExp[] };
  /** Added to the connection string, unless the user has set them. */
  attributes: Record<string, string>;
  /** Set whatever the user has said, as any other value would change data. */
  forcedAttributes?: Record<string, string>;
  /** The keyword for the login timeout, where the driver ignores ODBC's attribute. */
  loginTimeout?: string;
  /**
   * Whether narrow text is UTF-8.
   * - `only`: yes, and it has no wide calls at all.
   * - `maybe`: each new connection tries it out.
   * - `no`: text goes as UTF-16.
   * - `unknown`: likewise, but each new connection tries its wide calls out.
   */
  narrow: "only" | "maybe" | "no" | "unknown";
  /** Whether SQL_C_SBIGINT works. Otherwise integers go as text. */
  bigints: boolean;
  /**
   * How text and blobs are fetched.
   * - `refetch`: bound, and a value that does not fit is fetched again with SQLGetData.
   * - `declared`: bound at the declared size, up to the first long column.
   * - `pieces`: with SQLGetData, as declared sizes may be wrong.
   * - `unbound`: no column at all is bound.
   */
  fetches: "refetch" | "declared" | "pieces" | "unbound";
  /** The most rows of one SQLFetch. */
  blockRows: number;
  /** Whether a second thread may take over a statement. */
  threads: boolean;
  /** With `unknown`, each connection tries them out. */
  parameterArrays: boolean | "unknown";
  /** The databases to which it sends an array in one message, which beats a long VALUES list. */
  bulkFor?: RegExp;
  /** The most characters or bytes of a parameter that is not declared with a long type. */
  longestShort: number;
  /** Whether text is best left to the server to convert, rather than declared as its target's type. */
  serverConverts: boolean;
  /** It sends the REAL 19.99 as the text 19.989999999999998, which is another decimal. */
  spellsRealsLong?: boolean;
  /** With a forward-only cursor, it may run a statement only when its rows are fetched. */
  isLazy?: boolean;
  /** It holds a whole result in memory, so a copy reads a table in pages, with LIMIT. */
  holdsResults?: boolean;
  /** It takes only a SELECT of so many bytes, without parameters. Messages call it `name`. */
  selectOnly?: { name: string; mostBytes: number };
  /** Its SQLMoreResults cannot be called. */
  lacksMoreResults?: boolean;
  /** Its errors have no SQLSTATE, so any of them may mean that a table is missing. */
  lacksStates?: boolean;
  /** A decimal's size and scale are wrong, and a single is right only as text. */
  misdescribesNumbers?: boolean;
  /** It gives `1900-01-00` for a date that it cannot work out. */
  inventsDates?: boolean;
  /** It gives the year 1 as `1-01-01`. */
  dropsYearZeros?: boolean;
  /** It moves a bound date before this year by a day. Such a date goes as text. */
  firstBoundYear?: number;
}

/** Assumes the least: it is slower, but loses nothing. */
export const UNKNOWN_DRIVER: DriverTraits = {
  pattern: /^/,
  attributes: {},
  // Narrow text is the ANSI code page on Windows.
  narrow: "unknown",
  bigints: false,
  // Databricks declares 255 characters for text of any length, and several drivers that advertise
  // SQLGetData in a block repeat its first row.
  fetches: "pieces",
  blockRows: 1024,
  threads: true,
  cancels: "always",
  // A half-failed array, or an error among several statements, may return SQL_SUCCESS_WITH_INFO.
  errorsInInfo: "by state",
  // Netezza drops all rows but the first, and Virtuoso sends zeros for them.
  parameterArrays: "unknown",
  longestShort: 4000,
  serverConverts: false,
};
