/** Which rows of the source a copy with `since` reads. */
import { parseDuration } from "../../../base/duration.ts";
import { Failure, orElse } from "../../../base/errors.ts";
import { shorten } from "../../../base/wording.ts";
import type { SqlValue } from "../../../ffi/batch.ts";
import { ADD_IT } from "../../pipeline/columns.ts";
import type { KeyStage } from "../../pipeline/mod.ts";
import { whereSql } from "../../pipeline/staged_table.ts";
import { quoteValue } from "../../sql/names.ts";
import { momentOf } from "../../values/calendar.ts";
import { dateText, momentText, parseMoment } from "../../values/iso.ts";
import { ZONED } from "../staged_types.ts";
import { asWritten, partnersIn } from "./columns.ts";
import type { TableCopy } from "./plan.ts";
import type { CopiedColumn, Filter, Side } from "./side.ts";

/** The most values of keys in one query. SQLite allows an expression a depth of 1,000. */
const MOST_KEY_VALUES = 500;

export const ALL_ROWS: Filter = { sql: "1 = 1", values: [] };

/** Those of some rows that meet the option `where`. */
export function within({ options }: TableCopy, { sql, values }: Filter): Filter {
  return { sql: `${whereSql(options)} and ${sql}`, values };
}

/** Nothing, if all rows must be read. The condition is never NULL, so it can be negated. */
export function recentRows(source: Side, target: Side, copy: TableCopy): Filter | undefined {
  const { from, options } = copy, { since, lookback = 0 } = options;
  if (since === undefined || copy.isNew) return undefined;
  const to = asWritten(target.describe(copy.to), from, options);
  const shared = partnersIn(to, from, options)
    .flatMap((its, i) => its ? [{ own: from.columns[i]!, its }] : []);
  // The old rows need their values for a new column too.
  if (shared.length < from.columns.length && options.new_columns === "add") return undefined;
  const marked = shared.find(({ own }) => own.name === since);
  if (marked === undefined) {
    throw new Failure(`the target has no column "${since}" for since`, { advice: ADD_IT });
  }
  const where = whereSql(options), mark = marked.its.exactSql ?? target.quote(marked.its.name);
  const [highest, ...filled] = target.row(
    `select max(${mark}), ${shared.map(({ its }) => countOf(target, its.name))}
     from ${to.sql} where ${where}`,
  );
  if (highest === null) return undefined;
  const start = lowered(highest!, parseDuration(lookback));
  const recent = fromMark(source, marked.own, inAnyZone(start, marked.own, marked.its));
  // So they do where a column was added by hand, or by a run that was killed before it was filled.
  const empty = shared.filter((_, i) => Number(filled[i]) === 0);
  if (empty.length === 0) return recent;
  const counts = source.row(
    `select ${empty.map(({ own }) => countOf(source, own.name))} from ${from.sql}
     where ${where} and not ${recent.sql}`,
    recent.values,
  );
  return counts.some((count) => Number(count) > 0) ? undefined : recent;
}

/**
 * The recent rows, and those whose keys have been staged but which the target lacks, or has with another `since`. A few are read
 * by their keys, if the source finds them all as the target spells them. Otherwise all rows are.
 */
export function withLacking(
  source: Side,
  copy: TableCopy,
  recent: Filter,
  stage: KeyStage,
): Filter {
  const { from } = copy, key = copy.options.key!;
  const most = Math.floor(MOST_KEY_VALUES / key.length), keys = stage.lacking(most + 1);
  if (keys.length === 0) return recent;
  // MySQL would warn of an offset.
  const isZoned = from.columns.some(({ name, type }) => key.includes(name) && type === ZONED);
  if (keys.length > most || isZoned) return ALL_ROWS;
  const values: SqlValue[] = [];
  const mark = (value: SqlValue) => source.isSqlite ? quoteValue(value) : (values.push(value), "?");
  const sql = keys
    .map((row) => key.map((name, i) => `${source.quote(name)} = ${mark(row[i]!)}`).join(" and "))
    .join(" or ");
  const [found] = orElse(
    [],
    () => source.row(`select count(*) from ${from.sql} where ${sql}`, values),
  );
  if (Number(found) !== keys.length) return ALL_ROWS;
  return { sql: `(${recent.sql} or ${sql})`, values: [...recent.values, ...values] };
}

/** Not every type can be counted itself. */
const countOf = (side: Side, name: string) =>
  `count(case when ${side.quote(name)} is not null then 1 end)`;

/** `lookback` is in milliseconds. For a column of numbers, each second of it is one. */
function lowered(mark: SqlValue, lookback: number): SqlValue {
  if (typeof mark === "bigint") return mark - BigInt(Math.ceil(lookback / 1000));
  if (typeof mark === "number") return mark - lookback / 1000;
  const moment = typeof mark === "string" ? parseMoment(mark) : undefined;
  if (lookback === 0) return mark;
  if (moment === undefined) {
    throw new Failure(`lookback needs a date or a number, not ${shorten(quoteValue(mark))}`);
  }
  const earlier = momentOf(moment.days, moment.micros - lookback * 1000, moment.hasTime);
  return momentText(earlier) + (moment.isUtc ? "+00:00" : "");
}

/** Where only one side has offsets, the same text may be hours apart there, so reading starts a day earlier. */
function inAnyZone(mark: SqlValue, own: CopiedColumn, its: CopiedColumn): SqlValue {
  const moment = typeof mark === "string" ? parseMoment(mark) : undefined;
  const isUnsure = own.type === ZONED ? !moment?.isUtc : own.inSessionTime || its.type === ZONED;
  return moment && isUnsure ? momentText({ ...moment, days: moment.days - 1 }) : mark;
}

function fromMark(source: Side, { name, type, exactSql }: CopiedColumn, mark: SqlValue): Filter {
  const column = source.quote(name), moment = typeof mark === "string" && parseMoment(mark);
  if (moment && exactSql && type === ZONED) {
    // The session's time is enough for an index to find the days, and UTC then decides.
    const sql = `(${column} >= ? and ${exactSql} >= ? or ${column} is null)`;
    return { sql, values: [dateText(moment.days - 1), momentText(moment)] };
  }
  if (!source.isSqlite) return { sql: `(${column} >= ? or ${column} is null)`, values: [mark] };
  // SQLite compares dates as text, which the target may spell otherwise. With a parameter, its
  // driver would hold all rows in memory.
  const [value, least] = [column, quoteValue(mark)].map((it) => moment ? `julianday(${it})` : it);
  return { sql: `(${value} >= ${least} or ${value} is null)`, values: [] };
}
