import { textAt, writeText } from "../../../../ffi/memory.ts";

const MINUS = 0x2d, ZERO = 0x30;

/** A table for `addConverted`: 1 for each ASCII byte that the pattern matches. */
export function specialBytes(pattern: RegExp): Uint8Array {
  return new Uint8Array(128).map((_, byte) => Number(pattern.test(String.fromCharCode(byte))));
}

/** Returns where the digits end. The general `writeDigits` makes a CSV row a fifth slower. */
export function putInt32(out: Uint8Array, at: number, value: number): number {
  if (value < 0) out[at++] = MINUS;
  let rest = Math.abs(value) >>> 0, end = at + 1;
  for (let power = 10; power <= rest; power *= 10) end++;
  for (let i = end - 1; i >= at; i--) {
    const tens = rest / 10 >>> 0;
    out[i] = ZERO + rest - tens * 10;
    rest = tens;
  }
  return end;
}

/** Bytes that grow at their end. Its loops are hot: short copies beat calls into the runtime. */
export class ByteBuffer {
  bytes = new Uint8Array(1 << 12);
  length = 0;

  reserve(more: number): void {
    if (this.length + more <= this.bytes.length) return;
    const grown = new Uint8Array(Math.max(this.length + more, this.bytes.length * 2));
    grown.set(this.bytes.subarray(0, this.length));
    this.bytes = grown;
  }

  add(from: Uint8Array): void {
    this.reserve(from.length);
    const { bytes, length } = this;
    for (let i = 0; i < from.length; i++) bytes[length + i] = from[i]!;
    this.length = length + from.length;
  }

  addText(text: string): void {
    this.reserve(text.length * 3);
    this.length += writeText(text, this.bytes, this.length);
  }

  /** Adds the digits of a 32-bit integer. */
  addInteger(value: number): void {
    this.reserve(11);
    this.length = putInt32(this.bytes, this.length, value);
  }

  /**
   * Copies plain text as it is, and gives any other to `convert`. Plain text has no special byte, and
   * is valid UTF-8 below U+D000. So `convert` also sees broken text, and all that XML forbids.
   */
  addConverted(
    from: Uint8Array,
    start: number,
    end: number,
    special: Uint8Array,
    convert: (text: string) => string,
  ): void {
    this.reserve(end - start);
    const { bytes } = this;
    let at = start, to = this.length;
    for (let following = 0; at < end; at++) {
      const byte = from[at]!;
      if (following > 0) {
        if ((byte & 0xc0) !== 0x80) break;
        following--;
      } else if (byte < 0x80) {
        if (special[byte] === 1) break;
      } else {
        following = byte < 0xe0 ? 1 : 2;
        if (byte < 0xc2 || byte === 0xe0 || byte > 0xec || at + following >= end) break;
      }
      bytes[to++] = byte;
    }
    if (at === end) this.length = to;
    else this.addText(convert(textAt(from, start, end - start)));
  }

  /** Empties the buffer. What it returns is valid until more is added. */
  take(): Uint8Array {
    const taken = this.bytes.subarray(0, this.length);
    this.length = 0;
    return taken;
  }
}
