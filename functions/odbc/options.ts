import * as v from "valibot";
import type { SqlValue } from "../../ffi/batch.ts";
import { LOAD_OPTIONS } from "../pipeline/load_options.ts";
import {
  duration,
  durationText,
  flag,
  option,
  type OptionsOf,
  wholeNumber,
} from "../runtime/options.ts";
import { fitsInteger } from "../values/numbers.ts";

/** JSON has one kind of number, so a whole one goes as an integer. */
function parameterOf(value: string | number | bigint | boolean | null): SqlValue {
  if (typeof value === "boolean" || Number.isSafeInteger(value)) return BigInt(value!);
  if (typeof value !== "bigint") return value;
  return fitsInteger(value) ? value : String(value);
}

const parameter = v.pipe(
  v.union([v.string(), v.number(), v.bigint(), v.boolean(), v.null()], "text, a number or null"),
  v.transform(parameterOf),
);

const TIMEOUT_OPTIONS = {
  timeout: option(duration, "The longest that one remote statement may take. By default no limit."),
  login_timeout: option(duration, "The longest that connecting may take. By default 30s."),
};

export type Timeouts = OptionsOf<typeof TIMEOUT_OPTIONS>;

export const BULK_OPTIONS = {
  bulk: option(
    flag,
    "`false` does without PostgreSQL's COPY and MariaDB's LOAD DATA. `true` uses them for a " +
      "few rows too.",
  ),
};

/** What holds for a connection during one call. */
export type CallOptions = Timeouts & OptionsOf<typeof BULK_OPTIONS>;

/** The options of whatever runs the user's SQL on another database. */
export const QUERY_OPTIONS = {
  params: option(v.array(parameter, "a list"), "A list of values, one for each `?` in the SQL."),
  ...TIMEOUT_OPTIONS,
};

export const READ_OPTIONS = {
  ...LOAD_OPTIONS,
  ...QUERY_OPTIONS,
  encoding: option(
    v.string(),
    "The encoding of a PostgreSQL database that has none (`SQL_ASCII`).",
  ),
  batch: option(
    wholeNumber(1),
    "The most rows to fetch at once. With 1, no size that the driver declares is relied on.",
  ),
  ...BULK_OPTIONS,
};
export type ReadOptions = OptionsOf<typeof READ_OPTIONS>;

export const WRITE_OPTIONS = {
  ...LOAD_OPTIONS,
  create: option(flag, "Create the table if it is missing, with `key` as its primary key."),
  types: option(
    v.record(v.string(), v.string(), "an object of columns and types"),
    'Remote types for the columns that are created or added, such as `{price: "numeric(9, 2)"}`.',
  ),
  batch: option(wholeNumber(1), "The most rows to send at once. By default a few thousand."),
  commit_every: option(
    wholeNumber(1),
    "Commit after each so many rows. A failure then keeps what has been committed.",
  ),
  ...TIMEOUT_OPTIONS,
  ...BULK_OPTIONS,
};
export type WriteOptions = OptionsOf<typeof WRITE_OPTIONS>;

export const COPY_OPTIONS = {
  ...LOAD_OPTIONS,
  mode: {
    ...LOAD_OPTIONS.mode,
    description: "As in any load. By default `replace`, or with `since`, `upsert`.",
  },
  key: { ...LOAD_OPTIONS.key, description: "By default each table's primary key." },
  where: {
    ...LOAD_OPTIONS.where,
    description:
      "A condition that both databases understand. Only rows that meet it are read or removed.",
  },
  schema: option(v.string(), "The target's schema, which is made if it is missing."),
  since: option(
    v.string(),
    "A column that rises with each change. Rows are read from the target's highest value on.",
  ),
  lookback: option(
    durationText,
    "How far before that value to start, for rows that arrive late: a duration such as `2h` or " +
      "`5d`, or for a column of numbers, a number.",
  ),
  parallel: option(
    v.pipe(wholeNumber(1), v.maxValue(16, "at most 16")),
    "How many tables to copy at a time, between two servers. By default 1.",
  ),
  verify: option(flag, "Read both sides back afterwards, and compare every value."),
  types: WRITE_OPTIONS.types,
  batch: WRITE_OPTIONS.batch,
  encoding: READ_OPTIONS.encoding,
  ...TIMEOUT_OPTIONS,
  ...BULK_OPTIONS,
};
export type CopyOptions = OptionsOf<typeof COPY_OPTIONS>;

export const SCRIPT_OPTIONS = {
  ...QUERY_OPTIONS,
  transaction: option(
    flag,
    "Whether to run the SQL in one transaction. By default several statements are, unless one " +
      "of them cannot be.",
  ),
};
export type ScriptOptions = OptionsOf<typeof SCRIPT_OPTIONS>;
