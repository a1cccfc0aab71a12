/** A remote query as a source. */
import type { Batch } from "../../../ffi/batch.ts";
import { installedDrivers, keepMessages } from "../../../ffi/odbc/mod.ts";
import { BatchRing, GrowingRing, type Source, uniqueColumns } from "../../pipeline/mod.ts";
import type { Session } from "../../runtime/session.ts";
import { lease } from "../connection/pool.ts";
import { fetchOptions, ResultReader } from "../connection/result_reader.ts";
import { Script } from "../connection/script.ts";
import { builtInSource } from "../microsoft/built_in_source.ts";
import { resolveMicrosoftDriver } from "../microsoft/drivers.ts";
import type { ReadOptions } from "../options.ts";
import { HandOver } from "../threads/hand_over.ts";
import { helperAfter } from "../threads/overlap.ts";
import { openListing } from "./listings.ts";
import { openResult } from "./open_result.ts";
import { recodeRawText } from "./raw_text.ts";
import { refine } from "./refine.ts";

/** The first batch is small, as most queries that run once for each row give one row. */
const FIRST_BATCH_ROWS = 64;

/**
 * Runs a query, `TABLES` or `COLUMNS <table>`. The source has a connection to itself until it has
 * been read to its end or disposed of. `mayRestart` allows `SourceRestarted`, as `transfer` does.
 */
export function odbcSource(
  session: Session,
  connection: string,
  query: string,
  options: ReadOptions & { mayRestart?: boolean; grows?: boolean } = {},
): Source {
  if ("builtIn" in resolveMicrosoftDriver(connection, installedDrivers)) {
    return builtInSource(session, connection, query, options);
  }
  using held = new DisposableStack();
  const { remote } = held.use(lease(session, connection, options));
  const statement = held.use(remote.statement());
  const listing = openListing(remote, statement, query);
  if (listing !== undefined && !Array.isArray(listing)) return listing;
  const script = new Script(session, remote, listing ? "" : query, options.params ?? []);
  if (!listing && !script.onlyReads) session.beforeSending?.("sql");
  const isUndone = session.undoesRemoteQueries && script.subquery !== undefined && remote.begin();
  const { columns, paging, copy } = listing
    ? { columns: listing, paging: undefined, copy: undefined }
    : openResult({ session, remote, statement, connection, script });
  const fetching = fetchOptions(columns, remote.driver, options.batch);
  const reader = held.use(copy ?? new ResultReader(statement, fetching, paging));
  const open = held.move();
  // SQL that may have changed something is committed only once a load has taken its last row.
  const endsLate = options.mayRestart && script.subquery === undefined;

  /** A later statement's error waits behind the rows, and must fail the load before it commits. */
  function finish(): void {
    reader[Symbol.dispose]();
    const onResult = () => session.warn("more-results", "only the first of the results was read");
    while (!copy && remote.nextResult(statement)) if (statement.columnCount > 0) onResult();
    statement.close();
    script.hearServer();
    script.runRest(onResult);
    if (isUndone) remote.end("rollback");
    script.commit();
    open.dispose();
  }

  function* fetchAll(): Generator<Batch, void> {
    const first = new BatchRing(columns.length, FIRST_BATCH_ROWS);
    const ring = new (options.grows ? GrowingRing : BatchRing)(columns.length);
    for (let count = 0, more = true; more; count++) {
      // During a COPY the server works ahead by itself.
      const helper = copy ? undefined : helperAfter(count, session, remote.driver);
      if (helper !== undefined && reader instanceof ResultReader && reader.canHandOver) {
        reader[Symbol.dispose]();
        // A failure over there leaves no mark on this thread's copy.
        remote.settings.hasFailed = true;
        using handOver = new HandOver();
        const shared = statement.share();
        keepMessages(
          remote.settings,
          yield* helper.iterate("fetch", shared, handOver.state, fetching, paging),
        );
        return finish();
      }
      const batch = (count === 0 ? first : ring).next();
      more = reader.fill(batch);
      if (!more && !endsLate) finish();
      if (batch.rows > 0) yield batch;
      if (!more && endsLate) finish();
    }
  }

  const batches = fetchAll();
  let fetched = 0;
  return {
    columns: uniqueColumns(columns),
    positional: true,
    next() {
      const batch = batches.next().value;
      if (!batch) return undefined;
      const before = fetched;
      fetched += batch.rows;
      if (remote.database.hasRawText) recodeRawText(session, batch, options.encoding);
      refine(batch, columns, before);
      return batch;
    },
    [Symbol.dispose]() {
      batches.return();
      open.dispose();
    },
  };
}
