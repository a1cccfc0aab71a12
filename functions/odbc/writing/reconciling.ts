/** `sync` and `history` into a remote table: its stages, and its database's SQL for comparing. */
import { Failure } from "../../../base/errors.ts";
import { OdbcError } from "../../../ffi/odbc/mod.ts";
import type { SelfReference } from "../../pipeline/foreign_keys.ts";
import { findName, type Load } from "../../pipeline/mod.ts";
import { keyStageColumns, type StagedTable } from "../../pipeline/staged_table.ts";
import { quoteText } from "../../sql/names.ts";
import { foreignKeysOf } from "../connection/catalog.ts";
import { equalTo, type NamedTable, quoted } from "../databases/mod.ts";
import { addQuickTwin } from "./quick_stage.ts";
import { createStage, type Stage } from "./staging.ts";
import { namesOf, type TargetColumn, type WriteTarget } from "./target.ts";

/** The same table, for only some columns, of which the key comes first. */
export function keysOnly(target: WriteTarget, places: number[]): WriteTarget {
  return { ...target, columns: places.map((i) => target.columns[i]!), key: [...target.key.keys()] };
}

/** Call it before the transaction begins. Each stage is given to `made` at once, to be dropped. */
export function createLoadStages(
  target: WriteTarget,
  taken: number[],
  load: Load,
  made: (stage: Stage) => void,
): LoadStages {
  const { remote } = target, { mode, copy } = load;
  const keyPlaces = keyStageColumns(load, taken.map((i) => load.columns[i]!.name), target.key);
  function create(like: WriteTarget, isIndexed: boolean): Stage {
    const stage = createStage(like);
    if (stage === undefined) {
      const lack = remote.database.staging
        ? "this account cannot make one"
        : `we know of none in ${remote.dbms}`;
      throw new Failure(`mode "${mode}" needs a temporary table, and ${lack}`, {
        advice: 'Use mode "upsert" or "replace"',
      });
    }
    made(stage);
    const index = stage.staging.index?.(stage.target.table, quoted(namesOf(target).keys));
    if (isIndexed && index !== undefined) remote.tryRun(index);
    return stage;
  }
  // This one gets every row, so it must fill fast. Only deletes need an index, and only of the keys.
  const stage = create(target, false), hasOwnKeys = copy?.stageKeys || stage.staging.index;
  const quick = addQuickTwin(stage.target, target);
  if (quick !== undefined) made({ ...stage, target: { ...stage.target, table: quick } });
  const keyStage = hasOwnKeys ? create(keysOnly(target, keyPlaces), true) : stage;
  return { stage, keyStage, keyPlaces, delta: create(target, true) };
}

/** The SQL for a text in one of a mode's own columns. A moment is in UTC. */
export function literalFor({ category, mark, review }: TargetColumn, text: string): string {
  const zoned = `${text}+00:00`;
  const value = category === "zoned" ? review?.(zoned)?.text ?? zoned : text;
  return mark.replace("?", () => quoteText(value));
}

export interface LoadStages {
  stage: Stage;
  keyStage: Stage;
  /** Its columns, as indexes into the target's. */
  keyPlaces: number[];
  delta: Stage;
}

export function stagedTable(
  target: WriteTarget,
  { label, table: named }: { label: string; table: NamedTable },
  { stage, keyStage, keyPlaces, delta }: LoadStages,
): StagedTable {
  const { remote, table, key, omitted } = target, { staging } = stage;
  const { savepoint } = remote.database;
  const columns = target.columns.map((column, i) => {
    const { name, quoted, mark, isIdentity, category } = column;
    // A key's collation may take two spellings for the same.
    const isFixed = isIdentity || (key.includes(i) && category !== "text");
    return {
      name,
      quoted,
      mark,
      equals: (owner: string, value: string) => equalTo(column, value, `${owner}.`),
      differs: isFixed ? undefined : staging.differs(`kept.${quoted}`, `fresh.${quoted}`, column),
    };
  });
  return {
    label,
    table,
    stage: stage.target.table,
    keyStage: keyStage.target.table,
    keyPlaces,
    delta: delta.target.table,
    analyze(stage) {
      if (staging.analyze) remote.run(staging.analyze(stage, quoted(namesOf(target).keys)));
    },
    index(stage) {
      const sql = staging.indexLater?.(stage, quoted(namesOf(target).keys));
      // A key may be too long for an index.
      if (sql !== undefined) this.attempt(() => remote.run(sql));
    },
    columns,
    keys: key.map((i) => columns[i]!),
    clause: namesOf(target).clause,
    modeColumn(name) {
      const column = omitted[findName(omitted.map(({ name }) => name), name)]!;
      return { quoted: column.quoted, literal: (text) => literalFor(column, text) };
    },
    cascadesTo: () => remote.database.cascadesTo?.(named, remote) ?? [],
    selfReferences: () => selfReferences(target, named),
    updateSql: (...args) => staging.update(table, ...args),
    rows: (sql, values) => remote.rows(sql, values),
    run(sql, values) {
      const changed = remote.run(sql, values);
      remote.askForWarnings();
      return changed;
    },
    attempt(work) {
      if (savepoint === undefined) return void work();
      remote.run(savepoint.set(table));
      let reason: string | undefined;
      try {
        work();
      } catch (error) {
        const isRefusal = error instanceof OdbcError && remote.isRowFault(error);
        if (!isRefusal || !remote.tryRun(savepoint.undo)) throw error;
        reason = error.reason;
      }
      if (savepoint.release) remote.run(savepoint.release);
      return reason;
    },
  };
}

function selfReferences({ remote, columns, key }: WriteTarget, table: NamedTable): SelfReference[] {
  const schema = table.parts.length === 1 && remote.database.schemaOf?.(table, remote);
  const names = columns.map(({ name }) => name);
  const written = (name: string) => columns[findName(names, name)];
  return foreignKeysOf(remote, schema ? [schema, ...table.parts] : table.parts)
    .filter(({ first }) => String(first.slice(0, 3)) === String(first.slice(4, 7)))
    .map(({ pairs, cascades }) => ({
      pairs: pairs.map(([own, named], i) => {
        const from = written(own), to = named ? written(named) : columns[key[i]!];
        return { from: from?.quoted ?? "", to: to?.quoted ?? "", takesNull: !!from?.takesNull };
      }),
      cascades,
    }));
}
