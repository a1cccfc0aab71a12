/** Sends rows as lines of text to a database's own loader, and by INSERT where that will not do. */
import { Batch, BLOB, NULL, TEXT } from "../../../ffi/batch.ts";
import { BACKSLASH, ESCAPED, LINE_FEED, NULL_MARK, TAB } from "../copy_text.ts";
import { type InsertMethod, type Runner, storedOf } from "./insert_methods.ts";
import type { WriteTarget } from "./target.ts";
import { CELL_BYTES, writeValue } from "./unnest.ts";

export interface Loader extends Partial<Disposable> {
  /** Gives the database's count. Without one, it has stored nothing, and leaves the rows to INSERT. */
  load(lines: Uint8Array, rows: number, runner: Runner): number | undefined;
}

/** Fewer rows do not repay asking whether the table suits. */
const FEWEST_ROWS = 200;

/** `open` gives no loader for a table that it would treat otherwise than `inserts` does. */
export function inBulk(
  target: WriteTarget,
  most: number,
  inserts: InsertMethod,
  open: (target: WriteTarget) => Loader | undefined,
): InsertMethod {
  const { settings, bulk } = target.remote;
  if (bulk === false || most === 1) return inserts;
  const cleanup = new DisposableStack();
  cleanup.use(inserts);
  /** Known from the first write that is long enough. Null where there is none. */
  let loader: Loader | null | undefined;
  let lines = new Batch(1, 1), spare = new Batch(1, 1);
  /** The batch that `spare` holds whole. */
  let ready: Batch | undefined;
  const isForLoader = (rows: number) => loader !== null && (rows >= FEWEST_ROWS || bulk === true);

  const insert: InsertMethod["write"] = (batch, from, to, runner) => {
    let stored = 0;
    while (from < to) {
      const end = from + inserts.takes(batch, from, to);
      stored += inserts.write(batch, from, end, runner);
      from = end;
    }
    return stored;
  };

  return {
    takes(batch, from, to) {
      const rows = Math.min(to - from, most);
      return isForLoader(rows) ? rows : inserts.takes(batch, from, to);
    },
    anticipate(batch) {
      ready = loader && batch && batch.rows <= most ? batch : undefined;
      if (ready !== undefined) writeLines(ready, 0, ready.rows, spare);
      inserts.anticipate?.(loader ? undefined : batch);
    },
    write(batch, from, to, runner) {
      const rows = to - from;
      if (!isForLoader(rows)) return insert(batch, from, to, runner);
      loader ??= cleanup.adopt(open(target) ?? null, (opened) => opened?.[Symbol.dispose]?.());
      if (loader === null) return insert(batch, from, to, runner);
      if (batch !== ready || rows < batch.rows) writeLines(batch, from, to, lines);
      else [lines, spare, ready] = [spare, lines, undefined];
      const heard = settings.messages.length;
      const count = loader.load(lines.bytes.subarray(0, lines.used), rows, runner);
      if (count !== undefined) return storedOf(target, rows, count);
      settings.messages.length = heard;
      const stored = insert(batch, from, to, runner);
      // INSERT has taken what the loader would not, and the next rows are likely to fare the same.
      loader = null;
      return stored;
    },
    [Symbol.dispose]: () => cleanup.dispose(),
  };
}

/** Spells rows in the bytes of `lines`. This is a hot loop. */
function writeLines(batch: Batch, from: number, to: number, lines: Batch): void {
  const { kinds, bytes: source, width } = batch;
  let { bytes } = lines.clear(), at = 0;
  for (let cell = from * width; cell < to * width;) {
    for (let column = 0; column < width; column++, cell++) {
      const kind = kinds[cell];
      const room = CELL_BYTES + (kind === TEXT || kind === BLOB ? 2 * batch.length(cell) : 0);
      if (at + room > bytes.length) {
        lines.used = at;
        lines.reserve(room);
        bytes = lines.bytes;
      }
      if (kind === TEXT) {
        for (let i = batch.start(cell), stop = batch.end(cell); i < stop; i++) {
          const byte = source[i]!, letter = ESCAPED[byte]!;
          if (letter !== 0) bytes[at++] = BACKSLASH;
          bytes[at++] = letter || byte;
        }
      } else if (kind === NULL) {
        bytes[at++] = BACKSLASH;
        bytes[at++] = NULL_MARK;
      } else at = writeValue(batch, cell, bytes, at);
      bytes[at++] = TAB;
    }
    bytes[at - 1] = LINE_FEED;
  }
  lines.used = at;
}
