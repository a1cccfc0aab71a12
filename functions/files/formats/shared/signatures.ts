/** What the first bytes of a file say about its kind. */
import { isUtf8 } from "node:buffer";
import { Failure } from "../../../../base/errors.ts";
import { bomOf, unmarkedUtf16 } from "../../../encoding/mod.ts";

const SPACE = 0x20;
const UNPACK = "Unpack it first: only gzip and zip are read";
const EXPORT = "Export its data as CSV, xlsx or Parquet";
/** Files that are not read: what they are, the advice, their signature and its place. */
const FOREIGN: [string, string, string, number?][] = [
  ["packed with bzip2", UNPACK, "1AY&SY", 4],
  ["packed with xz", UNPACK, "\xfd7zXZ\0"],
  ["packed with Zstandard", UNPACK, "\x28\xb5\x2f\xfd"],
  ["packed with LZ4", UNPACK, "\x04\x22\x4d\x18"],
  ["packed with compress", UNPACK, "\x1f\x9d"],
  ["a 7-Zip archive", UNPACK, "7z\xbc\xaf\x27\x1c"],
  ["a RAR archive", UNPACK, "Rar!\x1a\x07"],
  ["a tar archive", UNPACK, "ustar\0", 257],
  ["a tar archive", UNPACK, "ustar  \0", 257],
  ["encrypted with PGP", "Decrypt it first", "-----BEGIN PGP MESSAGE"],
  ["a PDF document", EXPORT, "%PDF-"],
  ["an RTF document", EXPORT, "{\\rtf1"],
  ["a PNG picture", EXPORT, "\x89PNG"],
  ["a JPEG picture", EXPORT, "\xff\xd8\xff"],
  ["an Avro file", EXPORT, "Obj\x01"],
  ["an Arrow file", EXPORT, "ARROW1\0"],
  ["an SPSS file", EXPORT, "$FL2@"],
  ["a DuckDB database", EXPORT, "DUCK@\0", 8],
];

/** `signature` has a character for each byte. */
export function hasSignature(head: Uint8Array, signature: string, at = 0): boolean {
  return [...signature].every((character, i) => head[at + i] === character.charCodeAt(0));
}

const byteDecoder = new TextDecoder("latin1");

/** A few KB of a file as rough text, whatever its encoding, without any byte order mark. */
export function asciiOf(head: Uint8Array): string {
  return byteDecoder.decode(head).replace(/[\0\x80-\uffff]+/g, "").trimStart();
}

export function refuseForeign(head: Uint8Array): void {
  const [kind, advice] = FOREIGN.find(([, , mark, at]) => hasSignature(head, mark, at)) ?? [];
  if (kind !== undefined) throw new Failure(`it is ${kind}`, { advice });
}

/** Text uses a few control characters at most. Binary data uses them all. */
export function isBinary(head: Uint8Array): boolean {
  // In UTF-16 and UTF-32 any byte may be part of a letter.
  if (/^utf-(16|32)/.test(bomOf(head)?.encoding ?? "")) return false;
  const controls = new Set(head.filter((byte) => byte < SPACE)).size;
  return controls > (isUtf8(head) || unmarkedUtf16(head) ? 16 : 8);
}

export function isGzip(head: Uint8Array): boolean {
  return hasSignature(head, "\x1f\x8b");
}

/** Usual, empty and split archives differ in their third byte, which is always a small number. */
export function isZip(head: Uint8Array): boolean {
  return hasSignature(head, "PK") && head[2]! < 9;
}

/** The container of Excel 5 to 2003, and of any encrypted workbook. */
export function isCompoundFile(head: Uint8Array): boolean {
  return hasSignature(head, "\xd0\xcf\x11\xe0");
}

/** A web page that is saved with its parts in one file, as mail is. */
export function isMime(head: Uint8Array): boolean {
  const [headers = ""] = asciiOf(head).split(/\r?\n\r?\n/, 1);
  return /^[\w-]+:/.test(headers) && /^MIME-Version:/im.test(headers) &&
    /^Content-Type:\s*(multipart\/related|text\/html)/im.test(headers);
}

/** dBASE has no signature but its version, the day of its last change, and a first field's type. */
export function isDbase(head: Uint8Array): boolean {
  const [version = 0, , month = 99, day = 99] = head;
  const versions = [0x03, 0x30, 0x31, 0x32, 0x43, 0x63, 0x83, 0x8b, 0xcb, 0xf5, 0xfb];
  return versions.includes(version) && month <= 12 && day <= 31 && head[42] === 0 &&
    /[A-Z]/.test(String.fromCharCode(head[43] ?? 0));
}

export function isAccess(head: Uint8Array): boolean {
  return hasSignature(head, "Standard Jet DB", 4) || hasSignature(head, "Standard ACE DB", 4);
}
