/** Parquet's two ways to pack bytes. The library's versions took half the time of an export. */
import { viewOf } from "../../../../base/bytes.ts";

const HASH_BITS = 13,
  FARTHEST = 0xffff,
  SHORTEST_MATCH = 4,
  LONGEST_COPY = 64,
  LONGEST_SHORT_LITERAL = 60;
/** The low bits of a Snappy tag: a copy with an offset of one byte or two, and a literal whose length has four. */
const NEAR_COPY = 1, COPY = 2, LONG_LITERAL = 63 << 2;

/** Seven bits to a byte, from the lowest. Gives the position after it. */
function putVarint(to: Uint8Array, at: number, value: number): number {
  for (; value >= 0x80; value >>>= 7) to[at++] = value | 0x80;
  to[at] = value;
  return at + 1;
}

function putLiteral(
  to: Uint8Array,
  at: number,
  from: Uint8Array,
  start: number,
  end: number,
): number {
  const length = end - start;
  if (length > LONGEST_SHORT_LITERAL) {
    to[at++] = LONG_LITERAL;
    for (let shift = 0; shift < 32; shift += 8) to[at++] = length - 1 >> shift;
    to.set(from.subarray(start, end), at);
    return at + length;
  }
  if (length > 0) to[at++] = length - 1 << 2;
  while (start < end) to[at++] = from[start++]!;
  return at;
}

/** How many bytes at `at` repeat those `offset` earlier, given that the shortest match does. */
function matchLength(view: DataView, at: number, offset: number, most: number): number {
  let length = SHORTEST_MATCH;
  for (; length + 4 <= most; length += 4) {
    const bits = view.getInt32(at + length, true) ^ view.getInt32(at + length - offset, true);
    // The lowest bit that is set lies in the first byte that differs.
    if (bits !== 0) return length + (31 - Math.clz32(bits & -bits) >> 3);
  }
  return length;
}

/** Gives a function that packs bytes with Snappy. Its result is valid until its next call. */
export function snappyPacker(): (from: Uint8Array) => Uint8Array {
  const seenAt = new Int32Array(1 << HASH_BITS);
  let to = new Uint8Array();
  return (from) => {
    const longest = 16 + from.length + Math.ceil(from.length / 6);
    if (to.length < longest) to = new Uint8Array(longest);
    return to.subarray(0, snappy(from, to, seenAt.fill(0)));
  };
}

/** Writes literals, and copies of earlier bytes, which a table of hashes finds. Gives their length. */
function snappy(from: Uint8Array, to: Uint8Array, seenAt: Int32Array): number {
  const size = from.length, view = viewOf(from);
  let at = putVarint(to, 0, size), done = 0, misses = 0;
  for (let i = 1; i + SHORTEST_MATCH <= size;) {
    const word = view.getInt32(i, true), slot = Math.imul(word, 0x1e35_a7bd) >>> 32 - HASH_BITS;
    const offset = i - seenAt[slot]!;
    seenAt[slot] = i;
    if (offset > FARTHEST || view.getInt32(i - offset, true) !== word) {
      // Bytes that do not repeat are passed ever faster.
      i += 1 + (misses++ >> 5);
      continue;
    }
    at = putLiteral(to, at, from, done, i);
    const length = matchLength(view, i, offset, Math.min(LONGEST_COPY, size - i));
    const isNear = length < 12 && offset < 2048;
    to[at++] = isNear ? NEAR_COPY | length - 4 << 2 | offset >> 8 << 5 : COPY | length - 1 << 2;
    to[at++] = offset;
    if (!isNear) to[at++] = offset >> 8;
    done = i += length;
    misses = 0;
  }
  return putLiteral(to, at, from, done, size);
}

/** Numbers of up to 16 bits as one run: a repeat if they are all the same, and else eight at a time. */
export function packedRun(numbers: Uint16Array, width: number): Uint8Array {
  const count = numbers.length,
    groups = Math.ceil(count / 8),
    to = new Uint8Array(8 + groups * width);
  let same = 1;
  while (same < count && numbers[same] === numbers[0]) same++;
  if (same === count) {
    const at = putVarint(to, 0, count << 1);
    to.set([numbers[0]!, numbers[0]! >> 8], at);
    return to.subarray(0, at + Math.ceil(width / 8));
  }
  const start = putVarint(to, 0, groups << 1 | 1);
  let at = start, bits = 0, waiting = 0;
  for (let i = 0; i < count; i++) {
    bits |= numbers[i]! << waiting;
    for (waiting += width; waiting >= 8; waiting -= 8, bits >>= 8) to[at++] = bits;
  }
  to[at] = bits;
  return to.subarray(0, start + groups * width);
}
