/** Moves the values of one column of a row group into batches. */
import { isUtf8 } from "node:buffer";
import type { ColumnMetaData } from "hyparquet";
import { readRleBitPackedHybrid } from "hyparquet/src/encoding.js";
import { viewOf } from "../../../../base/bytes.ts";
import { Failure } from "../../../../base/errors.ts";
import { Batch, BLOB, NULL, REAL, TEXT } from "../../../../ffi/batch.ts";
import type { Page } from "./pages.ts";
import type { Conversion } from "./values.ts";

export interface ColumnReader {
  /** How many rows `fill` can give at once. It is more than 0, unless the column has ended. */
  ready(): number;
  /** The most bytes that one of those has. */
  widest: number;
  /** Fills `count` cells of a column, from `cell` down. */
  fill(batch: Batch, cell: number, count: number): void;
}

function put(batch: Batch, cell: number, value: unknown, { convert }: Conversion): void {
  if (value === null || value === undefined || Number.isNaN(value)) batch.setNull(cell);
  else batch.set(cell, convert(value as never));
}

/** For what the library has decoded: nested values, and the rarer types and encodings. */
export function decodedColumn(values: ArrayLike<unknown>, conversion: Conversion): ColumnReader {
  let next = 0;
  return {
    // Their sizes are not known, so they go a few at a time.
    ready: () => Math.min(16, values.length - next),
    widest: 0,
    fill(batch, cell, count) {
      for (; count > 0; count--, cell += batch.width) put(batch, cell, values[next++], conversion);
    },
  };
}

const SIZES: Record<string, number> = { INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8, BYTE_ARRAY: 0 };

export function isPlainColumn({ type, encodings }: ColumnMetaData, { plain }: Conversion): boolean {
  return plain !== undefined && type in SIZES &&
    encodings.every((name) => /^(PLAIN|RLE)(_DICTIONARY)?$/.test(name));
}

/** A page's or a dictionary's values, as the cells of a batch are laid out. */
type Cells = Pick<Batch, "kinds" | "words" | "bytes">;

/** These are hot loops: a value goes from its page to its cell without becoming a JavaScript value. */
export class PlainColumn implements ColumnReader {
  widest = 0;
  #dictionary: Cells | undefined;
  #values: Cells = { kinds: new Uint8Array(), words: new Int32Array(), bytes: new Uint8Array() };
  /** For each row of the page, the index of its value, or -1 for NULL. */
  #indices = new Int32Array();
  #row = 0;
  #rows = 0;
  /** For values that need converting. */
  #converted: Batch | undefined;

  constructor(
    readonly pages: Iterator<Page>,
    readonly type: string,
    readonly conversion: Conversion,
  ) {}

  ready(): number {
    while (this.#row === this.#rows) {
      const { done, value: page } = this.pages.next();
      if (done) return 0;
      if (page.isDictionary) {
        this.#dictionary = this.#cellsOf(page.values, page.count);
        this.#converted = undefined;
      } else this.#begin(page);
    }
    return this.#rows - this.#row;
  }

  fill(batch: Batch, cell: number, count: number): void {
    const indices = this.#indices, { kinds, words, bytes } = this.#values, { width } = batch;
    const end = this.#row + count;
    batch.reserve(count * this.widest);
    const { kinds: toKinds, words: toWords, bytes: toBytes } = batch;
    let { used } = batch;
    for (let row = this.#row; row < end; row++, cell += width) {
      const index = indices[row]!, kind = index < 0 ? NULL : kinds[index]!;
      toKinds[cell] = kind;
      if (kind === NULL) continue;
      const low = words[index * 2]!, high = words[index * 2 + 1]!;
      toWords[cell * 2 + 1] = high;
      if (kind < TEXT) toWords[cell * 2] = low;
      else {
        toWords[cell * 2] = used;
        if (high > 48) toBytes.set(bytes.subarray(low, low + high), used);
        else for (let i = 0; i < high; i++) toBytes[used + i] = bytes[low + i]!;
        used += high;
      }
    }
    batch.used = used;
    this.#row = end;
  }

  #begin({ count, levels, values, encoding }: Page): void {
    if (this.#indices.length < count) this.#indices = new Int32Array(count);
    const indices = this.#indices.subarray(0, count);
    const isThere = levels && runsOf(levels, 1, new Uint8Array(count));
    let present = count;
    for (let row = 0; isThere && row < count; row++) present -= isThere[row]! ^ 1;
    if (encoding === "PLAIN" || present === 0) {
      this.#values = this.#cellsOf(values, present);
      for (let i = 0; i < present; i++) indices[i] = i;
    } else {
      if (!encoding.endsWith("_DICTIONARY") || !this.#dictionary) {
        throw new Failure("a page has a wrong encoding");
      }
      const size = (this.#values = this.#dictionary).kinds.length;
      runsOf(values.subarray(1), values[0]!, indices.subarray(0, present));
      for (let i = 0; i < present; i++) {
        if (indices[i]! >>> 0 >= size) throw new Failure("a value is not in its dictionary");
      }
    }
    // From the end, so that no index is overwritten before it has moved to its row.
    for (let row = count - 1; row >= present; row--) {
      indices[row] = isThere![row] ? indices[--present]! : -1;
    }
    this.#row = 0;
    this.#rows = count;
  }

  #cellsOf(page: Uint8Array, count: number): Cells {
    const size = SIZES[this.type]!, view = viewOf(page), { plain } = this.conversion;
    if (count * (size || 4) > page.length) throw new Failure("a page lacks values");
    if (typeof plain === "function") {
      return this.#convert(count, (batch, i) => plain(batch, i, view, i * size));
    }
    const kinds = new Uint8Array(count).fill(plain!), words = new Int32Array(count * 2);
    const cells = { kinds, words, bytes: page };
    if (size === 0) return this.#spans(cells, view);
    if (size === 8) new Uint8Array(words.buffer).set(page.subarray(0, count * 8));
    for (let i = 0; size === 4 && i < count; i++) {
      words[i * 2 + 1] = (words[i * 2] = view.getInt32(i * 4, true)) >> 31;
    }
    const reals = new Float64Array(words.buffer);
    for (let i = 0; plain === REAL && i < count; i++) if (Number.isNaN(reals[i])) kinds[i] = NULL;
    return cells;
  }

  /** Each text or blob follows its length. */
  #spans(cells: Cells, view: DataView): Cells {
    const { kinds, words, bytes } = cells;
    let at = 0, widest = 0;
    for (let i = 0; i < kinds.length; i++) {
      const length = view.getUint32(at, true);
      words[i * 2] = at + 4;
      words[i * 2 + 1] = length;
      at += 4 + length;
      if (length > widest) widest = length;
    }
    if (at > bytes.length) throw new Failure("a page lacks values");
    this.widest = Math.max(this.widest, widest);
    const span = (i: number) => bytes.subarray(words[i * 2]!, words[i * 2]! + words[i * 2 + 1]!);
    // Lengths below 128 are ASCII, and so let the whole page be tested at once.
    const isSound = kinds[0] === BLOB ||
      (widest < 128 ? isUtf8(bytes.subarray(0, at)) : kinds.every((_, i) => isUtf8(span(i))));
    if (isSound) return cells;
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    return this.#convert(kinds.length, (batch, i) => batch.setText(i, decoder.decode(span(i))));
  }

  #convert(count: number, set: (batch: Batch, cell: number) => void): Cells {
    if (this.#converted === undefined || this.#converted.capacity < count) {
      this.#converted = new Batch(1, count);
    }
    const batch = this.#converted.clear();
    for (let i = 0; i < count; i++) {
      const { used } = batch;
      set(batch, i);
      this.widest = Math.max(this.widest, batch.used - used);
    }
    return { kinds: batch.kinds.subarray(0, count), words: batch.words, bytes: batch.bytes };
  }
}

function runsOf<Numbers extends Uint8Array | Int32Array>(
  runs: Uint8Array,
  width: number,
  to: Numbers,
): Numbers {
  if (width === 0) to.fill(0);
  else readRleBitPackedHybrid({ view: viewOf(runs), offset: 0 }, width, to, runs.length);
  return to;
}
