/** dBASE III and IV, Clipper and FoxPro tables: a list of fields, and then records of one length. */
import { viewOf } from "../../../../base/bytes.ts";
import { readRange } from "../../../../base/disk.ts";
import { Failure } from "../../../../base/errors.ts";
import type { SqlValue } from "../../../../ffi/batch.ts";
import { decode, Decoder, warnOfGuess } from "../../../encoding/mod.ts";
import { uniqueNames } from "../../../sql/names.ts";
import { MILLISECONDS_A_DAY, validDays } from "../../../values/calendar.ts";
import { isoDate, millisecondsText } from "../../../values/iso.ts";
import { decimalValue, isNumber } from "../../../values/numbers.ts";
import type { FormatReader, ReadContext } from "../../format.ts";
import { currencyValue } from "../shared/binary_values.ts";
import { isDbase } from "../shared/signatures.ts";

const HEADER_BYTES = 32, FIELD_BYTES = 32, END_OF_FIELDS = 0x0d, DELETED = 0x2a, SPACE = 0x20;
const NULLABLE = 2;
const UNIX_JULIAN_DAY = 2_440_588;
const BYTES_A_READ = 1 << 18;
/** By the language driver in byte 29. 0x57 says only "ANSI", and many programs write 0. */
// deno-fmt-ignore
const CODE_PAGES: Record<number, number> = {
  0x01: 437, 0x02: 850, 0x03: 1252, 0x13: 932, 0x26: 866, 0x4d: 936, 0x4e: 949, 0x4f: 950,
  0x58: 1252, 0x59: 1252, 0x64: 852, 0x65: 866, 0x66: 865, 0x78: 950, 0x79: 949, 0x7a: 936,
  0x7b: 932, 0x7d: 1255, 0x7e: 1256, 0xc8: 1250, 0xc9: 1251, 0xca: 1254, 0xcb: 1253,
};

interface Field {
  name: string;
  type: string;
  start: number;
  length: number;
  decimals: number;
  /** Its bits in FoxPro's hidden field: that it is NULL, and that its last byte is its length. */
  nullBit?: number;
  shortBit?: number;
}

/** A field's value, or `undefined` if its bytes make none. */
type FieldReader = (bytes: Uint8Array) => SqlValue | undefined;

const ascii = (bytes: Uint8Array) => String.fromCharCode(...bytes).replaceAll("\0", " ").trim();
const isBlank = (bytes: Uint8Array) => bytes.every((byte) => byte === SPACE || byte === 0);

export const read: FormatReader = async function* (input, context) {
  if (!isDbase(await input.head())) throw new Failure("it is not a dBASE III, IV or FoxPro table");
  const path = await input.path(), top = viewOf(await input.head());
  const count = top.getUint32(4, true),
    first = top.getUint16(8, true),
    size = top.getUint16(10, true);
  if (top.getUint8(15) === 1) throw new Failure("the table is encrypted");
  if (Deno.statSync(path).size < first + count * size) throw new Failure("the table is cut short");
  const encoding = context.options.encoding ?? CODE_PAGES[top.getUint8(29)]?.toString();
  const header = readRange(path, 0, first), all = fieldsOf(header, encoding);
  if (all.at(-1)!.start + all.at(-1)!.length > size) {
    throw new Failure("the table is damaged: its fields do not fit its records");
  }
  const records = () => recordsOf(path, first, count, size);
  const text = textReader(encoding ?? guessEncoding(records(), all, context));
  const flags = all.find(({ type }) => type === "0");
  const columns = all.flatMap((field) => {
    const reader = readerOf(field, text);
    if (reader !== undefined) return { ...field, declared: reader[0], read: reader[1] };
    const why = "MGPW".includes(field.type)
      ? "whose values are in a memo file"
      : "of an unknown type";
    if (field !== flags) {
      context.warn("column-left-out", `left out the column "${field.name}", ${why}`);
    }
    return [];
  });
  const names = uniqueNames(columns.map(({ name }) => name));
  yield { names, types: columns.map(({ declared }) => declared), unit: "record" };

  let batch = context.newBatch(names.length), position = 0;
  for (const record of records()) {
    position++;
    if (record[0] === DELETED) continue;
    const isSet = (bit?: number) =>
      flags && bit !== undefined && record[flags.start + (bit >> 3)]! >> (bit & 7) & 1;
    const values = columns.map(({ start, length, read, nullBit, shortBit }) => {
      const end = start + (isSet(shortBit) ? record[start + length - 1]! : length);
      return isSet(nullBit) ? null : read(record.subarray(start, end));
    });
    const bad = columns[values.indexOf(undefined)];
    if (bad === undefined) batch.push(values as SqlValue[], position);
    else {
      const value = ascii(record.subarray(bad.start, bad.start + bad.length));
      const reason = `"${value}" in column "${bad.name}" is not a ${
        bad.type === "D" ? "date" : "number"
      }`;
      batch.rejects.push({ position, reason, data: decode(record, { encoding, replaces: true }) });
    }
    if (!batch.full && batch.rejects.length < batch.capacity) continue;
    batch.fraction = position / count;
    yield batch;
    batch = context.newBatch(names.length);
  }
  yield batch;
};

function fieldsOf(header: Uint8Array, encoding: string | undefined): Field[] {
  const fields: Field[] = [];
  let start = 1, bit = 0;
  for (let at = HEADER_BYTES; at + FIELD_BYTES <= header.length; at += FIELD_BYTES) {
    if (header[at] === END_OF_FIELDS) break;
    const [name = ""] = decode(header.subarray(at, at + 11), { encoding, replaces: true }).split(
      "\0",
    );
    const type = String.fromCharCode(header[at + 11]!), decimals = header[at + 17]!;
    // Clipper's long texts have the high byte of their length in the place of the decimals.
    const length = header[at + 16]! + (type === "C" ? decimals * 256 : 0);
    const shortBit = "VQ".includes(type) ? bit++ : undefined;
    const nullBit = header[at + 18]! & NULLABLE ? bit++ : undefined;
    fields.push({ name, type, start, length, decimals, nullBit, shortBit });
    start += length;
  }
  if (fields.length === 0) throw new Failure("the table is damaged: it has no fields");
  return fields;
}

function* recordsOf(path: string, first: number, count: number, size: number) {
  const step = Math.ceil(BYTES_A_READ / size);
  for (let done = 0; done < count; done += step) {
    const bytes = readRange(path, first + done * size, Math.min(step, count - done) * size);
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  }
}

function guessEncoding(records: Iterable<Uint8Array>, fields: Field[], { warn }: ReadContext) {
  const decoder = new Decoder({ onGuess: warnOfGuess(warn), replaces: true });
  const texts = fields.filter(({ type }) => type === "C");
  for (const record of records) {
    for (const { start, length } of texts) {
      const bytes = record.subarray(start, start + length);
      if (bytes.some((byte) => byte >= 0x80)) decoder.utf8(Uint8Array.of(...bytes, SPACE));
    }
    if (decoder.encoding !== undefined) break;
  }
  decoder.utf8();
  return decoder.encoding ?? "utf-8";
}

function textReader(encoding: string): FieldReader {
  const decoder = new Decoder({ encoding });
  // The decoder would wait for more than one short field before it starts.
  decoder.text(new Uint8Array(16).fill(SPACE));
  return (bytes) => {
    const length = bytes.findLastIndex((byte) => byte !== SPACE && byte !== 0) + 1;
    // A space after it shows a character that the field's end has cut.
    return decoder.text(Uint8Array.of(...bytes.subarray(0, length), SPACE)).slice(0, -1) || null;
  };
}

/** The declared type, where the values do not decide it, and the reader. */
function readerOf(field: Field, text: FieldReader): [string | undefined, FieldReader] | undefined {
  const { type, length, decimals } = field;
  if (type === "C" || type === "V") return ["TEXT", text];
  if (type === "N" || type === "F") {
    return [length <= 15 && decimals > 0 ? "REAL" : undefined, numberOf];
  }
  if (type === "D") return ["DATE_TEXT", dayOf];
  if (type === "L") {
    const truth = (text: string) => /[TY]/i.test(text) ? 1n : /[FN]/i.test(text) ? 0n : null;
    return ["INTEGER", (bytes) => truth(ascii(bytes))];
  }
  if (type === "I" && length === 4) {
    return ["INTEGER", (bytes) => BigInt(viewOf(bytes).getInt32(0, true))];
  }
  if (length !== 8) return undefined;
  if (type === "B") return ["REAL", (bytes) => viewOf(bytes).getFloat64(0, true)];
  if (type === "Y") return [undefined, currencyValue];
  return type === "T" ? ["DATE_TEXT", momentOf] : undefined;
}

function numberOf(bytes: Uint8Array): SqlValue | undefined {
  const text = ascii(bytes).replace(",", ".");
  // Asterisks are how shapefiles write NULL.
  if (/^(\**|\.)$/.test(text)) return null;
  return isNumber(text) ? decimalValue(text) : undefined;
}

function dayOf(bytes: Uint8Array): SqlValue | undefined {
  const text = ascii(bytes);
  if (/^0*$/.test(text)) return null;
  const [, year, month, day] = (/^(\d{4})(\d\d)(\d\d)$/.exec(text) ?? []).map(Number);
  const days = year && validDays({ year, month: month!, day: day! });
  return year && days !== undefined ? isoDate(days) : undefined;
}

function momentOf(bytes: Uint8Array): SqlValue {
  if (isBlank(bytes)) return null;
  const view = viewOf(bytes);
  // FoxPro keeps whole seconds, and often stores a millisecond less.
  const time = Math.round(view.getUint32(4, true) / 1000) * 1000;
  const days = view.getUint32(0, true) - UNIX_JULIAN_DAY + Math.floor(time / MILLISECONDS_A_DAY);
  return `${isoDate(days)} ${millisecondsText(time % MILLISECONDS_A_DAY)}`;
}
