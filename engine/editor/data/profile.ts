/** What is in a column of a result. */
import type { SqlValue } from "../../../ffi/batch.ts";
import { Database } from "../../../ffi/sqlite/mod.ts";
import type { SessionOptions } from "../../../functions/runtime/session.ts";
import { SECONDS_A_DAY } from "../../../functions/values/calendar.ts";
import { toPlaces } from "../../../functions/values/decimal.ts";
import type { ColumnProfile } from "../protocol.ts";
import { cellOf } from "./cells.ts";

const BARS = 12;

interface Scale {
  /** The SQL for a value's place on the axis. */
  position: string;
  /** An edge of a bar, with enough digits to tell it from the next. */
  label(edge: number, width: number): string;
}

const NUMBERS: Scale = {
  position: "value",
  label: (edge, width) => String(toPlaces(edge, Math.max(0, 2 - Math.floor(Math.log10(width))))),
};

const MOMENTS: Scale = {
  position: "unixepoch(value)",
  label: (edge, width) =>
    new Date(edge * 1000).toISOString().slice(0, width >= SECONDS_A_DAY ? 10 : 19).replace(
      "T",
      " ",
    ),
};

export function profileResult(
  { path, column }: { path: string; column: number },
  { interrupt }: Partial<SessionOptions> = {},
): ColumnProfile {
  using db = new Database(path, { access: "read", interrupt });
  db.run("pragma cache_size = -131072");
  db.run(
    `create temp table seen as select c${column} as value, count(*) as n from rows group by 1`,
  );
  const [nulls, distinct, least, most, numbers, dates] = db.all(
    `select total(n) filter (where value is null), count(value), min(value), max(value),
       count(value) filter (where typeof(value) in ('integer', 'real')),
       count(unixepoch(value)) filter (where value glob '[0-9][0-9][0-9][0-9]-*') from seen`,
  )[0]!;
  const isMany = Number(distinct) > BARS;
  const scale = numbers === distinct ? NUMBERS : dates === distinct ? MOMENTS : undefined;
  const spread = isMany && scale ? ranges(db, scale) : undefined;
  return {
    nulls: Number(nulls),
    distinct: Number(distinct),
    range: least === null ? undefined : [cellOf(least!), cellOf(most!)],
    bars: spread ?? values(db, isMany),
    isPartial: isMany && spread === undefined,
  };
}

/** Gives nothing where doubles cannot tell the bars' edges apart. */
function ranges(db: Database, { position, label }: Scale): ColumnProfile["bars"] | undefined {
  const [least, most] = db.all(`select min(${position}), max(${position}) from seen`)[0]!.map(
    Number,
  ) as [number, number];
  const width = (most - least) / BARS;
  const edges = Array.from({ length: BARS + 1 }, (_, i) => least + i * width);
  if (!Number.isFinite(width) || new Set(edges).size <= BARS) return undefined;
  const sql = `select min(cast((${position} - ?) / ? as integer), ${BARS - 1}), sum(n)
    from seen where value is not null group by 1`;
  const counts = new Map(db.all<[bigint, bigint]>(sql, least, width));
  return edges.slice(1).map((edge, i) => {
    return [
      `${label(edges[i]!, width)} to ${label(edge, width)}`,
      Number(counts.get(BigInt(i)) ?? 0),
    ];
  });
}

/** All of a few values in their order, or the commonest of many. */
function values(db: Database, isMany: boolean): ColumnProfile["bars"] {
  const order = isMany ? "n desc, value" : "value";
  const sql = `select value, n from seen where value is not null order by ${order} limit ${BARS}`;
  return db.all<[SqlValue, bigint]>(sql).map(([value, n]) => [cellOf(value).text, Number(n)]);
}
