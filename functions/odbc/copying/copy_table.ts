/** The steps of one table's copy. Each runs on the session's thread or on one of its own. */
import { firstError, Interrupted, messageOf } from "../../../base/errors.ts";
import type { Batch } from "../../../ffi/batch.ts";
import {
  batchesOf,
  batchSource,
  type Column,
  compares,
  type CopyTerms,
  type KeyStage,
  rowSource,
} from "../../pipeline/mod.ts";
import type { RowCounts, Session } from "../../runtime/session.ts";
import { localSide } from "./local_side.ts";
import type { TableCopy } from "./plan.ts";
import { type RemoteSettings, remoteSide } from "./remote_side.ts";
import type { Filter, Side } from "./side.ts";
import { ALL_ROWS, recentRows, within, withLacking } from "./since.ts";
import { verify } from "./verify.ts";

export interface TableResult extends RowCounts {
  /** The rows of the source that have been found equal. */
  verified?: number;
}

/** How far a table has come. */
export interface TableState {
  counts: TableResult;
  hasDeletesLeft: boolean;
  error?: string;
}

export type StepName = "write" | "delete" | "verify";
export type Sides = [source: Side, target: Side];

export const isConnection = (text: string) => text.includes("=");

export function openSides(
  session: Session,
  texts: string[],
  { timeout, login_timeout, encoding, bulk }: RemoteSettings,
): Sides {
  return texts.map((text) =>
    isConnection(text)
      ? remoteSide(session, text, { timeout, login_timeout, encoding, bulk })
      : localSide(session, text)
  ) as Sides;
}

/** A failure is part of the new state, so that the other tables can go on. */
export function runStep(
  session: Session,
  sides: Sides,
  step: StepName,
  copy: TableCopy,
  state: TableState,
): TableState {
  try {
    if (step === "write") return write(sides, copy);
    const { counts } = state;
    const more = step === "delete"
      ? { deleted: deleteMissing(sides, copy) }
      : { verified: verify(session, ...sides, copy, counts.rejected) };
    return { counts: { ...counts, ...more }, hasDeletesLeft: false };
  } catch (error) {
    if (firstError(error) instanceof Interrupted) throw error;
    session.interrupt.check();
    return { ...state, error: messageOf(error) };
  }
}

/** How the table is loaded, which may be in another mode than the one that it is copied in. */
function loadOf(target: Side, copy: TableCopy): [TableCopy["options"], CopyTerms] {
  const { options, children, from: { primaryKey } } = copy, { mode, key } = options;
  // Deleting every row of a parent would break its children, so `replace` deletes only what is gone.
  if (mode === "replace" && copy.deletesLast) {
    return [{ ...options, mode: "sync", max_deletes: "100%" }, { children }];
  }
  if (mode !== "append" && mode !== "upsert") return [options, { children }];
  // Rows that refer to each other can be written in any order only as one set.
  const isUnique = primaryKey.length > 0 && primaryKey.every((name) => key!.includes(name));
  return copy.refersToItself && isUnique && target.canSync
    ? [{ ...options, where: undefined, mode: "sync" }, { children, actsAs: mode }]
    : [{ ...options, where: undefined }, { children }];
}

function write([source, target]: Sides, copy: TableCopy): TableState {
  const { from } = copy, [options, terms] = loadOf(target, copy);
  const recent = recentRows(source, target, copy);
  let wanted = recent ?? ALL_ROWS, hasDeletesLeft = false;
  if (copy.deletesLast) terms.postponeDeletes = () => hasDeletesLeft = true;
  if (recent && compares(copy.options.mode)) {
    terms.since = copy.options.since;
    // The old keys come first, so a row that is added meanwhile cannot pass for one that was missed.
    terms.stageKeys = (stage) => {
      addKeys(stage, source, copy, { ...recent, sql: `not ${recent.sql}` });
      wanted = withLacking(source, copy, recent, stage);
      addKeys(stage, source, copy, recent);
    };
  }
  const columns = source.isSqlite && !target.isSqlite ? from.columns.map(withLimits) : from.columns;
  using rows = batchSource(columns, readLater(source, copy, () => wanted));
  const described = { ...rows, isTyped: !source.isSqlite, primaryKey: options.key, copy: terms };
  const counts = target.write(described, copy.to, options);
  return { counts, hasDeletesLeft };
}

function* readLater(source: Side, copy: TableCopy, wanted: () => Filter): Generator<Batch, void> {
  const { from } = copy;
  using rows = source.read(from, from.columns.map(({ name }) => name), within(copy, wanted()));
  yield* batchesOf(rows);
}

function addKeys(stage: KeyStage, source: Side, copy: TableCopy, filter: Filter): void {
  using keys = source.read(copy.from, stage.columns, within(copy, filter));
  stage.add(keys);
}

function deleteMissing([source, target]: Sides, copy: TableCopy): number | undefined {
  const [options, terms] = loadOf(target, copy);
  terms.stageKeys = (stage) => addKeys(stage, source, copy, ALL_ROWS);
  const none = { ...rowSource(copy.from.columns, []), copy: terms };
  return target.write(none, copy.to, options).deleted;
}

/** SQLite's `VARCHAR(40)` and `NUMERIC(10,2)` are kept too, if their values respect them. `NUMERIC` has no limits. */
function withLimits(column: Column): Column {
  const type = column.type.replace(/^n?(?:var)?char ?(?=\(\d+\)$)/i, "VARCHAR_TEXT")
    .replace(/^(?:numeric|decimal|number) ?(?=(\(\d+(, ?\d+)?\))?$)/i, "DECIMAL_BLOB");
  return { ...column, type };
}
