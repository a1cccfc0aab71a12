/**
 * MariaDB's loader: LOAD DATA LOCAL, from a temporary file that holds one batch. It makes a warning
 * of every error, and skips or bends the row. So at any warning its rows are taken back.
 */
import { temporaryFile, writeAll } from "../../../base/disk.ts";
import { orElse } from "../../../base/errors.ts";
import { OdbcError } from "../../../ffi/odbc/mod.ts";
import type { Loader } from "./bulk.ts";
import { namesOf, type WriteTarget } from "./target.ts";

/** A lock's timeout, a deadlock, a KILL and a statement's timeout: INSERT must not wait again. */
const STOPPED = [1205, 1213, 1317, 1969];

export function openLoadData(target: WriteTarget): Loader | undefined {
  const { remote } = target;
  using cleanup = new DisposableStack();
  const path = orElse(undefined, () => temporaryFile(cleanup));
  const sql = path && remote.database.loadData!(path, namesOf(target), remote);
  if (!path || !sql) return undefined;
  const statement = cleanup.use(remote.statement());
  if (!remote.attempt(() => (statement.prepare(sql), true))) return undefined;
  const file = cleanup.use(Deno.openSync(path, { write: true })), held = cleanup.move();
  /** A file that is emptied first would be written to disk each time, while the server waits. */
  function fill(lines: Uint8Array): true {
    file.seekSync(0, Deno.SeekMode.Start);
    writeAll(file, lines);
    file.truncateSync(lines.length);
    return true;
  }
  return {
    load(lines, rows, runner) {
      if (!orElse(false, () => fill(lines))) return undefined;
      remote.run("savepoint wf_load");
      try {
        runner.execute(statement);
        const isWhole = statement.rowCount === rows;
        if (isWhole && remote.rows("select @@warning_count")[0]![0] === "0") return rows;
      } catch (error) {
        statement.close();
        const mayGoOn = error instanceof OdbcError && !STOPPED.includes(error.native);
        if (mayGoOn && remote.tryRun("rollback to wf_load")) return undefined;
        throw error;
      }
      remote.run("rollback to wf_load");
      return undefined;
    },
    [Symbol.dispose]: () => held.dispose(),
  };
}
