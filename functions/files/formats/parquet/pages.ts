/**
 * Unpacks a column's pages, and checks them. The library trusts their counts, so one wrong byte can
 * keep it looping or fill the memory, and it ignores their checksums.
 */
import type { ColumnMetaData, Compressors, SchemaElement } from "hyparquet";
import { compressors as portable } from "hyparquet-compressors";
import { parquetHeader } from "hyparquet/src/column.js";
import { decompressPage } from "hyparquet/src/datapage.js";
import {
  getMaxDefinitionLevel,
  getMaxRepetitionLevel,
  getSchemaPath,
} from "hyparquet/src/schema.js";
import { readVarInt } from "hyparquet/src/thrift.js";
import { brotliDecompressSync, crc32, gunzipSync, zstdDecompressSync } from "node:zlib";
import { viewOf } from "../../../../base/bytes.ts";
import { Failure } from "../../../../base/errors.ts";

/** Writers pad the last run of a page. */
const PADDING = 65_536;

/** A copy, as the library expects a page to have its buffer to itself. */
const native = (unpack: typeof gunzipSync) => (bytes: Uint8Array, length: number) =>
  new Uint8Array(unpack(bytes, { maxOutputLength: Math.max(1, length) }));

export const COMPRESSORS: Compressors = {
  ...portable,
  GZIP: native(gunzipSync),
  BROTLI: native(brotliDecompressSync),
  ZSTD: native(zstdDecompressSync),
};

/** The fast Snappy can loop on bad input. Without it the library uses a careful one. */
const CAREFUL: Compressors = { ...COMPRESSORS, SNAPPY: undefined };

export interface Page {
  isDictionary: boolean;
  encoding: string;
  /** Of its rows, or of a dictionary's values. */
  count: number;
  /** The runs that say which rows have a value, unless all must. */
  levels: Uint8Array | undefined;
  values: Uint8Array;
}

export function* pagesOf(
  chunk: ArrayBuffer,
  column: ColumnMetaData,
  schema: SchemaElement[],
): Generator<Page, void> {
  const fault = (what: string) => new Failure(`"${column.path_in_schema.join(".")}" has ${what}`);
  const path = getSchemaPath(schema, column.path_in_schema);
  const levelWidths = [getMaxRepetitionLevel(path), getMaxDefinitionLevel(path)]
    .map((most) => 32 - Math.clz32(most));
  const reader = { view: new DataView(chunk), offset: 0 };
  for (let left = Number(column.num_values); left > 0;) {
    const header = parquetHeader(reader);
    const { data_page_header: v1, data_page_header_v2: v2 } = header;
    const packed = new Uint8Array(chunk, reader.offset, header.compressed_page_size);
    reader.offset += packed.length;
    if (header.crc !== undefined && packed.length > 0 && (crc32(packed) | 0) !== header.crc) {
      throw fault("a page with a wrong checksum");
    }
    const { num_values: count = 0, encoding = "PLAIN" } = v1 ?? v2 ?? {};
    if (!(count >= 0 && count <= left)) throw fault("a page with too many values");
    left -= count;
    const check = (runs: Uint8Array, width: number) => {
      if (!hasSoundRuns(runs, width, count)) throw fault("a page with a wrong count");
    };
    const unpack = (bytes: Uint8Array, length: number) =>
      decompressPage(bytes, length, column.codec, CAREFUL);

    // A page has repetition levels, definition levels and values. Version 1 packs them all and puts
    // a length before each kind of level. Version 2 packs only the values.
    let rest: Uint8Array = v2 === undefined
      ? unpack(packed, header.uncompressed_page_size)
      : packed;
    const lengths = [v2?.repetition_levels_byte_length, v2?.definition_levels_byte_length];
    let levels: Uint8Array | undefined;
    for (const [i, width] of (v1 ?? v2 ? levelWidths : []).entries()) {
      const start = v1 && width > 0 ? 4 : 0;
      const length = start > 0 ? viewOf(rest).getUint32(0, true) : lengths[i] ?? 0;
      if (!(length >= 0 && start + length <= rest.length)) throw fault("a page with a wrong size");
      if (width > 0) check(levels = rest.subarray(start), width);
      rest = rest.subarray(start + length);
    }
    const size = header.uncompressed_page_size - (packed.length - rest.length);
    if (v2 && v2.is_compressed !== false && size !== 0) rest = unpack(rest, size);
    if (count > 0 && /RLE|DICTIONARY/.test(encoding)) {
      if (column.type === "BOOLEAN") check(rest.subarray(4), 1);
      else if (rest.length > 0) check(rest.subarray(1), rest[0]!);
    }
    const entries = header.dictionary_page_header?.num_values;
    yield {
      isDictionary: entries !== undefined,
      encoding,
      count: entries ?? count,
      levels,
      values: rest,
    };
  }
}

/** Walks runs that either repeat a value or pack eight values at a time. */
function hasSoundRuns(runs: Uint8Array, width: number, count: number): boolean {
  const reader = { view: viewOf(runs), offset: 0 };
  for (let seen = 0; seen < count && reader.offset < runs.length;) {
    const header = readVarInt(reader);
    const size = header >>> 1;
    const isPacked = (header & 1) === 1;
    seen += isPacked ? size * 8 : size;
    if (seen > count + PADDING) return false;
    reader.offset += isPacked ? Math.max(1, size * width) : Math.ceil(width / 8);
  }
  return width <= 32;
}
