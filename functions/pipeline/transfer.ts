/** Moves rows from any source to any sink. Rejects, progress and the counts are handled here. */
import { Failure, firstError } from "../../base/errors.ts";
import type { Batch } from "../../ffi/batch.ts";
import type { RowCounts, Session } from "../runtime/session.ts";
import { checkLoadOptions, compares, type LoadOptions } from "./load_options.ts";
import { rejectData } from "./reject_data.ts";
import { Rejects } from "./rejects.ts";
import type { Load, Sink } from "./sink.ts";
import { batchesOf, type Source, SourceRestarted } from "./source.ts";

/** Moves all rows or, if it throws, none. The caller disposes of the source. */
export function transfer(
  session: Session,
  source: Source,
  sink: Sink,
  options: LoadOptions = {},
): RowCounts {
  checkLoadOptions(options);
  while (true) {
    using rejects = new Rejects(session, sink.label, options);
    try {
      const counts = attempt(source, sink, rejects, options);
      rejects.keep();
      if (!sink.isTrial) session.observer.loaded?.(counts, sink.isLocal ? sink.label : undefined);
      return counts;
    } catch (error) {
      if (error instanceof SourceRestarted) continue;
      // A restart whose table could not be discarded: the reason for that is what the user needs.
      throw firstError(error) instanceof SourceRestarted ? (error as SuppressedError).error : error;
    }
  }
}

interface Tally {
  read: number;
  /** How many records came before each batch, to number the rows that have no position. */
  before: WeakMap<Batch, number>;
}

/** Not a closure: V8 keeps all that a new generator function refers to until a full collection. */
function* countedBatches(source: Source, rejects: Rejects, tally: Tally): Generator<Batch> {
  const { session, label } = rejects;
  session.observer.progress?.({ label, rows: 0 });
  for (const batch of batchesOf(source)) {
    session.interrupt.check();
    tally.before.set(batch, tally.read);
    tally.read += batch.rows + batch.rejects.length;
    for (const reject of batch.rejects) rejects.add(batch.origin, reject, "source");
    if (batch.rows > 0) yield batch;
    session.observer.progress?.({ label, rows: tally.read, fraction: batch.fraction });
  }
}

function attempt(source: Source, sink: Sink, rejects: Rejects, options: LoadOptions) {
  const { mode = "append", key = [] } = options;
  const { columns, positional = false, readsDatabase = false } = source;
  const { primaryKey, copy } = source;
  const { session, label } = rejects;
  const tally: Tally = { read: 0, before: new WeakMap() };
  const load: Load = {
    columns,
    positional,
    readsDatabase,
    primaryKey,
    copy,
    options,
    mode,
    key,
    batches: countedBatches(source, rejects, tally),
    inserted: 0,
    changes: { updated: 0, deleted: 0, unchanged: 0 },
    get rejected() {
      return rejects.count;
    },
    toleratesRefusals: rejects.tolerates("target"),
    refuse(batch, row, reason) {
      const position = batch.positions[row] || (tally.before.get(batch) ?? 0) + row + 1;
      const data = rejectData(batch, row, columns);
      rejects.add(batch.origin, { position, reason, data }, "target");
    },
    refuseStaged: (data, reason) => rejects.add("row", { position: 0, reason, data }, "target"),
    beforeCommit() {
      if (mode === "replace" && tally.read > 0 && rejects.count >= tally.read) {
        throw new Failure(
          `every row was rejected, so ${label} is left as it was; the first was ${rejects.first}`,
        );
      }
      session.beforeAction?.();
      session.checkStrict();
      rejects.store();
    },
    warn: (name, message) => session.warn(name, message),
  };
  sink.receive(load);
  const counts = { read: tally.read, inserted: load.inserted, rejected: rejects.count };
  if (copy?.actsAs) return { ...counts, inserted: counts.read - counts.rejected };
  return compares(mode) ? { ...counts, ...load.changes } : counts;
}
