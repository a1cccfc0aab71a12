/**
 * Native memory. V8 calls C directly only when every 64-bit argument is a BigInt that it can prove
 * fits; given a number there, a call costs ten times more. So addresses are BigInts, and hot loops
 * add offsets with `offsetBy`.
 */

/** A signature in the order of C: the result, then the parameters. */
export function c<
  const Result extends Deno.NativeResultType,
  const Types extends Deno.NativeType[],
>(
  result: Result,
  ...parameters: Types
) {
  return { parameters, result };
}

const C_LIBRARIES: Partial<Record<typeof Deno.build.os, string>> = {
  windows: "msvcrt.dll",
  darwin: "libSystem.dylib",
};

export const C_LIBRARY = C_LIBRARIES[Deno.build.os] ?? "libc.so.6";

const libc = Deno.dlopen(C_LIBRARY, {
  memcpy: c("void", "usize", "usize", "usize"),
  memchr: c("usize", "usize", "i32", "usize"),
}).symbols;

/** `memcpy(to, from, length)`. */
export const { memcpy } = libc;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** The address of a buffer's first byte. It holds for as long as the buffer is referenced. */
export function addressOf(view: ArrayBufferView): bigint {
  return Deno.UnsafePointer.value(Deno.UnsafePointer.of(view as ArrayBufferView<ArrayBuffer>));
}

/** As `bytes.includes(0)`, which takes a byte at a time. For a large buffer. */
export function holdsNul(bytes: Uint8Array): boolean {
  return bytes.length > 0 && libc.memchr(addressOf(bytes), 0, BigInt(bytes.length)) !== 0n;
}

/** So much shared memory is shown to V8 as one ordinary buffer, of a size that makes it collect. */
const BYTES_A_BALLAST = 12 << 20, BALLAST_BYTES = 64 << 20;
const ballasts = new WeakMap<SharedArrayBuffer, ArrayBuffer>();
let uncountedBytes = 0;

/**
 * V8 does not count shared memory, so nothing would make it free the batches of a loop of small
 * loads. It does count an ordinary buffer, which takes no memory while it is not written to. So now
 * and then one of those lives as long as the shared memory does.
 */
export function countedMemory(memory: SharedArrayBuffer): SharedArrayBuffer {
  uncountedBytes += memory.byteLength;
  if (uncountedBytes >= BYTES_A_BALLAST) {
    uncountedBytes = 0;
    ballasts.set(memory, new ArrayBuffer(BALLAST_BYTES));
  }
  return memory;
}

export function sharedMemory(bytes: number): SharedArrayBuffer {
  return countedMemory(new SharedArrayBuffer(bytes));
}

export function offsetBy(address: bigint, bytes: number): bigint {
  return BigInt.asUintN(64, address + BigInt(bytes));
}

/** Changes nothing, but proves to V8 that an address fits 64 bits. */
export function u64(address: bigint): bigint {
  return BigInt.asUintN(64, address);
}

/** UTF-8 with a final NUL. */
export function toCString(text: string): Uint8Array<ArrayBuffer> {
  return encoder.encode(`${text}\0`);
}

/** UTF-16 with a final NUL. */
export function toWideString(text: string): Uint8Array<ArrayBuffer> {
  const units = new Uint16Array(text.length + 1);
  for (let i = 0; i < text.length; i++) units[i] = text.charCodeAt(i);
  return new Uint8Array(units.buffer);
}

/** Reads text up to its NUL; a null pointer gives empty text. */
export function fromCString(pointer: Deno.PointerValue): string {
  return pointer === null ? "" : Deno.UnsafePointerView.getCString(pointer);
}

/** The first code that is not ASCII. */
export const BEYOND_ASCII = 0x80;
const SHORT_TEXT = 48;
/** Native bytes are copied here to be read, since a view of them costs more than the copy. */
const inbox = new Uint8Array(new ArrayBuffer(1 << 16));
const inboxWords = new BigUint64Array(inbox.buffer), inboxAddress = addressOf(inbox);
const codesByLength = Array.from({ length: SHORT_TEXT + 1 }, (_, n) => Array<number>(n).fill(0));

/** The `index`th address of a C array. */
export function addressAt(array: bigint, index: number): bigint {
  memcpy(u64(inboxAddress), offsetBy(array, index * 8), 8n);
  return inboxWords[0]!;
}

/** Copies native bytes into a new array. A short one stays on V8's heap, which is much cheaper. */
export function readBytesAt(address: bigint, length: number): Uint8Array<ArrayBuffer> {
  if (length > inbox.length) {
    const bytes = new Uint8Array(length);
    memcpy(addressOf(bytes), address, BigInt(length));
    return bytes;
  }
  memcpy(u64(inboxAddress), u64(address), u64(BigInt(length)));
  return inbox.slice(0, length);
}

/** Reads `length` bytes of UTF-8, which may hold NULs. */
export function readText(address: bigint, length: number): string {
  if (length > inbox.length) return decoder.decode(readBytesAt(address, length));
  memcpy(u64(inboxAddress), u64(address), u64(BigInt(length)));
  return textAt(inbox, 0, length);
}

/** Reads UTF-8 from part of an array. */
export function textAt(bytes: Uint8Array, start: number, length: number): string {
  // For short ASCII a loop beats the call into the decoder.
  if (length <= SHORT_TEXT) {
    const codes = codesByLength[length]!;
    let bits = 0;
    for (let i = 0; i < length; i++) bits |= codes[i] = bytes[start + i]!;
    if (bits < BEYOND_ASCII) return String.fromCharCode.apply(null, codes);
  }
  return decoder.decode(bytes.subarray(start, start + length));
}

/** Writes UTF-8 at `offset`, where there must be room for three bytes a unit; returns its length. */
export function writeText(text: string, bytes: Uint8Array, offset: number): number {
  // For short ASCII a loop beats the call into the encoder.
  if (text.length <= 32) {
    let i = 0;
    for (; i < text.length; i++) {
      const unit = text.charCodeAt(i);
      if (unit >= BEYOND_ASCII) break;
      bytes[offset + i] = unit;
    }
    if (i === text.length) return i;
  }
  return encoder.encodeInto(text, offset === 0 ? bytes : bytes.subarray(offset)).written;
}

/** Calls a function that returns a pointer through an out-parameter. */
export function outPointer(call: (out: BigUint64Array<ArrayBuffer>) => void): Deno.PointerValue {
  const out = new BigUint64Array(new ArrayBuffer(8));
  call(out);
  return Deno.UnsafePointer.create(out[0]!);
}

/** The same memory in each size that values come in. */
export class NativeBuffer {
  readonly bytes: Uint8Array;
  readonly units: Uint16Array;
  readonly words: Int32Array;
  readonly address: bigint;

  constructor(size: number) {
    const buffer = new ArrayBuffer(Math.ceil(size / 8) * 8);
    this.bytes = new Uint8Array(buffer);
    this.units = new Uint16Array(buffer);
    this.words = new Int32Array(buffer);
    this.address = addressOf(this.bytes);
  }
}
