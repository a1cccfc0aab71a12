/** Which column of a copy goes into which, and how both are read. */
import { findName } from "../../pipeline/mod.ts";
import type { CopyOptions } from "../options.ts";
import { ZONED } from "../staged_types.ts";
import type { CopiedColumn, CopiedTable, Side } from "./side.ts";

/** The column as `odbc_read` would give it. */
function plain(column: CopiedColumn): CopiedColumn {
  if (column.exactSql === undefined) return column;
  const inSessionTime = column.type === ZONED;
  return {
    ...column,
    exactSql: undefined,
    inSessionTime,
    type: inSessionTime ? "DATETIME" : column.type,
  };
}

/** For each column of `from`, the one of `to` that takes it, if there is one yet. */
export function partnersIn(to: CopiedTable, from: CopiedTable, { match }: CopyOptions) {
  const names = to.columns.map(({ name }) => name);
  return from.columns.map(({ name }, i) => {
    return to.columns[match === "position" ? i : findName(names, name)];
  });
}

/** The target, to be read back. Where the source has no offsets, it was given the session's time. */
export function asWritten(to: CopiedTable, from: CopiedTable, options: CopyOptions): CopiedTable {
  const zoned = partnersIn(to, from, options).filter((_, i) => from.columns[i]!.type === ZONED);
  const columns = to.columns.map((it) => it.type === ZONED && zoned.includes(it) ? it : plain(it));
  return { ...to, columns };
}

/**
 * The source's columns as they are to be read, and the types of those that the target has yet to get.
 * MySQL's `timestamp` goes as a moment to a column that keeps one, and else as the session's time.
 */
export function fitToTarget(
  [source, target]: [Side, Side],
  from: CopiedTable,
  describeOld: () => CopiedTable | undefined,
  options: CopyOptions,
): { columns: CopiedColumn[]; types: Record<string, string> } {
  const isAlike = source.kind === target.kind, { zonedType } = target;
  const types = { ...isAlike && Object.fromEntries(from.nativeTypes), ...options.types };
  const old = from.columns.some((it) => it.exactSql && it.type === ZONED) && describeOld();
  const partners = old ? partnersIn(old, from, options) : [];
  const columns = from.columns.map((column, i) => {
    const { name, type, exactSql } = column;
    if (type !== ZONED) return isAlike ? column : plain(column);
    // Another database's moments may lie beyond the years that MySQL's `timestamp` has.
    if (zonedType && (exactSql || target.isSqlite)) types[name] ??= zonedType;
    const isKept = partners[i] ? partners[i].type === ZONED : target.isZoned(types[name] ?? "");
    return isKept ? column : plain(column);
  });
  return { columns, types };
}
