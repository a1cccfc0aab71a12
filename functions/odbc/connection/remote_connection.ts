/** A connection, with what is known about its driver and its database. */
import { Failure } from "../../../base/errors.ts";
import { counted } from "../../../base/wording.ts";
import { Batch, REAL, type SqlValue, TEXT } from "../../../ffi/batch.ts";
import type { Interrupt } from "../../../ffi/interrupt.ts";
import {
  BlockCursor,
  C,
  keepMessages,
  OdbcError,
  OdbcStatement,
  Parameters,
} from "../../../ffi/odbc/mod.ts";
import type {
  CallSettings,
  ColumnDescription,
  OdbcConnection,
  ParameterType,
} from "../../../ffi/odbc/mod.ts";
import { type LibpqConnection, locateLibpq } from "../../../ffi/postgres/mod.ts";
import { fitsDouble } from "../../values/numbers.ts";
import { databaseTraits, driverTraits } from "../databases/mod.ts";
import type { DatabaseTraits, Syntax, TextRow, TypeCategory } from "../databases/mod.ts";

/** A value, or one that comes with its type. */
export type Parameter = SqlValue | { value: SqlValue; type: ParameterType };

const CATEGORIES: [TypeCategory, number[]][] = [
  ["boolean", [C.SQL_BIT]],
  ["integer", [C.SQL_TINYINT, C.SQL_SMALLINT, C.SQL_INTEGER, C.SQL_BIGINT]],
  ["decimal", [C.SQL_NUMERIC, C.SQL_DECIMAL]],
  ["double", [C.SQL_FLOAT, C.SQL_DOUBLE]],
  ["single", [C.SQL_REAL]],
  ["binary", [C.SQL_BINARY, C.SQL_VARBINARY, C.SQL_LONGVARBINARY, C.SQL_SS_UDT]],
  ["date", [C.SQL_TYPE_DATE, C.SQL_DATE]],
  ["time", [C.SQL_TYPE_TIME, C.SQL_TIME, C.SQL_SS_TIME2]],
  ["timestamp", [C.SQL_TYPE_TIMESTAMP, C.SQL_TIMESTAMP]],
  ["zoned", [C.SQL_SS_TIMESTAMPOFFSET]],
  ["uuid", [C.SQL_GUID]],
];

/** Data and constraint errors, two rows with one key, a check option, and a trigger's objection. */
const ROW_FAULT = /^(2[1237]|44|45|07006|P0001|54000)/;

export class RemoteConnection implements Disposable {
  readonly dbms: string;
  readonly version: string;
  readonly driverName: string;
  readonly driver;
  database: DatabaseTraits;
  readonly settings: CallSettings;
  /** Whether something has happened after which it must not be used again. */
  isUnusable = false;
  /** Whether the user's SQL may have changed its settings, or left a transaction open. */
  isUnsettled = false;
  takesArrays: boolean;
  /** Only ASCII gets safely into and out of a column of national characters. */
  garblesUnicodeColumns = false;
  /** The option `bulk` of the call that has it. */
  bulk: boolean | undefined;
  #libpq: LibpqConnection | null | undefined;
  readonly #quote: string;
  #timeout = 0;

  constructor(readonly connection: OdbcConnection, readonly interrupt: Interrupt) {
    this.dbms = connection.infoText(C.SQL_DBMS_NAME);
    this.version = connection.infoText(C.SQL_DBMS_VER);
    this.driverName = connection.infoText(C.SQL_DRIVER_NAME) || this.dbms;
    this.driver = driverTraits(this.driverName);
    this.database = databaseTraits(this.dbms, this.version);
    const { narrow, cancels, errorsInInfo, layers, showsNumbers, parameterArrays } = this.driver;
    const isWide = narrow !== "only", style = { errorsInInfo, layers, showsNumbers };
    this.settings = { wideCalls: isWide, wideValues: isWide, cancels, messages: [], ...style };
    this.takesArrays = parameterArrays === true;
    // A space means that there is no such character. MDBTools follows its own with junk.
    this.#quote = connection.infoText(C.SQL_IDENTIFIER_QUOTE_CHAR).slice(0, 1).trim();
  }

  /** Readies a new connection for use. */
  setUp(): void {
    this.database = { ...this.database, ...this.database.variant?.(this) };
    for (const sql of this.database.setup ?? []) this.tryRun(sql);
  }

  /**
   * Brings it back to a known state after the user's SQL, and says whether that had left a
   * transaction open. `mayBeOpen` stands in for a database that cannot be asked.
   */
  settle(mayBeOpen: boolean): boolean {
    const isOpen = this.database.isInTransaction?.(this) ?? mayBeOpen;
    if (isOpen && !this.tryRun("rollback") && this.database.isInTransaction) this.isUnusable = true;
    for (const sql of this.database.setup ?? []) this.tryRun(sql);
    this.isUnsettled = false;
    return isOpen;
  }

  /** Turns automatic commits off until `end`, and says whether the driver can do that. */
  begin(): boolean {
    if (this.connection.inTransaction) return true;
    const canUndo = this.connection.begin(), sql = this.database.aroundTransaction?.[0];
    if (canUndo && sql !== undefined) this.run(sql);
    return canUndo;
  }

  /** Ends the transaction, if there is one. */
  end(how: "commit" | "rollback"): void {
    if (!this.connection.inTransaction) return;
    this.connection.end(how);
    // Nothing may now make a failure of a commit that has been made.
    using _ = this.interrupt.shield();
    const sql = this.database.aroundTransaction?.[1];
    if (sql !== undefined && !this.tryRun(sql)) this.isUnusable = true;
  }

  /** The way to the database's COPY, if it has one and this call may use it. */
  get libpq(): LibpqConnection | undefined {
    const { copy } = this.database;
    if (copy === undefined || this.bulk === false) return undefined;
    if (this.#libpq === undefined) {
      this.#libpq = locateLibpq(this.connection, this.driverName, copy.backend(this)) ?? null;
    }
    return this.#libpq?.isOpen() ? this.#libpq : undefined;
  }

  /** `rows` is what follows FROM. */
  count(rows: string): number {
    return Number(this.rows(`select count(*) from ${rows}`)[0]![0]);
  }

  /** Whether a rollback takes back a CREATE TABLE. */
  get undoesDdl(): boolean {
    return this.connection.infoNumber(C.SQL_TXN_CAPABLE) === C.SQL_TC_ALL &&
      !this.database.syntax.outsideTransaction.test("create table");
  }

  /** Adds the last statement's warnings to the messages, where they must be asked for. */
  askForWarnings(): void {
    const records = this.database.lastWarnings?.(this) ?? [];
    keepMessages(this.settings, records);
  }

  /** The result of `work`, or `undefined` if the driver refuses it. */
  attempt<T>(work: () => T): T | undefined {
    const { messages } = this.settings, before = messages.length;
    try {
      return work();
    } catch (error) {
      if (error instanceof OdbcError) return undefined;
      throw error;
    } finally {
      // What the server says of our own attempts is nothing to the user.
      messages.splice(before);
    }
  }

  get isAlive(): boolean {
    const { ping } = this.database;
    if (this.connection.isDead) return false;
    return ping === undefined || this.tryRows(ping) !== undefined;
  }

  /** Limits each statement from now on, and says whether that can be done. 0 is no limit. */
  limitTime(milliseconds: number): boolean {
    const seconds = Math.ceil(milliseconds / 1000);
    if (seconds === this.#timeout) return true;
    this.#timeout = seconds;
    using statement = this.statement();
    if (statement.setAttribute(C.SQL_ATTR_QUERY_TIMEOUT, seconds || 1)) {
      return this.driver.cancels !== "never";
    }
    const sql = this.database.timeout?.(seconds);
    return sql !== undefined && this.attempt(() => statement.execute(sql)) !== undefined;
  }

  quote(name: string): string {
    const quote = this.#quote;
    return quote === "" ? name : quote + name.replaceAll(quote, quote + quote) + quote;
  }

  statement(): OdbcStatement {
    const statement = OdbcStatement.open(this.connection, this.settings, this.interrupt);
    if (this.#timeout > 0) statement.setAttribute(C.SQL_ATTR_QUERY_TIMEOUT, this.#timeout);
    if (this.driver.isLazy) statement.setAttribute(C.SQL_ATTR_CURSOR_TYPE, C.SQL_CURSOR_STATIC);
    return statement;
  }

  /** Prepares SQL, and binds values to its question marks. */
  prepare(statement: OdbcStatement, sql: string, values: readonly Parameter[]): void {
    this.#check(sql, values);
    statement.prepare(sql);
    if (values.length === 0) return;
    const wanted = statement.parameterCount ?? values.length;
    if (wanted !== values.length) throw markMismatch(wanted, values.length, this.database.syntax);
    const batch = new Batch(values.length, 1);
    const types = values.map((value, cell) => {
      if (typeof value === "object" && value !== null && "type" in value) {
        batch.set(cell, value.value);
        return value.type;
      }
      if (typeof value !== "bigint" || this.driver.bigints) batch.set(cell, value);
      else if (fitsDouble(value)) batch.setReal(cell, Number(value));
      else {
        batch.setText(cell, String(value));
        return { kind: TEXT, declared: { type: C.SQL_DECIMAL, size: 19, scale: 0 } };
      }
      return { kind: batch.kinds[cell] === REAL ? REAL : TEXT };
    });
    new Parameters(statement, this.driver.longestShort).bindRows(batch, 0, 1, types);
  }

  /** Starts SQL. False means that its first statement found no row to change. */
  execute(statement: OdbcStatement, sql: string, values: readonly Parameter[] = []): boolean {
    if (values.length > 0) this.prepare(statement, sql, values);
    else this.#check(sql, values);
    return statement.execute(values.length > 0 ? undefined : sql);
  }

  /** Runs SQL to its end, and returns how many rows it has changed. */
  run(sql: string, values: readonly Parameter[] = []): number {
    using statement = this.statement();
    let hasResult = this.execute(statement, sql, values);
    let changed = 0;
    // An error may wait behind any result.
    do {
      if (hasResult && statement.columnCount === 0) changed += statement.rowCount ?? 0;
      hasResult = this.nextResult(statement);
    } while (hasResult);
    return changed;
  }

  nextResult(statement: OdbcStatement): boolean {
    return !this.driver.lacksMoreResults && statement.nextResult();
  }

  /** The rows of one of our own small queries, as text. */
  rows(sql: string, values: readonly Parameter[] = []): TextRow[] {
    using statement = this.statement();
    this.execute(statement, sql, values);
    const rows = statement.columnCount > 0 ? textRows(statement) : [];
    while (this.nextResult(statement));
    return rows;
  }

  tryRows(sql: string, values: readonly Parameter[] = []): TextRow[] | undefined {
    return this.attempt(() => this.rows(sql, values));
  }

  /** Runs SQL, and says whether the database took it. */
  tryRun(sql: string): boolean {
    return this.attempt(() => this.run(sql)) !== undefined;
  }

  /** Whether an error is about a row's values. */
  isRowFault(error: OdbcError): boolean {
    return this.database.isRowFault?.(error) ?? ROW_FAULT.test(error.state);
  }

  garbles({ type }: Pick<ColumnDescription, "type">): boolean {
    return this.garblesUnicodeColumns &&
      [C.SQL_WCHAR, C.SQL_WVARCHAR, C.SQL_WLONGVARCHAR].includes(type);
  }

  /** A type that is not listed, a vendor's own for one, is text. */
  categoryOf({ type, typeName }: ColumnDescription): TypeCategory {
    const own = this.database.categories?.[type];
    if (own !== undefined) return own;
    const category = CATEGORIES.find(([, codes]) => codes.includes(type))?.[0] ?? "text";
    if (category === "timestamp" && /tz$|with time zone/.test(typeName)) return "zoned";
    return category === "double" && this.database.exceedsDouble(typeName) ? "decimal" : category;
  }

  #check(sql: string, values: readonly Parameter[]): void {
    if (this.driver.selectOnly !== undefined) {
      const { name, mostBytes } = this.driver.selectOnly;
      if (values.length > 0) throw new Failure(`the ${name} driver takes no params`);
      if (new TextEncoder().encode(sql).length > mostBytes) {
        throw new Failure(`the ${name} driver takes no SQL beyond ${mostBytes} bytes`);
      }
    }
    const { nulRefusal } = this.database;
    const hasNul = values.some((value) => typeof value === "string" && value.includes("\0"));
    if (hasNul && nulRefusal !== undefined) throw new Failure(nulRefusal);
  }

  [Symbol.dispose](): void {
    this.connection[Symbol.dispose]();
  }
}

export function markMismatch(marks: number, values: number, { markAdvice }: Syntax): Failure {
  return new Failure(
    `the SQL has ${counted(marks, "question mark")}, but params has ${counted(values, "value")}`,
    { advice: marks > values && markAdvice },
  );
}

/** The rows of a small result, as text. */
export function textRows(statement: OdbcStatement): TextRow[] {
  const width = statement.columnCount;
  const columns = Array(width).fill({ name: "", kind: TEXT, size: 0 });
  using cursor = new BlockCursor(statement, { columns, rows: 1, refetches: false, binds: false });
  const batch = new Batch(width, 16);
  const rows: TextRow[] = [];
  for (let more = true; more;) {
    more = cursor.fill(batch.clear());
    for (let row = 0; row < batch.rows; row++) rows.push(batch.row(row) as TextRow);
  }
  return rows;
}
