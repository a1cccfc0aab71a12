/** The options of every load into a table, here or elsewhere, and which of them go together. */
import * as v from "valibot";
import { Failure } from "../../base/errors.ts";
import { counted, grouped } from "../../base/wording.ts";
import { nameList, option, type OptionsOf, wholeNumber } from "../runtime/options.ts";

const COUNT_OR_SHARE = 'a count, or a share such as "10%"';
const flagValue = (usual: string) =>
  v.optional(v.union([v.string(), v.pipe(v.number(), v.integer())], "text or an integer"), usual);

export const LOAD_OPTIONS = {
  mode: option(
    v.picklist(["append", "replace", "upsert", "sync", "history"]),
    "`append` (the default) adds rows, `replace` empties the target first, and `upsert` updates " +
      "the rows whose `key` exists and adds the others. `sync` also deletes the rows that the " +
      "source lacks, and `history` keeps each version, with `valid_from` and `valid_to`.",
  ),
  key: option(
    nameList,
    "The column or columns that identify a row, for `upsert`, `sync` and `history`.",
  ),
  where: option(
    v.pipe(v.string(), v.regex(/\S/, "a condition")),
    "A condition in the target's SQL. `replace`, `sync` and `history` remove only rows that meet it.",
  ),
  max_deletes: option(
    v.union(
      [wholeNumber(0), v.pipe(v.string(), v.regex(/^\d+(\.\d+)?%$/, COUNT_OR_SHARE))],
      COUNT_OR_SHARE,
    ),
    'The most rows that `sync` or `history` may delete: a count, or a share such as `"10%"`. By ' +
      "default any number, unless the source is empty.",
  ),
  indicator: option(
    v.strictObject(
      {
        column: v.string(),
        insert: flagValue("I"),
        update: flagValue("U"),
        delete: flagValue("D"),
      },
      "part of an object such as {column, insert, update, delete}",
    ),
    "`{column, insert, update, delete}`: `sync` flags each row in that column, by default with " +
      "`I`, `U` or `D`, and keeps the deleted ones.",
  ),
  new_columns: option(
    v.picklist(["fail", "add", "ignore"]),
    "What to do with a column that the target lacks: `fail` (the default), `add` or `ignore`.",
  ),
  missing_columns: option(
    v.picklist(["default", "fail"]),
    "What to do with a column that the source lacks: leave it its `default` (the default), or `fail`.",
  ),
  match: option(
    v.picklist(["name", "position"]),
    "Match columns only by `name`, or only by `position`.",
  ),
  rejects: option(v.string(), "A table that takes bad rows, so that the others still load."),
  max_rejects: option(wholeNumber(0), "Fail if more rows than this are bad."),
};
export type LoadOptions = OptionsOf<typeof LOAD_OPTIONS>;
export type Mode = NonNullable<LoadOptions["mode"]>;

/** Whether the mode stages the rows, and compares them with the target's. */
export const compares = (mode: Mode | undefined) => mode === "sync" || mode === "history";
export const needsKey = (mode: Mode | undefined) => mode === "upsert" || compares(mode);

const MODES_OF: [keyof LoadOptions, Mode[]][] = [
  ["key", ["upsert", "sync", "history"]],
  ["where", ["replace", "sync", "history"]],
  ["max_deletes", ["sync", "history"]],
  ["indicator", ["sync"]],
];

export function checkLoadOptions(options: LoadOptions): void {
  const { mode = "append", key = [], indicator } = options;
  if (needsKey(mode) && key.length === 0) throw new Failure(`mode "${mode}" needs the option key`);
  for (const [name, modes] of MODES_OF) {
    const isGiven = name === "key" ? key.length > 0 : options[name] !== undefined;
    if (!isGiven || modes.includes(mode)) continue;
    throw new Failure(`the option ${name} needs mode: ${modes.map((m) => `"${m}"`).join(" or ")}`);
  }
  if (indicator && [indicator.insert, indicator.update].includes(indicator.delete)) {
    throw new Failure("the indicator's value for delete must differ from the other two");
  }
}

export function checkDeletes(
  { max_deletes: limit }: LoadOptions,
  label: string,
  { missing, all, isEmpty }: { missing: number; all: number; isEmpty: boolean },
): void {
  if (limit === undefined) {
    if (!isEmpty) return;
    throw new Failure(`the source is empty, so ${label} would lose ${counted(missing, "row")}`, {
      advice: 'To allow that, use the option max_deletes: "100%"',
    });
  }
  if (typeof limit === "number" ? missing <= limit : 100 * missing <= parseFloat(limit) * all) {
    return;
  }
  throw new Failure(
    `${label} would lose ${grouped(missing)} of ${
      counted(all, "row")
    }, but max_deletes is ${limit}`,
  );
}

/** Parts the options of a function into those of the load and its own. */
export function splitLoadOptions<All extends LoadOptions>(
  options: All,
): [LoadOptions, Omit<All, keyof LoadOptions>] {
  const part = (isOfLoad: boolean) =>
    Object.fromEntries(
      Object.entries(options).filter(([name]) => name in LOAD_OPTIONS === isOfLoad),
    );
  return [part(true), part(false) as Omit<All, keyof LoadOptions>];
}
