/** A column's values as they are written, and each of them once. These are hot loops, on four bytes at a time. */
import { viewOf } from "../../../../base/bytes.ts";

/** A power of two. Past half as many different values, or this many bytes of them, the rest are written out. */
const MOST_SLOTS = 1 << 14, MOST_DICTIONARY_BYTES = 1 << 20;
/** 2^32 divided by the golden ratio, which spreads even numbers in a row. */
const SPREAD = 0x9e37_79b1 | 0;

/** Values in Parquet's plain form: those of a fixed size as they are, and others after their length. */
export class PlainValues {
  view = viewOf(new Uint8Array(256));
  used = 0;
  #room = 256;

  add(from: DataView, start: number, length: number, hasLength: boolean): void {
    let at = this.used;
    if (at + length + 4 > this.#room) this.#grow(2 * at + length + 4);
    const { view } = this;
    if (hasLength) view.setInt32((at += 4) - 4, length, true);
    this.used = at + length;
    if (length < 4) {
      for (let i = 0; i < length; i++) view.setUint8(at + i, from.getUint8(start + i));
      return;
    }
    // The last word may overlap the one before.
    const last = length - 4;
    for (let i = 0; i < last; i += 4) view.setInt32(at + i, from.getInt32(start + i, true), true);
    view.setInt32(at + last, from.getInt32(start + last, true), true);
  }

  #grow(room: number): void {
    const bytes = new Uint8Array(this.#room = room);
    bytes.set(this.take());
    this.view = viewOf(bytes);
  }

  take(): Uint8Array {
    const { used } = this;
    this.used = 0;
    return new Uint8Array(this.view.buffer, 0, used);
  }
}

function hashOf(from: DataView, start: number, length: number): number {
  let hash = length;
  const last = start + length - 4;
  if (length < 4) {
    for (let i = 0; i < length; i++) hash = hash << 8 | from.getUint8(start + i);
    return Math.imul(hash, SPREAD);
  }
  for (; start < last; start += 4) {
    hash = Math.imul(hash ^ from.getInt32(start, true), SPREAD);
    hash ^= hash >>> 15;
  }
  return Math.imul(hash ^ from.getInt32(last, true), SPREAD);
}

function spansMatch(a: DataView, aStart: number, b: DataView, bStart: number, length: number) {
  let bits = 0;
  const last = length - 4;
  if (length < 4) {
    for (let i = 0; i < length; i++) bits |= a.getUint8(aStart + i) ^ b.getUint8(bStart + i);
    return bits === 0;
  }
  for (let i = 0; i < last; i += 4) {
    bits |= a.getInt32(aStart + i, true) ^ b.getInt32(bStart + i, true);
  }
  return (bits | a.getInt32(aStart + last, true) ^ b.getInt32(bStart + last, true)) === 0;
}

export class Dictionary {
  readonly values = new PlainValues();
  count = 0;
  /** A hash table of indices, each plus 1. */
  readonly #slots: Uint16Array;
  /** Leaves of a hash the high bits, which number a slot. */
  readonly #shift: number;
  readonly #starts: Int32Array;
  readonly #lengths: Int32Array;

  /** `mostValues` keeps the tables small. */
  constructor(mostValues: number) {
    const slots = Math.min(MOST_SLOTS, 4 << Math.log2(mostValues));
    this.#slots = new Uint16Array(slots);
    this.#shift = Math.clz32(slots - 1);
    this.#starts = new Int32Array(slots / 2);
    this.#lengths = new Int32Array(slots / 2);
  }

  /** It adds a new value, or gives -1 if there is no room for it. */
  indexOf(from: DataView, start: number, length: number, hasLength: boolean): number {
    const slots = this.#slots, { values } = this, mask = slots.length - 1;
    let slot = hashOf(from, start, length) >>> this.#shift;
    for (let index; (index = slots[slot]! - 1) >= 0; slot = slot + 1 & mask) {
      if (this.#lengths[index] !== length) continue;
      if (spansMatch(values.view, this.#starts[index]!, from, start, length)) return index;
    }
    if (this.count === this.#starts.length || values.used + length > MOST_DICTIONARY_BYTES) {
      return -1;
    }
    values.add(from, start, length, hasLength);
    this.#starts[this.count] = values.used - length;
    this.#lengths[this.count] = length;
    slots[slot] = ++this.count;
    return this.count - 1;
  }
}
