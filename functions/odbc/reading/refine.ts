/** Turns cells as a driver gives them into the values that SQLite should hold. */
import { type Batch, BLOB, NULL, TEXT } from "../../../ffi/batch.ts";
import { rejectData } from "../../pipeline/reject_data.ts";
import { decimalValue, POWERS_OF_TEN, shortestSingle } from "../../values/numbers.ts";

/** Changes a cell that is not NULL. It returns a reason if the row cannot be trusted. */
type Refiner = (batch: Batch, cell: number) => string | void;

const MINUS = 0x2d, POINT = 0x2e, COMMA = 0x2c, ZERO = 0x30, QUOTE = 0x27;
const UPPER_A = 0x41, UPPER_F = 0x46, LOWER_F = 0x66, CASE_BIT = 0x20;

/** A number only where it reads back the same; otherwise its text, with a point for a comma. */
function number(batch: Batch, cell: number): void {
  const { bytes } = batch, start = batch.start(cell), end = batch.end(cell);
  // The usual case, without a string: with 15 digits, both sides of the division are exact.
  const isNegative = bytes[start] === MINUS;
  let value = 0, digits = 0, point = -1, i = isNegative ? start + 1 : start;
  for (; i < end; i++) {
    const byte = bytes[i]!;
    if (byte === ZERO && digits === 15 && point >= 0) continue;
    if (byte >= ZERO && byte <= ZERO + 9) {
      value = 10 * value + byte - ZERO;
      digits++;
    } else if (point < 0 && (byte === POINT || byte === COMMA)) point = digits;
    else break;
  }
  if (i === end && digits > 0 && digits <= 15) {
    if (isNegative) value = 0 - value;
    if (point < 0) batch.setInteger(cell, value);
    else batch.setReal(cell, value / POWERS_OF_TEN[digits - point]!);
    return;
  }
  const text = (batch.get(cell) as string).trim().replace(/^(-?\d*),(?=\d+(e[+-]?\d+)?$)/i, "$1.")
    .replace(/(?<=^-?)\./, "0.");
  batch.set(cell, decimalValue(text));
}

/** SQLite would store NaN as NULL. */
function double(batch: Batch, cell: number): void {
  if (Number.isNaN(batch.reals[cell])) batch.setText(cell, "NaN");
}

function single(batch: Batch, cell: number): void {
  const value = batch.reals[cell]!;
  // Some drivers call a double SQL_REAL.
  if (Math.fround(value) === value) batch.reals[cell] = shortestSingle(value);
  else double(batch, cell);
}

/** Drivers give the digit, the letter or the byte itself. */
function flag(batch: Batch, cell: number): void {
  const byte = batch.length(cell) === 0 ? 0 : batch.bytes[batch.start(cell)]!;
  batch.setInteger(cell, byte === 0 || byte === ZERO || (byte | CASE_BIT) === LOWER_F ? 0 : 1);
}

/** ISO 8601 as SQLite's functions take it: a point before the fraction, and `+02:00` for an offset. */
function date(batch: Batch, cell: number): void {
  const { bytes } = batch, start = batch.start(cell), end = batch.end(cell);
  // Usually nothing but a fraction follows the seconds, and the text can stay.
  let i = start + (bytes[start + 4] === MINUS ? "0000-00-00 00:00:00".length : "00:00:00".length);
  while (i < end && (bytes[i] === POINT || (bytes[i]! >= ZERO && bytes[i]! <= ZERO + 9))) i++;
  if (i >= end) return;
  const text = (batch.get(cell) as string).replace(/(:\d\d),(?=\d)/, "$1.")
    .replace(/(:[\d.]+) ?([+-]\d\d)(:\d\d)?$/, (_, time, hours, minutes = ":00") => {
      return time + hours + minutes;
    });
  batch.setText(cell, text);
}

/** For a driver that `dropsYearZeros`. */
function shortYear(batch: Batch, cell: number): void {
  const { bytes } = batch, start = batch.start(cell);
  const digits = bytes[start + 1] === MINUS
    ? 1
    : bytes[start + 2] === MINUS
    ? 2
    : bytes[start + 3] === MINUS
    ? 3
    : 4;
  if (digits < 4) batch.setText(cell, "0".repeat(4 - digits) + batch.get(cell));
  date(batch, cell);
}

/** For a driver that `inventsDates`. */
function checkedDate(batch: Batch, cell: number): string | void {
  if (!(batch.get(cell) as string).startsWith("1900-01-00")) return;
  return "is a date that this driver cannot read (import_file can)";
}

function uuid(batch: Batch, cell: number): void {
  const { bytes } = batch, end = batch.end(cell);
  for (let i = batch.start(cell); i < end; i++) {
    if (bytes[i]! >= UPPER_A && bytes[i]! <= UPPER_F) bytes[i]! |= CASE_BIT;
  }
}

/** A value as `DynamicTyping.asLiterals` spells it. */
function literal(batch: Batch, cell: number): void {
  const start = batch.start(cell), length = batch.length(cell);
  if (batch.bytes[start] === QUOTE) return batch.setSpan(cell, TEXT, start + 1, length - 1);
  const text = batch.get(cell) as string;
  if (text === "NULL") batch.setNull(cell);
  else if (text[0] === "X") batch.setBytes(cell, BLOB, Uint8Array.fromHex(text.slice(2, -1)));
  else if (text[0] === "T") batch.setBytes(cell, TEXT, Uint8Array.fromHex(text.slice(1)));
  else if (/^-?\d+$/.test(text)) batch.set(cell, BigInt(text));
  else batch.setReal(cell, Number(text.replace("Inf", "Infinity")));
}

const REFINERS = {
  number,
  double,
  single,
  flag,
  date,
  "short year": shortYear,
  "checked date": checkedDate,
  uuid,
  literal,
};
export type Refinement = keyof typeof REFINERS;

/** Refines a batch in place. `before` rows of the result came before it. */
export function refine(
  batch: Batch,
  columns: readonly { name: string; refinement?: Refinement }[],
  before: number,
): void {
  const { kinds, width } = batch, end = batch.rows * width;
  const faults = new Map<number, string>();
  columns.forEach(({ name, refinement }, column) => {
    if (refinement === undefined) return;
    const refiner: Refiner = REFINERS[refinement];
    for (let cell = column; cell < end; cell += width) {
      if (kinds[cell] === NULL) continue;
      const reason = refiner(batch, cell);
      if (reason !== undefined) faults.set((cell - column) / width, `"${name}" ${reason}`);
    }
  });
  if (faults.size === 0) return;
  let kept = 0;
  for (let row = 0; row < batch.rows; row++) {
    const reason = faults.get(row), position = before + row + 1;
    if (reason !== undefined) {
      batch.rejects.push({ position, reason, data: rejectData(batch, row, columns) });
      continue;
    }
    kinds.copyWithin(kept * width, row * width, (row + 1) * width);
    batch.integers.copyWithin(kept * width, row * width, (row + 1) * width);
    batch.positions[kept++] = position;
  }
  batch.rows = kept;
}
