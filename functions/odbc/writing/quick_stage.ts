/**
 * A stage that no rollback takes rows from fills faster. So rows go there until an attempt fails, and
 * leaves some behind. From then on they go to the stage proper.
 */
import { Failure } from "../../../base/errors.ts";
import { OdbcError } from "../../../ffi/odbc/mod.ts";
import { quoted } from "../databases/mod.ts";
import type { InsertMethod } from "./insert_methods.ts";
import { namesOf, type WriteTarget } from "./target.ts";

/** Gives a stage such a twin, if its database has them, and returns that one's name. */
export function addQuickTwin(stage: WriteTarget, like: WriteTarget): string | undefined {
  const { remote } = stage, table = `${stage.table}_quick`;
  const sql = remote.database.staging?.createQuick?.(table, namesOf(like));
  if (sql === undefined || !remote.tryRun(sql)) return undefined;
  stage.quick = { table, rows: 0, isSpoiled: false };
  return table;
}

export function quickFirst(
  target: WriteTarget,
  methodFor: (target: WriteTarget) => InsertMethod,
): InsertMethod {
  const { remote, quick } = target;
  if (quick === undefined) return methodFor(target);
  let method = methodFor(quick.isSpoiled ? target : { ...target, table: quick.table });
  const write: InsertMethod["write"] = (batch, from, to, runner) => {
    if (quick.isSpoiled) return method.write(batch, from, to, runner);
    try {
      method.write(batch, from, to, runner);
      const count = remote.count(quick.table);
      if (count === quick.rows + to - from) {
        quick.rows = count;
        return to - from;
      }
    } catch (error) {
      if (!(error instanceof OdbcError && remote.isRowFault(error))) throw error;
    }
    quick.isSpoiled = true;
    method[Symbol.dispose]();
    method = methodFor(target);
    return method.write(batch, from, to, runner);
  };
  return {
    takes: (...args) => method.takes(...args),
    anticipate: (batch) => method.anticipate?.(batch),
    write,
    [Symbol.dispose]: () => method[Symbol.dispose](),
  };
}

/** Call it once all rows are sent. Gives the one of the two tables that then has them all. */
export function gatherRows({ remote, table, columns, quick }: WriteTarget): string {
  if (quick === undefined) return table;
  if (!quick.isSpoiled) return quick.table;
  const good = `${quick.table} where wf_order > 0 order by wf_order limit ${quick.rows}`;
  const moved = remote.run(`insert into ${table} select ${quoted(columns)} from ${good}`);
  if (moved !== quick.rows) {
    throw new Failure(`the staging table took ${moved} of ${quick.rows} rows`);
  }
  return table;
}
