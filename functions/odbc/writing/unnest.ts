/** Sends each column of many rows as one array in one parameter, spelled as PostgreSQL does. */
import { Batch, BLOB, INTEGER, NULL, REAL, TEXT } from "../../../ffi/batch.ts";
import { writeText } from "../../../ffi/memory.ts";
import { writeDigits } from "../../values/decimal.ts";
import { type InsertMethod, ReusedStatement, storedOf } from "./insert_methods.ts";
import { insertSql, type WriteTarget } from "./target.ts";

export function byUnnest(target: WriteTarget, most: number): InsertMethod {
  // In the select list the arrays are stepped through together, with no copy of the rows.
  const list = target.columns.map(({ arrayMark }) => arrayMark!);
  const insert = new ReusedStatement(target, insertSql(target, `select ${list}`));
  const types = list.map(() => ({ kind: TEXT }));
  let arrays = new Batch(list.length, 1), spare = new Batch(list.length, 1);
  /** The batch that `spare` holds whole. */
  let ready: Batch | undefined;
  const spell = (batch: Batch, from: number, to: number, into: Batch) => {
    into.clear();
    for (let column = 0; column < batch.width; column++) {
      writeArray(batch, from * batch.width + column, to * batch.width, into, column);
    }
  };
  return {
    takes: (_, from, to) => Math.min(to - from, most),
    anticipate(batch) {
      ready = batch !== undefined && batch.rows <= most ? batch : undefined;
      if (ready !== undefined) spell(ready, 0, ready.rows, spare);
    },
    write(batch, from, to, runner) {
      if (batch !== ready || to - from < batch.rows) spell(batch, from, to, arrays);
      else {
        [arrays, spare] = [spare, arrays];
        ready = undefined;
      }
      insert.parameters.bindRows(arrays, 0, 1, types);
      return storedOf(target, to - from, insert.run(runner));
    },
    [Symbol.dispose]: () => insert[Symbol.dispose](),
  };
}

const QUOTE = 0x22, COMMA = 0x2c, BACKSLASH = 0x5c, OPEN = 0x7b, CLOSE = 0x7d;
const HEX = new TextEncoder().encode("0123456789abcdef");
/** Room for any number, and for what surrounds text. */
export const CELL_BYTES = 32;

/** Spells one column's cells as `{1,NULL,"a\"b"}` in a cell of `arrays`. This is a hot loop. */
function writeArray(batch: Batch, first: number, end: number, arrays: Batch, into: number): void {
  const { kinds, bytes: from, width } = batch;
  let size = 0;
  for (let cell = first; cell < end; cell += width) {
    const isSpan = kinds[cell] === TEXT || kinds[cell] === BLOB;
    size += CELL_BYTES + (isSpan ? 2 * batch.length(cell) : 0);
  }
  arrays.reserve(size);
  const { bytes, used } = arrays;
  let at = used;
  for (let cell = first; cell < end; cell += width) {
    const kind = kinds[cell];
    bytes[at++] = cell === first ? OPEN : COMMA;
    if (kind === TEXT) {
      bytes[at++] = QUOTE;
      for (let i = batch.start(cell), stop = batch.end(cell); i < stop; i++) {
        const byte = from[i]!;
        if (byte === QUOTE || byte === BACKSLASH) bytes[at++] = BACKSLASH;
        bytes[at++] = byte;
      }
      bytes[at++] = QUOTE;
    } else if (kind === NULL) at += writeText("NULL", bytes, at);
    else at = writeValue(batch, cell, bytes, at);
  }
  bytes[at++] = CLOSE;
  arrays.setSpan(into, TEXT, used, at - used);
  arrays.used = at;
}

/** Spells a number or a blob, as an array and COPY both take it, and returns where it ends. */
export function writeValue(batch: Batch, cell: number, bytes: Uint8Array, at: number): number {
  const kind = batch.kinds[cell];
  if (kind === INTEGER) {
    if (batch.isInt32(cell)) return writeDigits(batch.int32(cell), 0, bytes, at);
    if (batch.isInt53(cell)) return writeDigits(batch.int53(cell), 0, bytes, at);
    return at + writeText(String(batch.integers[cell]), bytes, at);
  }
  if (kind === REAL) {
    const value = batch.reals[cell]!;
    return at + writeText(Object.is(value, -0) ? "-0" : String(value), bytes, at);
  }
  at += writeText("\\\\x", bytes, at);
  for (let i = batch.start(cell), stop = batch.end(cell), from = batch.bytes; i < stop; i++) {
    bytes[at++] = HEX[from[i]! >> 4]!;
    bytes[at++] = HEX[from[i]! & 15]!;
  }
  return at;
}
