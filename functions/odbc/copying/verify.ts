/** Reads both sides of a copy back, and compares every value. */
import { Failure } from "../../../base/errors.ts";
import { counted, shorten } from "../../../base/wording.ts";
import { type Batch, BLOB, REAL, type SqlValue, TEXT } from "../../../ffi/batch.ts";
import { batchesOf, type Source } from "../../pipeline/mod.ts";
import { liveSql, whereSql } from "../../pipeline/staged_table.ts";
import { SpoolTable } from "../../pipeline/spool_table.ts";
import type { Session } from "../../runtime/session.ts";
import { quoteValue } from "../../sql/names.ts";
import { affinityOf } from "../../values/affinity.ts";
import { plainDecimal } from "../../values/decimal.ts";
import { inUtc, splitIso } from "../../values/iso.ts";
import { decimalValue } from "../../values/numbers.ts";
import { ZONED } from "../staged_types.ts";
import { asWritten, partnersIn } from "./columns.ts";
import type { TableCopy } from "./plan.ts";
import type { Side } from "./side.ts";

/** Gives a cell the one spelling that its value has on both sides. */
type Respell = (batch: Batch, cell: number) => void;

const respellMoment: Respell = (batch, cell) => {
  const parts = batch.kinds[cell] === TEXT ? splitIso(batch.get(cell) as string) : undefined;
  if (parts === undefined) return;
  const { date = "", time = "00:00:00", fraction, offset = "" } = (parts.offset && inUtc(parts)) ||
    parts;
  batch.setText(cell, `${date} ${time}${fraction && `.${fraction}`}${offset}`.trim());
};

/** For times that went into a column with a zone as the session's own, and come back as that. */
const dropOffset: Respell = (batch, cell) => {
  if (batch.kinds[cell] !== TEXT) return;
  batch.setText(cell, (batch.get(cell) as string).replace(/(?<=:\d\d(\.\d+)?)[+-][\d:]+$/, ""));
};

/** `007` stays, as it is not the text of a number. */
const respellNumber: Respell = (batch, cell) => {
  if (batch.kinds[cell] !== TEXT && batch.kinds[cell] !== REAL) return;
  const value = batch.get(cell) as string | number;
  if (
    typeof value === "number" ? Math.abs(value) < 2 ** 53 : !/^-?(0|[1-9]\d*)([.e]|$)/.test(value)
  ) return;
  const plain = plainDecimal(String(value));
  if (plain !== undefined) batch.set(cell, decimalValue(plain));
};

const respellAsBytes: Respell = (batch, cell) => {
  if (batch.kinds[cell] === TEXT) batch.kinds[cell] = BLOB;
};

const respellUuid: Respell = (batch, cell) => {
  if (batch.kinds[cell] === TEXT) batch.setText(cell, (batch.get(cell) as string).toLowerCase());
};

/** Between two columns of text, every byte counts. */
function respellingsFor(types: string[], isTyped: boolean): Respell[] {
  const either = (pattern: RegExp) => types.some((type) => pattern.test(type));
  const isText = types.every((type) =>
    affinityOf(type) === "TEXT" && !/^(decimal|date|time)/i.test(type)
  );
  return [
    isTyped && /^date/i.test(types[0]!) && types[0] !== ZONED && types[1] === ZONED && dropOffset,
    either(/^(date|time)/i) && respellMoment,
    either(/^(uuid|guid)/i) && respellUuid,
    !isText && respellNumber,
    either(/^blob/i) && respellAsBytes,
  ].filter((respell) => respell !== false);
}

/** Gives the number of the source's rows that it has found equal. `rejected` of them may be missing from the target. */
export function verify(
  session: Session,
  source: Side,
  target: Side,
  copy: TableCopy,
  rejected: number,
): number {
  const { from, options } = copy, where = whereSql(options);
  const to = asWritten(target.describe(copy.to), from, options);
  const pairs = partnersIn(to, from, options)
    .flatMap((its, i) => its ? [[from.columns[i]!, its] as const] : []);
  const respellings = pairs.map((pair) =>
    respellingsFor(pair.map(({ type }) => type), !source.isSqlite)
  );
  using spool = new SpoolTable(session.interrupt, pairs.map(() => ""));
  const add = (opened: Source) => {
    using rows = opened;
    let count = 0, spare: Batch | undefined;
    for (const original of batchesOf(rows)) {
      session.interrupt.check();
      const batch = spare = original.clone(spare), { width } = batch;
      for (let cell = 0; cell < batch.rows * width; cell++) {
        for (const respell of respellings[cell % width]!) respell(batch, cell);
      }
      spool.add(batch);
      count += batch.rows;
    }
    return count;
  };
  const count = add(source.read(from, pairs.map(([{ name }]) => name), { sql: where, values: [] }));
  const live = `${where} and ${liveSql(options, target.modeColumns(to))}`;
  add(target.read(to, pairs.map(([, { name }]) => name), { sql: live, values: [] }));

  // The source's rows came first. Each distinct row must be on both sides equally often.
  const cells = pairs.map((_, i) => `c${i}`);
  spool.db.run(
    `create table unequal as select sum(iif(rowid <= ${count}, 1, -1)) surplus, ${cells}
     from spool group by ${cells} having surplus <> 0`,
  );
  const [lacking, extra] = spool.db.all(
    "select total(max(surplus, 0)), total(max(-surplus, 0)) from unequal",
  )[0] as [number, number];
  const keepsOthers = options.mode === "append" || options.mode === "upsert" || rejected > 0;
  if (lacking <= rejected && (extra === 0 || keepsOthers)) return count - lacking;
  const titles = pairs.map(([{ name }]) => name);
  const sample = sampleOf(spool, titles, options.key!.map((name) => titles.indexOf(name)));
  throw new Failure(
    `verify: the target lacks ${counted(lacking, "row")} of the source, and has ${
      counted(extra, "other")
    }; ${sample}`,
  );
}

/** One difference, by its key and column where it has those. */
function sampleOf({ db }: SpoolTable, names: string[], key: number[]): string {
  const first = (condition: string, ...values: SqlValue[]) =>
    db.all(`select * from unequal where ${condition} order by surplus desc limit 1`, ...values)[0];
  const [surplus, ...row] = first("true")!;
  const shown = (value: SqlValue | undefined) => shorten(quoteValue(value!), 60);
  const hasKey = key.length > 0 && !key.includes(-1);
  const which = shorten(
    (hasKey ? key : [...names.keys()]).map((i) => `${names[i]} = ${shown(row[i])}`).join(", "),
    200,
  );
  const sameKey = key.map((i) => `c${i} is ?`).join(" and ");
  const other = hasKey && Number(surplus) > 0
    ? first(`surplus < 0 and ${sameKey}`, ...key.map((i) => row[i]!))?.slice(1)
    : undefined;
  if (other === undefined) {
    return `only the ${Number(surplus) > 0 ? "source" : "target"} has ${which}`;
  }
  const at = row.findIndex((value, i) => !db.value("select ? is ?", value, other[i]!));
  return `for ${which}, "${names[at]}" is ${shown(row[at])} in the source and ${
    shown(other[at])
  } in the target`;
}
