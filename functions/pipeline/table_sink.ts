/** Tables of the session's database, as sinks. */
import { Failure } from "../../base/errors.ts";
import type { Session } from "../runtime/session.ts";
import { parseTableName, quoteName, quoteTable, type TableName } from "../sql/names.ts";
import { inOneCommit } from "./atomic.ts";
import { columnsToAdd, columnsToCreate } from "./columns.ts";
import { compares } from "./load_options.ts";
import {
  columnSql,
  createTable,
  describeTable,
  discardTable,
  renameTable,
  spareName,
  type Table,
} from "./schema.ts";
import type { Load, Sink } from "./sink.ts";
import { SpoolFile } from "./spool_file.ts";
import { deleteOld, writeTable } from "./table_writer.ts";

/** Creates the table if it is missing, and otherwise loads into it by the load's mode. */
export function tableSink(session: Session, target: string): Sink {
  const name = parseTableName(target);
  return {
    label: target,
    isLocal: true,
    receive: (load) =>
      inOneCommit(session, () => {
        const table = describeTable(session.db, name);
        if (table === undefined) fillNew(session, name, load);
        else if (load.columns.length > 0) fillOld(session, table, load);
        else {
          // A source without columns has no rows, but it may have bad records.
          Array.from(load.batches);
          if (compares(load.mode)) {
            load.columns = load.key.map((name) => ({ name, type: "" }));
            load.batches = [];
            return writeTable(session, table, load, false);
          }
          load.beforeCommit();
          if (load.mode === "replace") deleteOld(session, table, load);
        }
      }),
  };
}

function fillOld(session: Session, table: Table, load: Load): void {
  const added = columnsToAdd(load.columns, table.columns.map(({ name }) => name), load.options);
  // The source may read the table. A stage takes all its rows before the table changes.
  const waits = load.readsDatabase && (added.length > 0 || !compares(load.mode));
  using _ = waits ? readAhead(load) : undefined;
  const alter = (change: string) => {
    session.nestedWrites.changeSchema(`alter table ${quoteTable(table)} ${change}`);
  };
  using undo = new DisposableStack();
  for (const column of added) {
    alter(`add column ${columnSql(column)}`);
    undo.defer(() => {
      using _ = session.interrupt.shield();
      // A rollback of the whole transaction may have taken it already.
      const isThere = describeTable(session.db, table)?.columns.some((c) => c.name === column.name);
      if (isThere) alter(`drop column ${quoteName(column.name)}`);
    });
  }
  const columns = [...table.columns, ...added];
  writeTable(session, { ...table, columns }, load, load.mode === "replace");
  undo.move();
}

/** The columns of the tables that the running statement has recreated, which it cannot be reading. */
const recreatedTables = () => new Map<string, string>();

/** Makes the table anew. The old one stays, and the source may read it, until the load is whole. */
export function recreatingSink(session: Session, target: string): Sink {
  const name = parseTableName(target);
  const recreated = session.resource(recreatedTables);
  return {
    label: target,
    receive: (load) =>
      inOneCommit(session, () => {
        const old = describeTable(session.db, name);
        const shape = JSON.stringify(load.columns);
        if (old === undefined) fillNew(session, name, load);
        else if (old.kind === "view") throw new Failure(`${target} is a view, not a table`);
        // A call for each row of a query would otherwise leave a table to drop for each.
        else if (recreated.get(target) === shape) return refill(session, old, load);
        else if (session.nestedWrites.obstacleToAlter() && JSON.stringify(old.columns) === shape) {
          refill(session, old, load);
        } else swapIn(session, old, load);
        recreated.set(target, shape);
        session.afterStatement.defer(() => recreated.delete(target));
      }),
  };
}

/** The source may read the old rows, so it is read to its end before they go. */
function refill(session: Session, table: Table, load: Load): void {
  using _ = load.readsDatabase ? readAhead(load) : undefined;
  writeTable(session, table, load, true);
}

/** Reads the whole source now. Its rows wait until the result is disposed of. */
function readAhead(load: Load): Disposable {
  using cleanup = new DisposableStack();
  const spool = cleanup.use(new SpoolFile(load.columns.length));
  for (const batch of load.batches) spool.add(batch);
  let count = 0;
  load.batches = spool.batches().map((batch) => {
    // These are other batches than those that the load has counted.
    for (let row = 0; row < batch.rows; row++) batch.positions[row] ||= count + row + 1;
    count += batch.rows;
    return batch;
  });
  return cleanup.move();
}

function fillNew(session: Session, name: TableName, load: Load): Table {
  // Where a table could not be discarded, its source must fail or start again before it is made.
  using _ = session.nestedWrites.obstacleToAlter() ? readAhead(load) : undefined;
  const primaryKey = load.mode === "history" ? [] : load.primaryKey;
  const table = createTable(session, name, columnsToCreate(load.columns, load.options), primaryKey);
  using undo = new DisposableStack();
  undo.defer(() => discardTable(session, table));
  writeTable(session, table, load, false);
  undo.move();
  return table;
}

/** While foreign keys are on, they follow a renamed table, and so would refer to the old one. */
function refuseIfReferenced({ db }: Session, { schema, name }: Table): void {
  if (db.value("pragma foreign_keys") !== 1n) return;
  const child = db.value(
    `select t.name from ${quoteName(schema)}.sqlite_master t, pragma_foreign_key_list(t.name, ?1) k
     where t.type = 'table' and k."table" = ?2 collate nocase and t.name <> ?2`,
    schema,
    name,
  );
  if (child === undefined) return;
  throw new Failure(`cannot recreate ${name}: a foreign key of ${child} refers to it`);
}

function swapIn(session: Session, old: Table, load: Load): void {
  refuseIfReferenced(session, old);
  const staging = fillNew(session, spareName(old.schema), load);
  using _ = session.interrupt.shield();
  const aside = spareName(old.schema);
  try {
    renameTable(session, old, aside.name);
  } catch (error) {
    session.afterStatement.defer(() => discardTable(session, staging));
    throw error;
  }
  renameTable(session, staging, old.name);
  session.afterStatement.defer(() => discardTable(session, aside));
}
