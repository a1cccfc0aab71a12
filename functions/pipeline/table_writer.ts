/** Writes a load's rows into a table that exists. */
import { Failure } from "../../base/errors.ts";
import { type Batch, INTEGER, TEXT } from "../../ffi/batch.ts";
import { type Database, Inserter, SqliteError } from "../../ffi/sqlite/mod.ts";
import type { Session } from "../runtime/session.ts";
import { foldName, quoteName, quoteTable } from "../sql/names.ts";
import { affinityOf, changeOf } from "../values/affinity.ts";
import { atomically } from "./atomic.ts";
import { fitColumns } from "./columns.ts";
import { warnOfCascades } from "./foreign_keys.ts";
import { compares } from "./load_options.ts";
import { checkReplaced, reconciler } from "./reconcile.ts";
import { markUsed, type Table, unlessUsed } from "./schema.ts";
import { keyColumns, type Load, onConflict, type RowFaults, withNullKeys } from "./sink.ts";
import { batchesOf, type Column } from "./source.ts";
import { keyStageColumns, lackingKeys, whereSql } from "./staged_table.ts";
import { cascadesTo, createStage, stagedTable } from "./table_stage.ts";

/** From this many batches on, a load counts as long. */
const LONG_LOAD = 4;

/** All or nothing. `empty` deletes the old rows first. */
export function writeTable(session: Session, table: Table, load: Load, empty: boolean): void {
  const matched = fitColumns(load, table.columns.map(({ name }) => name), table.name);
  const columns = matched.map((index) => table.columns[index]!);
  const key = keyColumns(load, columns.map(({ name }) => name));
  const index = key.length > 0 && load.mode !== "history"
    ? uniqueIndex(session, table, key.map((i) => columns[i]!.name), load.mode)
    : undefined;
  if (compares(load.mode)) writeThroughStage(session, table, load, columns, key);
  else writeDirectly(session, table, load, columns, key, empty);
  markUsed(session, quoteTable(table));
  if (index !== undefined) markUsed(session, index);
}

function writeDirectly(
  session: Session,
  table: Table,
  load: Load,
  columns: Column[],
  key: number[],
  empty: boolean,
): void {
  const { db } = session, names = columns.map(({ name }) => name);
  const keyNames = key.map((index) => names[index]!);
  const others = names.filter((name) => !keyNames.includes(name));
  using inserter = new Inserter(
    db,
    `${quoteTable(table)} (${names.map(quoteName)})`,
    names.length,
    {
      tail: key.length > 0 ? onConflict(keyNames.map(quoteName), others.map(quoteName)) : "",
      oneByOne: mayKeepPartOfInsert(db, table),
    },
  );
  const findFaults = faultFinder(session, table, columns, key);

  atomically(session, table, () => {
    if (empty) deleteOld(session, table, load);
    using cache = new DisposableStack();
    let count = 0;
    for (const batch of load.batches) {
      if (++count === LONG_LOAD && !load.readsDatabase && key.length === 0) {
        shrinkCache(db, table, cache);
      }
      load.inserted += insertBatch(inserter, load, batch, findFaults(batch));
    }
    checkReplaced(load, table.name, (where) => {
      return Number(db.value(`select count(*) from ${quoteTable(table)} where ${where}`));
    });
    load.beforeCommit();
  });
}

/** Deletes the rows that a `replace` replaces. */
export function deleteOld({ db }: Session, table: Table, load: Load): void {
  // Without a condition, SQLite frees whole pages.
  const where = load.options.where === undefined ? "" : `where ${whereSql(load.options)}`;
  const rows = `from ${quoteTable(table)} ${where}`;
  warnOfCascades(load, table.name, cascadesTo(db, table), {
    hasRows: () => !!db.value(`select 1 ${rows}`),
  });
  db.run(`delete ${rows}`);
}

function writeThroughStage(
  session: Session,
  table: Table,
  load: Load,
  columns: Column[],
  key: number[],
): void {
  const { db } = session, keys = key.map((i) => columns[i]!);
  const stage = createStage(session, table, columns), delta = createStage(session, table, columns);
  const names = load.columns.map(({ name }) => name), places = keyStageColumns(load, names, key);
  const keyStage = load.copy?.stageKeys
    ? createStage(session, table, places.map((i) => columns[i]!))
    : stage;
  const stages = { stage: stage.sql, keyStage: keyStage.sql, delta: delta.sql };
  const target = stagedTable(session, table, columns, key, { ...stages, keyPlaces: places });
  load.copy?.stageKeys?.({
    columns: places.map((i) => names[i]!),
    add(source) {
      using inserter = new Inserter(db, keyStage.sql, places.length);
      for (const batch of batchesOf(source)) inserter.insertAll(batch);
    },
    lacking: (most) => lackingKeys(target, load.options, most),
  });
  const findFaults = faultFinder(session, table, columns, key);
  using inserter = new Inserter(db, stage.sql, columns.length);
  const reconcile = reconciler(load, key[0]!);
  let staged = 0;
  for (const batch of load.batches) staged += insertBatch(inserter, load, batch, findFaults(batch));
  for (const it of [keyStage, delta]) it.index(keys);
  atomically(session, table, () => {
    reconcile(target, staged);
    load.beforeCommit();
  });
  // The stages last as long as the calling statement, which may have many more loads to do.
  using _ = session.interrupt.shield();
  for (const sql of Object.values(stages)) db.run(`delete from ${sql}`);
}

/** Gives the number of rows that SQLite has changed. */
function insertBatch(inserter: Inserter, load: Load, batch: Batch, faults: RowFaults): number {
  const refuse = (row: number, reason: string) => load.refuse(batch, row, reason);
  let from = 0, changed = 0;
  for (const [row, reason] of faults) {
    changed += inserter.insert(batch, from, row, refuse);
    refuse(row, reason);
    from = row + 1;
  }
  return changed + inserter.insert(batch, from, batch.rows, refuse);
}

/**
 * A long load into a table without indexes never reads a page again. Filling a large cache with them
 * would only cost fresh memory, which takes longer to get than the pages take to write.
 */
function shrinkCache(db: Database, { schema, name }: Table, restore: DisposableStack): void {
  const hasKey = db.value(
    "select 1 from pragma_index_list(?1, ?2) union all select 1 from pragma_table_info(?1, ?2) where pk",
    name,
    schema,
  );
  if (hasKey !== undefined) return;
  const pragma = `pragma ${quoteName(schema)}.cache_size`;
  const size = db.value(pragma);
  db.run(`${pragma} = -2000`);
  restore.defer(() => {
    using _ = db.interrupt.shield();
    db.run(`${pragma} = ${size}`);
  });
}

/** A failed INSERT of many rows is tried again row by row, so it must have left nothing. */
function mayKeepPartOfInsert(db: Database, { schema, name, kind, isStrict }: Table): boolean {
  const lookIn = (schema: string) =>
    db.value(
      `select 1 from ${quoteName(schema)}.sqlite_master where tbl_name = ? collate nocase
       and (type = 'trigger' or sql like '%conflict%')`,
      name,
    ) !== undefined;
  return kind !== "table" || isStrict || lookIn(schema) || lookIn("temp");
}

/** An upsert finds rows through a unique index, so one is made where the table has none. */
function uniqueIndex(session: Session, table: Table, key: string[], mode: string): string {
  const { db } = session;
  const { schema } = table;
  const sorted = (names: string[]) => JSON.stringify(names.map(foldName).sort());
  const [known] = db.all<[string, string]>(
    `select '', json_group_array(name) from pragma_table_info(?1, ?2) where pk
     union all
     select name, (select json_group_array(ifnull(name, '')) from pragma_index_info(list.name, ?2))
     from pragma_index_list(?1, ?2) list where list."unique" and not list.partial`,
    table.name,
    schema,
  ).find(([, names]) => sorted(JSON.parse(names)) === sorted(key)) ?? [];
  if (known !== undefined) return quoteTable({ schema, name: known });

  // A table that has been renamed, or set aside, keeps the names of its indexes.
  const stem = `${table.name}_${key.join("_")}_key`;
  const taken = `select 1 from ${quoteName(schema)}.sqlite_master where name = ? collate nocase`;
  let name = stem;
  for (let n = 2; db.value(taken, name); n++) name = `${stem}_${n}`;
  const index = quoteTable({ schema, name });
  try {
    session.nestedWrites.changeSchema(
      `create unique index ${index} on ${quoteName(table.name)} (${key.map(quoteName)})`,
    );
  } catch (error) {
    if (!(error instanceof SqliteError && error.isAboutRow)) throw error;
    throw new Failure(
      `cannot ${mode}: ${table.name} already has rows with the same ${key.join(", ")}`,
    );
  }
  // SQLite drops no index while a statement reads.
  unlessUsed(session, index, () => db.run(`drop index if exists ${index}`));
  if (db.value(`select 1 from ${quoteTable(table)}`) !== undefined) {
    session.warn("made-index", `made the unique index ${name}, which ${mode} needs`);
  }
  return index;
}

/** Finds the rows that SQLite would take, but not as they are. */
function faultFinder(session: Session, table: Table, columns: Column[], key: number[]) {
  const numeric = columns
    .map(({ name, type }, index) => ({
      name,
      type,
      index,
      affinity: affinityOf(type, table.isStrict),
    }))
    .filter(({ affinity }) => affinity !== "TEXT" && affinity !== "BLOB");
  const warned = new Set<number>();

  return (batch: Batch) => {
    const faults = new Map<number, string>();
    const { kinds, width, rows } = batch;
    for (const { name, type, index, affinity } of numeric) {
      const suspect = affinity === "REAL" ? INTEGER : TEXT;
      for (let row = 0, cell = index; row < rows; row++, cell += width) {
        if (kinds[cell] !== TEXT && kinds[cell] !== suspect) continue;
        const change = changeOf(batch, cell, affinity);
        if (change?.isLoss) {
          faults.set(row, `${change.value} would lose digits in the ${type} column "${name}"`);
        } else if (change !== undefined && !warned.has(index)) {
          warned.add(index);
          session.warn(
            "changed-value",
            `the ${type} column "${name}" of ${table.name} stores text such as ${change.value} ` +
              "as a number; a TEXT column would keep it as written",
          );
        }
      }
    }
    return withNullKeys(faults, batch, key, columns);
  };
}
