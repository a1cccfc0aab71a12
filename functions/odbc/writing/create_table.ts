/** Chooses a new remote table's column types, from the declared types and from every value. */
import { type Batch, BLOB, INTEGER, NULL, REAL, TEXT } from "../../../ffi/batch.ts";
import { C } from "../../../ffi/odbc/mod.ts";
import type { Column } from "../../pipeline/mod.ts";
import { affinityOf } from "../../values/affinity.ts";
import { digitCounts, plainDecimal } from "../../values/decimal.ts";
import { splitIso } from "../../values/iso.ts";
import { shortestSingle } from "../../values/numbers.ts";
import { type RemoteConnection, textRows } from "../connection/remote_connection.ts";
import { foldedName } from "../connection/remote_table.ts";
import { type DatabaseTraits, sized, SPAN, type TypeNames } from "../databases/mod.ts";
import { parseStagedType, type StagedType, ZONED } from "../staged_types.ts";
import { NOT_FINITE } from "./conform.ts";
import { exists } from "./moment_rule.ts";

const HINTS = {
  boolean: /^bool/i,
  timestamp: /^(datetime|timestamp)/i,
  date: /^date/i,
  time: /^time/i,
  decimal: /^(decimal|numeric|number|money)/i,
  uuid: /^(uuid|guid)/i,
  json: /^json/i,
};
type Hint = keyof typeof HINTS;

/** The room that a number needs if its column turns out to be text. */
const LONGEST_NUMBER = 32;
/** The most digits after the point that every database allows, and those for a decimal that had no limit. */
const MOST_SCALE = 30, SPARE_SCALE = 10;
/** The length of text that has no limit. */
const UNLIMITED = 2 ** 31 - 1;
/** Columns of SQLGetTypeInfo. */
const TYPE_NAME = 0, DATA_TYPE = 1, COLUMN_SIZE = 2;

/** Whether a cell that is not NULL is still a value of the type that its column was read from. */
function fits({ name, size, scale = 0 }: StagedType, batch: Batch, cell: number): boolean {
  const kind = batch.kinds[cell];
  if (name === "INT16" || name === "INT32") {
    const isInt32 = kind === INTEGER && batch.isInt32(cell);
    return isInt32 && (name === "INT32" || batch.int32(cell) << 16 >> 16 === batch.int32(cell));
  }
  if (name === "SINGLE") {
    return kind === REAL && shortestSingle(batch.reals[cell]!) === batch.reals[cell];
  }
  if (name === "VARCHAR") {
    return kind === TEXT &&
      (batch.length(cell) <= size! || (batch.get(cell) as string).length <= size!);
  }
  if (name !== "DECIMAL") return kind === TEXT;
  // The last digits of 0.1 + 0.2 are no part of the amount.
  const value = batch.get(cell);
  const plain = kind === BLOB
    ? undefined
    : plainDecimal(typeof value === "number" ? value.toPrecision(15) : String(value));
  if (plain === undefined || size === undefined) return plain !== undefined;
  const digits = digitCounts(plain);
  return digits.scale <= scale && digits.whole <= size - scale;
}

/** What is known about one column's values. */
export class ColumnProfile {
  /** What its declared type suggests, for as long as every value agrees. */
  #hint: Hint | undefined;
  /** The remote type that it was read from, likewise. */
  #staged: StagedType | undefined;
  readonly #kinds = new Set<number>();
  #longest = 0;
  /** The most digits before and after the point of a number. */
  #whole = 0;
  #scale = 0;
  #isPast32Bits = false;
  #isPast53Bits = false;
  /** Whether all its text is numbers with too many digits for a double, as a read leaves them. */
  #isLongNumbers: boolean;
  #hasOffsets: boolean | undefined;
  /** Whether the type that it is heading for holds NaN and infinity. */
  readonly #takesNaN: boolean;

  /** The user's own choice of a remote type. */
  givenType: string | undefined;
  /** The type that was chosen, if that cannot hold all that the column's own can. */
  narrowedTo: string | undefined;

  /** Only a copy says `isTyped`. If it is, no values are seen, so the type must hold any that may come. */
  constructor(
    readonly column: Column,
    private readonly database: DatabaseTraits,
    readonly isTyped?: boolean,
  ) {
    this.#hint = (Object.keys(HINTS) as Hint[]).find((hint) => HINTS[hint].test(column.type));
    this.#staged = parseStagedType(column.type);
    this.#isLongNumbers = affinityOf(column.type) !== "TEXT";
    const isDecimal = this.#hint === "decimal";
    this.#takesNaN = (isDecimal || affinityOf(column.type) === "REAL") &&
      !!database.typesWithNaN?.includes(isDecimal ? "decimal" : "double");
  }

  add(batch: Batch, column: number): void {
    const { kinds, width } = batch;
    for (let cell = column; cell < batch.rows * width; cell += width) {
      const kind = kinds[cell]!;
      if (kind === NULL) continue;
      const isOdd = kind === TEXT
        ? this.#takesNaN
        : kind === REAL && this.#takesNaN && !Number.isFinite(batch.reals[cell]);
      if (isOdd && NOT_FINITE.test(String(batch.get(cell)))) continue;
      this.#kinds.add(kind);
      this.#longest = Math.max(this.#longest, kind >= TEXT ? batch.length(cell) : LONGEST_NUMBER);
      if (kind === INTEGER) {
        this.#isPast32Bits ||= !batch.isInt32(cell);
        this.#isPast53Bits ||= !batch.isInt53(cell);
        this.#whole = Math.max(this.#whole, this.#isPast32Bits ? 19 : 10);
      } else if (kind === REAL) this.#addNumber(plainDecimal(String(batch.reals[cell])));
      else if (kind === TEXT && this.#isLongNumbers) {
        const text = batch.get(cell) as string;
        this.#isLongNumbers = text.length > 15 && /^-?(0|[1-9]\d*)(\.\d+)?$/.test(text);
        if (this.#isLongNumbers) this.#addNumber(plainDecimal(text));
      }
      if (this.#staged !== undefined && !fits(this.#staged, batch, cell)) this.#staged = undefined;
      if (this.#hint !== undefined) this.#checkHint(kind, batch.get(cell));
    }
  }

  #addNumber(plain: string | undefined): void {
    const { whole, scale } = plain === undefined
      ? { whole: Infinity, scale: 0 }
      : digitCounts(plain);
    this.#whole = Math.max(this.#whole, whole);
    this.#scale = Math.max(this.#scale, scale);
  }

  #checkHint(kind: number, value: unknown): void {
    const text = typeof value === "string" ? value : "";
    let holds: boolean;
    if (this.#hint === "boolean") holds = value === 0n || value === 1n;
    else if (this.#hint === "decimal" || this.#hint === "json") holds = kind !== BLOB;
    else if (this.#hint === "uuid") holds = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text);
    else {
      const parts = splitIso(text), { date, time, offset } = parts ?? {};
      if (parts === undefined || (this.#hint === "time" && !exists(parts))) {
        const isZoned = this.#hint === "timestamp" && this.column.type === ZONED;
        // Such as PostgreSQL's `infinity`, or 30:00:00 as a time of MySQL.
        const own = this.database.ownMoments?.[isZoned ? "zoned" : this.#hint as "date"];
        if (!own?.test(text)) this.#hint = undefined;
        return;
      }
      if (this.#hint === "date" && time !== undefined) this.#hint = "timestamp";
      const hasOffset = offset !== undefined;
      holds = (this.#hasOffsets ??= hasOffset) === hasOffset &&
        (this.#hint === "time" ? !!time && !date && !hasOffset : date !== undefined);
    }
    if (!holds) this.#hint = undefined;
  }

  /** The source's own type, if this database has its like. */
  #stagedIn(types: TypeNames, keys: number): string | undefined {
    const { name, size, scale = 0 } = this.#staged ?? {};
    switch (name) {
      case "INT16":
        return types.int16 ?? types.integer;
      case "INT32":
        return types.integer;
      case "SINGLE":
        return types.single;
      case "JSONB":
        return types.jsonb;
      case "VARCHAR":
        // A key needs its collation.
        return keys > 0 && types.text(0, keys) !== types.text(0, 0)
          ? undefined
          : types.varchar?.(size!);
      case "DECIMAL":
        if (size === undefined) return types.anyDecimal;
        return types.decimal && size <= types.precision && scale <= MOST_SCALE
          ? `${types.decimal}(${size}, ${scale})`
          : undefined;
    }
  }

  /** `keys` is as for `TypeNames.text`. */
  typeIn(types: TypeNames, keys: number): string {
    const staged = this.givenType ?? this.#stagedIn(types, keys);
    if (staged !== undefined) return staged;
    if (this.isTyped && this.#staged?.name === "DECIMAL" && types.any === undefined) {
      return this.#widestDecimal(types, keys);
    }
    if (this.isTyped && this.column.type === SPAN) {
      return types.span ?? types.text(LONGEST_NUMBER, keys);
    }
    if (this.isTyped) {
      const isShort = keys > 0 || (this.#hint !== undefined && this.#hint !== "json");
      this.#longest = this.#staged?.size ?? (isShort ? 0 : UNLIMITED);
      if (this.#staged?.name === "SINGLE") return types.double ?? types.text(0, keys);
    }
    const kinds = this.#kinds, hint = this.#hint;
    const affinity = this.column.type === "" ? undefined : affinityOf(this.column.type);
    // Without values, the declared type is all there is to go by.
    const only = (kind: number, its: typeof affinity) =>
      kinds.size === 0 ? affinity === its : kinds.size === 1 && kinds.has(kind);
    const text = types.text(this.#longest, keys);
    if (types.any !== undefined && (kinds.size > 1 || hint === "decimal")) return types.any;
    const isMixed = kinds.size > 1 &&
      (kinds.has(BLOB) || (kinds.has(TEXT) && !this.#isLongNumbers));
    // A copy is meant to give each value back as it was, and these would all come back as one kind.
    if (isMixed && this.isTyped === false) {
      return this.narrowedTo = kinds.has(BLOB) ? types.binary(this.#longest, keys) : text;
    }
    if (hint !== undefined && hint !== "decimal") {
      const isZoned = this.#hasOffsets ?? this.column.type === ZONED;
      return types[hint === "timestamp" && isZoned ? "zoned" : hint] ?? text;
    }
    if (kinds.has(BLOB) || (hint === undefined && only(BLOB, "BLOB"))) {
      return types.binary(this.#longest, keys);
    }
    if (kinds.has(TEXT) && !this.#isLongNumbers) return text;
    if (hint === "decimal" || kinds.has(TEXT)) return this.#decimal(types) ?? text;
    if (only(INTEGER, "INTEGER")) {
      const type = types.bigint ?? (this.#isPast32Bits ? undefined : types.integer);
      if (type !== undefined) return type;
    } else if (kinds.size === 0 && affinity !== "REAL") return types.any ?? text;
    return (this.#isPast53Bits ? this.#decimal(types) : types.double) ?? text;
  }

  /** For a decimal that this database has no like of. Text holds one with limits whole. */
  #widestDecimal(types: TypeNames, keys: number): string {
    const { decimal, precision } = types, { size } = this.#staged!;
    if (decimal === undefined || size !== undefined) return types.text((size ?? 0) + 3, keys);
    return this.narrowedTo = `${decimal}(${precision}, ${Math.min(MOST_SCALE, precision >> 1)})`;
  }

  #decimal(types: TypeNames): string | undefined {
    const { decimal, double, precision: most } = types;
    const isUnlimited = this.#staged !== undefined && this.#staged.size === undefined;
    // A copy's later rows must fit too, so it takes all the digits that there are.
    const [usual, spare] = isUnlimited && this.isTyped === false
      ? [most, Math.min(MOST_SCALE, most >> 1)]
      : [Math.min(38, most), SPARE_SCALE];
    const room = isUnlimited ? Math.max(0, Math.min(spare, usual - this.#whole)) : 0;
    const declared = Number(/,\s*(\d+)\s*\)/.exec(this.column.type)?.[1] ?? room);
    const scale = Math.max(this.#scale, declared), digits = this.#whole + scale;
    if (decimal !== undefined && digits <= most && scale <= 38) {
      return `${decimal}(${Math.max(digits, usual)}, ${scale})`;
    }
    return this.#kinds.has(TEXT) || this.#isPast53Bits ? undefined : double;
  }
}

export function createSql(
  remote: RemoteConnection,
  table: string,
  profiles: ColumnProfile[],
  key: number[],
): string {
  const types = remote.database.types ?? driverTypes(remote);
  const names = profiles.map(({ column }) => remote.quote(newName(remote, column.name)));
  const lines = profiles.map((profile, i) => {
    const isKey = key.includes(i), { isRequired, isIdentity } = profile.column;
    const type = profile.typeIn(types, isKey ? key.length : 0);
    const numbers = isIdentity && isKey && key.length === 1 &&
      /^\w*int(eger)?\b/i.test(type);
    return [names[i], type, numbers && types.identity, (isKey || isRequired) && "not null"]
      .filter(Boolean).join(" ");
  });
  if (key.length > 0) lines.push(`primary key (${key.map((i) => names[i])})`);
  const sql = `create table ${table} (${lines.join(", ")})`;
  return remote.database.createTable?.(sql, profiles.length) ?? sql;
}

/** The statements that add a column, and that drop it again. */
export function additionSql(
  remote: RemoteConnection,
  table: string,
  profile: ColumnProfile,
): [string, string] {
  const name = remote.quote(newName(remote, profile.column.name));
  const type = profile.typeIn(remote.database.types ?? driverTypes(remote), 0);
  return [`alter table ${table} add ${name} ${type}`, `alter table ${table} drop column ${name}`];
}

/** Where names fold to upper case, users would otherwise have to quote one in lower case for ever. */
export function newName(remote: RemoteConnection, name: string): string {
  return /^[a-z][a-z\d_]*$/.test(name) ? foldedName(remote, name) : name;
}

/** The types of a database that we know nothing about. Its driver lists the closest first. */
function driverTypes(remote: RemoteConnection): TypeNames {
  using statement = remote.statement();
  statement.typeInfo();
  const rows = textRows(statement);
  const find = (...codes: number[]) =>
    codes.filter((type) => !remote.garbles({ type })).map((code) =>
      rows.find((row) => Number(row[DATA_TYPE]) === code)
    ).find(Boolean);
  const name = (...codes: number[]) => find(...codes)?.[TYPE_NAME] ?? undefined;
  const varying = (short: number[], long: number[], usual: string) => {
    const most = Math.min(4000, Number(find(...short)?.[COLUMN_SIZE] ?? 0) || 255);
    const bounded = name(...short) ?? usual, unbounded = name(...long);
    return (longest: number, keys: number) =>
      sized(bounded, most, unbounded ?? `${bounded}(${longest})`)(longest, keys);
  };
  return {
    boolean: name(C.SQL_BIT, C.SQL_SMALLINT),
    integer: name(C.SQL_INTEGER),
    bigint: name(C.SQL_BIGINT),
    double: name(C.SQL_DOUBLE, C.SQL_FLOAT),
    decimal: name(C.SQL_DECIMAL, C.SQL_NUMERIC),
    date: name(C.SQL_TYPE_DATE),
    timestamp: name(C.SQL_TYPE_TIMESTAMP),
    text: varying(
      [C.SQL_WVARCHAR, C.SQL_VARCHAR],
      [C.SQL_WLONGVARCHAR, C.SQL_LONGVARCHAR],
      "varchar",
    ),
    binary: varying([C.SQL_VARBINARY], [C.SQL_LONGVARBINARY], "varbinary"),
    precision: Math.min(38, Number(find(C.SQL_DECIMAL, C.SQL_NUMERIC)?.[COLUMN_SIZE] ?? 0)),
  };
}
