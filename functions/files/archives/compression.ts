/** Deflate, gzip and CRC-32, from the runtime's native zlib. */
import { Inflate } from "fflate/browser";
import { Failure, messageOf } from "../../../base/errors.ts";
import { nodeModule } from "../../../base/modules.ts";

const zlib = () => nodeModule("node:zlib");

/** Levels above this cost much time for little size. */
const LEVEL = 4;
/** A last block that holds nothing. */
export const DEFLATE_END = Uint8Array.of(3, 0);

export function crc32(bytes: Uint8Array, before: number): number {
  return bytes.length === 0 ? before : zlib().crc32(bytes, before);
}

/** Deflate blocks that end on a whole byte, so that more may follow, and at last `DEFLATE_END`. */
export function deflateBlocks(bytes: Uint8Array): Uint8Array {
  return zlib().deflateRawSync(bytes, { level: LEVEL, finishFlush: zlib().constants.Z_SYNC_FLUSH });
}

/** The signature, the method Deflate, no flags, no time, no extras, and an unknown system. */
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);

export interface Packer {
  write(bytes: Uint8Array): void;
  finish(): void;
}

export function gzipPacker(send: (bytes: Uint8Array) => void): Packer {
  let crc = 0;
  let size = 0;
  send(GZIP_HEADER);
  return {
    write(bytes) {
      crc = crc32(bytes, crc);
      size += bytes.length;
      send(deflateBlocks(bytes));
    },
    finish() {
      send(DEFLATE_END);
      send(new Uint8Array(Uint32Array.of(crc, size).buffer));
    },
  };
}

/** Unpacks a stream. Unlike `DecompressionStream`, this reads all the members of a gzip file. */
export async function* inflate(
  packed: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  kind: "gzip" | "deflate",
  expectedSize = Infinity,
): AsyncGenerator<Uint8Array> {
  const create = kind === "gzip" ? zlib().createGunzip : zlib().createInflateRaw;
  const stream = create({ chunkSize: Math.min(1 << 18, expectedSize + 1024) });
  let inputFailure: unknown;
  const closed = new Promise((resolve) => stream.once("close", resolve));
  const feeding = (async () => {
    for await (const chunk of packed) {
      await Promise.race([new Promise((resolve) => stream.write(chunk, resolve)), closed]);
      if (stream.destroyed) return;
    }
    stream.end();
  })().catch((error) => {
    inputFailure = error;
    stream.destroy(error);
  });
  try {
    yield* stream;
  } catch (error) {
    throw inputFailure ?? damaged(error);
  } finally {
    stream.destroy();
    // A pipe that has fallen silent would keep this waiting.
    await Promise.race([feeding, new Promise((resolve) => setTimeout(resolve, 50))]);
  }
}

/** Deflate comes in pieces this small, as one may unpack to a thousand times its size. */
const PIECE = 1 << 15;

/** Unpacks a stream without awaiting, which the native zlib cannot. */
export function* inflateNow(packed: Iterable<Uint8Array>): Generator<Uint8Array> {
  const ready: Uint8Array[] = [];
  const stream = new Inflate((chunk) => ready.push(chunk));
  const push = (piece: Uint8Array) => {
    try {
      stream.push(piece, piece.length === 0);
    } catch (error) {
      throw damaged(error);
    }
    return ready.splice(0);
  };
  for (const chunk of packed) {
    for (let at = 0; at < chunk.length; at += PIECE) yield* push(chunk.slice(at, at + PIECE));
  }
  yield* push(new Uint8Array());
}

function damaged(error: unknown): Failure {
  return new Failure(`the compressed data is damaged or cut short (${messageOf(error)})`);
}
