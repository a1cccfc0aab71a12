/** Removes, flags or closes the rows that the source of a `sync` or `history` lacks. */
import { counted } from "../../base/wording.ts";
import type { Comparison } from "./comparison.ts";
import { detached, parentsFirst, referrersSql, warnOfCascades } from "./foreign_keys.ts";
import { checkDeletes } from "./load_options.ts";
import type { CopiedChild } from "./source.ts";
import { setSql } from "./staged_table.ts";

/** Gives the number of rows that the source lacks, if they are to go now. */
export function planDeletes(
  both: Comparison,
  staged: number,
  matched: number,
  all: number,
): number {
  const { target, load } = both, { options, copy } = load, { label, keyStage } = target;
  const isWhole = options.where === undefined && !copy?.stageKeys;
  const missing = isWhole ? all - matched : both.countMissing();
  if (missing === 0) return 0;
  // Keys that are staged on their own include those of the rejected rows.
  if (load.rejected > 0 && !copy?.stageKeys) {
    load.warn(
      "deletes-skipped",
      `${label} keeps ${counted(missing, "row")} that the source lacks or has rejected`,
    );
    return 0;
  }
  const isEmpty = staged === 0 &&
    Number(target.rows(`select count(*) from ${keyStage}`)[0]![0]) === 0;
  checkDeletes(options, label, { missing, all, isEmpty });
  if (copy?.postponeDeletes) {
    copy.postponeDeletes();
    return 0;
  }
  if (both.stamps("delete").length === 0) {
    const rows = `${target.table} where ${both.isMissing()}`;
    const reaches = (child: CopiedChild) =>
      Number(target.rows(referrersSql(child, rows))[0]![0]) > 0;
    warnOfCascades(load, label, target.cascadesTo(), { reaches });
  }
  // An attempt that fails would take back the keys with it.
  both.allKeys();
  return missing;
}

export function deleteAsSet(both: Comparison, missing: number): void {
  const { target, load } = both, { table } = target, isMissing = both.isMissing();
  const set = setSql(both.stamps("delete"));
  const start = set ? `update ${table} set ${set}` : `delete from ${table}`;
  const deleted = target.run(`${start} where ${isMissing}`);
  if (deleted < missing) both.refuseRepeatsInTarget();
  // A foreign key to the table itself may have taken some of them first.
  load.changes.deleted = deleted < missing ? missing - both.countMissing() : missing;
  both.prove(load.changes.deleted, missing);
}

/** The delete that has waited for the writes. */
export function deleteLast(both: Comparison, missing: number): void {
  const links = countKeptLinks(both);
  deleteInOrder(both, missing);
  if (countKeptLinks(both) < links) {
    both.load.warn(
      "cascading-delete",
      `deleting rows of ${both.target.label} also deletes or changes others there that refer to them`,
    );
  }
}

/** How many of the rows that are to stay refer to another by a key that cascades. */
function countKeptLinks(both: Comparison): number {
  const links = both.references.filter(({ cascades }) => cascades).flatMap(({ pairs }) => pairs);
  if (links.length === 0) return 0;
  const stays = `case when ${both.isMissing()} then 1 else 0 end = 0`;
  const sql = `select ${
    links.map(({ from }) => `count(${from})`).join(" + ")
  } from ${both.target.table} where ${stays}`;
  return Number(both.target.rows(sql)[0]![0]);
}

/** MySQL checks a foreign key with each row, so rows that refer to each other cannot go as a set. */
function deleteInOrder(both: Comparison, missing: number): void {
  const { target } = both, { table, keys } = target, isMissing = both.isMissing();
  const references = both.references;
  if (references.length === 0) return deleteAsSet(both, missing);
  if (both.succeeds(() => deleteAsSet(both, missing))) return;
  const nulls = references.flatMap(detached).filter(([, value]) => value === "null");
  const isDone = nulls.length > 0 && both.succeeds(() => {
    target.run(`update ${table} set ${setSql(nulls)} where ${isMissing}`);
    deleteAsSet(both, missing);
  });
  if (isDone) return;
  const names = keys.map(({ quoted }) => quoted);
  const rows = parentsFirst(
    references,
    (more) => target.rows(`select ${[...names, ...more]} from ${table} where ${isMissing}`),
  );
  const only = keys.map(({ quoted, mark }) => `${quoted} = ${mark}`).join(" and ");
  for (const key of rows.reverse()) target.run(`delete from ${table} where ${only}`, key);
  both.load.changes.deleted = missing - both.countMissing();
  both.prove(both.load.changes.deleted, missing);
}
