/**
 * Adds to a file's end, all or nothing. Copying the old file each time would make a log that grows by
 * the row ever slower. So while bytes are added they also lie beside the file, followed by the place
 * where they start, and the next writer takes back what a killed one has left half done.
 */
import { areEqual } from "./bytes.ts";
import { isFile, readChunks, readRange, removeIfThere, writeAll } from "./disk.ts";
import { orElse } from "./errors.ts";
import { splitPath } from "./paths.ts";

export const PENDING_ENDING = ".sqlite-wf-append";
const START_DIGITS = 20;
/** How far into a new file its first row may start. */
const LONGEST_HEADER = 1 << 16;
/** A line end in UTF-32, which an append puts first where the file lacks one. */
const LONGEST_PREFIX = 8;

function pendingPath(path: string): string {
  const { folder, name } = splitPath(path);
  return `${folder}.${name}${PENDING_ENDING}`;
}

/** The lock keeps a taking back from cutting off what another run adds meanwhile. */
function add(path: string, chunksAt: (start: number) => Iterable<Uint8Array>): void {
  // A file may be writable and not readable.
  const read = isFile(pendingPath(path));
  using file = Deno.openSync(path, { read, write: true, create: true });
  file.lockSync(true);
  if (read) takeBack(file, path);
  const size = file.seekSync(0, Deno.SeekMode.End);
  try {
    for (const chunk of chunksAt(size)) writeAll(file, chunk);
  } catch (error) {
    file.truncateSync(size);
    throw error;
  } finally {
    if (isFile(pendingPath(path))) removeIfThere(pendingPath(path));
  }
}

/** For bytes that the system takes in one write. */
export function appendToFile(path: string, bytes: Uint8Array): void {
  add(path, () => [bytes]);
}

/** Adds the content of `staged`, a closed file beside it, which is used up. */
export function appendStaged(path: string, staged: string): void {
  add(path, (start) => {
    const { size } = Deno.statSync(staged);
    Deno.writeTextFileSync(staged, String(start).padStart(START_DIGITS, "0"), { append: true });
    // The name may be too long for that.
    const source = orElse(staged, () => {
      Deno.renameSync(staged, pendingPath(path));
      return pendingPath(path);
    });
    return readChunks(source, 0, size);
  });
}

/**
 * Takes back the half-done append of a killed process. Says false if there was one, and the file has
 * been changed since, so that a cut row may be in it.
 */
export function repairAppend(path: string): boolean {
  if (!isFile(pendingPath(path))) return true;
  if (!isFile(path)) {
    removeIfThere(pendingPath(path));
    return true;
  }
  using file = Deno.openSync(path, { read: true, write: true });
  file.lockSync(true);
  return takeBack(file, path);
}

function takeBack(file: Deno.FsFile, path: string): boolean {
  const pending = pendingPath(path);
  // Its writer was alive, and has finished.
  if (!isFile(pending)) return true;
  const length = Deno.statSync(pending).size - START_DIGITS;
  const start = Number(new TextDecoder().decode(readRange(pending, length, START_DIGITS)));
  const added = Math.min(file.statSync().size - start, length);
  const isOurs = added <= 0 || holds(file, start, readChunks(pending, 0, added));
  if (isOurs && added > 0 && added < length) file.truncateSync(start);
  Deno.removeSync(pending);
  return isOurs;
}

function holds(file: Deno.FsFile, start: number, chunks: Iterable<Uint8Array>): boolean {
  file.seekSync(start, Deno.SeekMode.Start);
  for (const chunk of chunks) {
    const found = new Uint8Array(chunk.length);
    for (let filled = 0; filled < found.length;) {
      const count = file.readSync(found.subarray(filled));
      if (count === null) return false;
      filled += count;
    }
    if (!areEqual(found, chunk)) return false;
  }
  return true;
}

/** Whether the content of `staged` is what was added to a file when its size was `start`. */
export function wasAppended(path: string, start: number, staged: string): boolean {
  const head = readRange(staged, 0, 1024);
  const slack = start === 0 ? LONGEST_HEADER : LONGEST_PREFIX;
  const around = readRange(path, start, slack + head.length);
  if (head.length === 0) return true;
  using file = Deno.openSync(path);
  for (let at = 0; at + head.length <= around.length; at++) {
    if (!areEqual(around.subarray(at, at + head.length), head)) continue;
    // Rows start where a line does. In UTF-16 and UTF-32, zeros may follow the byte of its end.
    const before = around.subarray(0, at).findLast((byte) => byte > 0);
    const startsLine = at <= 4 || before === 10 || before === 13;
    if (startsLine && holds(file, start + at, readChunks(staged))) return true;
  }
  return false;
}
