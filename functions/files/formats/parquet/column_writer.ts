/** Encodes one column of a row group. These are hot loops, in which no cell becomes a JavaScript value. */
import type { ColumnMetaData, PageHeader } from "hyparquet";
import { ByteWriter } from "hyparquet-writer";
import { writePageHeader } from "hyparquet-writer/src/datapage.js";
import { viewOf } from "../../../../base/bytes.ts";
import { type Batch, NULL, REAL } from "../../../../ffi/batch.ts";
import { Dictionary, PlainValues } from "./dictionary.ts";
import { packedRun, snappyPacker } from "./packing.ts";

const ROWS_A_PAGE = 8192, BYTES_A_PAGE = 1 << 20;

export type ChunkFacts = Omit<ColumnMetaData, "type" | "path_in_schema">;

/** The memory in which the columns of a file make their pages, one at a time. */
export const pageMemory = () => ({ page: new ByteWriter(), snappy: snappyPacker() });

export class ColumnWriter {
  readonly #pages = new ByteWriter();
  readonly #dictionary: Dictionary;
  readonly #plain = new PlainValues();
  /** For the page in the making: whether each row has a value, and its index in the dictionary. */
  readonly #levels: Uint16Array;
  readonly #indices: Uint16Array;
  #pageRows = 0;
  #pageValues = 0;
  #usesDictionary = true;
  #rows = 0;
  #values = 0;
  #unpackedSize = 0;
  #least = Infinity;
  #greatest = -Infinity;

  /** `mostRows` keeps the buffers of a wide table small. */
  constructor(mostRows: number, private readonly memory: ReturnType<typeof pageMemory>) {
    this.#dictionary = new Dictionary(mostRows);
    this.#levels = new Uint16Array(Math.min(ROWS_A_PAGE, mostRows));
    this.#indices = new Uint16Array(this.#levels.length);
  }

  /** A number is written as the first `size` bytes of its cell. Without a size, the cells are spans. */
  add(batch: Batch, column: number, size: number): void {
    const { width } = batch, from = viewOf(size === 0 ? batch.bytes : batch.memory[1]!);
    for (let cell = column, end = batch.rows * width + column; cell < end;) {
      if (this.#pageRows === this.#levels.length || this.#plain.used > BYTES_A_PAGE) {
        this.#endPage();
      }
      const stop = Math.min(end, cell + (this.#levels.length - this.#pageRows) * width);
      const reached = this.#addToPage(batch, cell, stop, from, size);
      if (reached < stop) {
        this.#endPage();
        this.#usesDictionary = false;
      }
      cell = reached;
    }
    if (size > 0) this.#noteBounds(batch, column);
  }

  /** Gives the cell that it has reached, which is before `stop` if the dictionary is full. */
  #addToPage(batch: Batch, cell: number, stop: number, from: DataView, size: number): number {
    const { kinds, width } = batch, levels = this.#levels, indices = this.#indices;
    const plain = this.#plain, dictionary = this.#usesDictionary ? this.#dictionary : undefined;
    const isSpan = size === 0;
    let rows = this.#pageRows, values = this.#pageValues;
    for (; cell < stop; cell += width) {
      if (kinds[cell] === NULL) {
        levels[rows++] = 0;
        continue;
      }
      const start = isSpan ? batch.start(cell) : cell * 8;
      const length = isSpan ? batch.length(cell) : size;
      if (dictionary === undefined) plain.add(from, start, length, isSpan);
      else {
        const index = dictionary.indexOf(from, start, length, isSpan);
        if (index < 0) break;
        indices[values] = index;
      }
      levels[rows++] = 1;
      values++;
    }
    this.#pageRows = rows;
    this.#pageValues = values;
    return cell;
  }

  #noteBounds(batch: Batch, column: number): void {
    const { kinds, width, rows, reals } = batch;
    let least = this.#least, greatest = this.#greatest;
    for (let cell = column; cell < rows * width; cell += width) {
      if (kinds[cell] === NULL) continue;
      const number = kinds[cell] === REAL ? reals[cell]! : batch.int53(cell);
      if (number < least) least = number;
      if (number > greatest) greatest = number;
    }
    this.#least = least;
    this.#greatest = greatest;
  }

  /** Gives its bytes, which are to stand at `offset` in the file. Bounds that may be rounded are left out. */
  finish(offset: number): { parts: Uint8Array[]; facts: ChunkFacts; bounds?: [number, number] } {
    this.#endPage();
    const first = new ByteWriter(), { count, values } = this.#dictionary;
    if (count > 0) {
      const dictionary_page_header = { num_values: count, encoding: "PLAIN" } as const;
      this.#writePage(first, { type: "DICTIONARY_PAGE", dictionary_page_header }, values.take());
    }
    const parts = [first.getBytes(), this.#pages.getBytes()];
    const facts: ChunkFacts = {
      codec: "SNAPPY",
      encodings: count > 0 ? ["PLAIN", "RLE", "RLE_DICTIONARY"] : ["PLAIN", "RLE"],
      num_values: BigInt(this.#rows),
      total_uncompressed_size: BigInt(this.#unpackedSize),
      total_compressed_size: BigInt(parts[0]!.length + parts[1]!.length),
      dictionary_page_offset: count > 0 ? BigInt(offset) : undefined,
      data_page_offset: BigInt(offset + parts[0]!.length),
      statistics: { null_count: BigInt(this.#rows - this.#values) },
    };
    const isExact = this.#least <= this.#greatest &&
      Math.max(-this.#least, this.#greatest) < 2 ** 53;
    return { parts, facts, ...isExact && { bounds: [this.#least, this.#greatest] } };
  }

  #endPage(): void {
    const rows = this.#pageRows, values = this.#pageValues;
    if (rows === 0) return;
    const levels = packedRun(this.#levels.subarray(0, rows), 1), { page } = this.memory;
    page.offset = page.index = 0;
    page.appendUint32(levels.length);
    page.appendBytes(levels);
    const isIndexed = this.#usesDictionary && values > 0;
    if (isIndexed) {
      const width = Math.max(1, 32 - Math.clz32(this.#dictionary.count - 1));
      page.appendUint8(width);
      page.appendBytes(packedRun(this.#indices.subarray(0, values), width));
    } else page.appendBytes(this.#plain.take());
    const data_page_header = {
      num_values: rows,
      encoding: isIndexed ? "RLE_DICTIONARY" : "PLAIN",
      definition_level_encoding: "RLE",
      repetition_level_encoding: "RLE",
    } as const;
    this.#writePage(this.#pages, { type: "DATA_PAGE", data_page_header }, page.getBytes());
    this.#rows += rows;
    this.#values += values;
    this.#pageRows = this.#pageValues = 0;
  }

  #writePage(to: ByteWriter, header: Omit<PageHeader, `${string}_size`>, page: Uint8Array): void {
    const packed = this.memory.snappy(page), start = to.offset;
    const sizes = { uncompressed_page_size: page.length, compressed_page_size: packed.length };
    writePageHeader(to, { ...header, ...sizes });
    this.#unpackedSize += to.offset - start + page.length;
    to.appendBytes(packed);
  }
}
