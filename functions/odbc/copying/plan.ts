/** Finds a copy's tables and their order, and refuses what is wrong before anything changes. */
import { Failure, inPlace } from "../../../base/errors.ts";
import { nameMatcher } from "../../../base/glob.ts";
import { counted, suggestion } from "../../../base/wording.ts";
import {
  checkLoadOptions,
  type CopiedChild,
  findName,
  keyColumns,
  needsKey,
} from "../../pipeline/mod.ts";
import { whereSql } from "../../pipeline/staged_table.ts";
import { jsonIn } from "../../runtime/options.ts";
import type { Session } from "../../runtime/session.ts";
import { foldName, nameParts } from "../../sql/names.ts";
import type { CopyOptions } from "../options.ts";
import { fitToTarget } from "./columns.ts";
import type { CopiedTable, ListedTable, Side } from "./side.ts";

/** The copy of one table. It is plain data, as it may go to another thread. */
export interface TableCopy {
  /** For messages and the result. */
  label: string;
  from: CopiedTable;
  to: ListedTable;
  isNew: boolean;
  /** With this table's own mode, key and `since`. */
  options: CopyOptions;
  /** The labels of the tables that it refers to. */
  parents: string[];
  /** The target's foreign keys let its rows go only after those of its children. */
  deletesLast: boolean;
  /** Its children in the target that are copied too, and so may lose their rows before a cascade. */
  children: CopiedChild[];
  /** The target has a foreign key to itself. */
  refersToItself: boolean;
}

const HOLDS_DATES = /date|time|text|char/i;

type Listed = ReturnType<Side["list"]>;

/** The copies, parents first. */
export function planCopy(
  session: Session,
  source: Side,
  target: Side,
  tables: string,
  options: CopyOptions,
): TableCopy[] {
  const { since, mode, lookback } = options;
  if (since !== undefined && (mode === "append" || mode === "replace")) {
    throw new Failure('the option since needs mode: "upsert" or "sync" or "history"');
  }
  if (lookback !== undefined && since === undefined) {
    throw new Failure("the option lookback needs since");
  }
  const listed = source.list();
  const chosen = choose(patternsIn(tables), listed, source);
  const present = target.list(), schemas = present.map(({ schema }) => schema);
  const wanted = options.schema ?? target.schema,
    schema = schemas[findName(schemas, wanted)] ?? wanted;
  const there = present.filter((table) => table.schema === schema);
  const isQualified = new Set(chosen.map(({ schema }) => schema)).size > 1;
  const copies = chosen.map((table): TableCopy => {
    const label = isQualified ? `${table.schema}.${table.name}` : table.name;
    const old = there[findName(there.map(({ name }) => name), table.name)];
    const to = old ?? target.newTable(schema, table.name);
    if (to.name === table.name && source.placeOf(table.schema) === target.placeOf(schema)) {
      throw new Failure(`the source and the target are the same table, ${label}`, {
        advice: "Name another target, or use the option schema",
      });
    }
    const from = withoutNullKey(session, source, source.describe(table)),
      own = inPlace(label, () => optionsFor(from, options));
    const describeOld = () => old && target.describe(old);
    const { columns, types } = fitToTarget([source, target], from, describeOld, own);
    const links = { parents: [], children: [], deletesLast: false, refersToItself: false };
    return {
      label,
      from: { ...from, columns },
      to,
      isNew: !old,
      options: { ...own, types },
      ...links,
    };
  });
  refuseSharedTargets(copies);
  refuseUnknownColumns(copies, options);
  for (const copy of copies) warnOfNulls(session, source, copy);
  warnOfLookback(session, copies);
  linkParents(copies, source, target);
  if (schema !== target.schema && there.length === 0) target.createSchema(schema);
  return parentsFirst(copies);
}

function patternsIn(tables: string): string[] {
  const list = jsonIn(tables);
  if (!Array.isArray(list)) return [tables];
  if (list.length > 0 && list.every((name) => typeof name === "string")) return list;
  throw new Failure("the list of tables must have one or more names");
}

/** A partition's rows come with its table's, so a pattern takes it only without that. */
function choose(patterns: string[], listed: Listed, side: Side): ListedTable[] {
  const found = patterns.flatMap((it) => matching(it, listed, side));
  const all = new Set(found.map(({ sql }) => sql));
  const wanted = found.filter(({ partOf }) => !partOf?.some((whole) => all.has(whole)));
  return [...new Map(wanted.map((table) => [table.sql, table])).values()];
}

/** A name may be a view's, or any partition's. A pattern takes only tables. */
function matching(text: string, listed: Listed, side: Side): Listed {
  const exactly = (schema: string, name: string) => {
    const home = listed[findName(listed.map((it) => it.schema), schema)]?.schema;
    const tables = listed.filter((it) => it.schema === home);
    return tables[findName(tables.map((it) => it.name), name)];
  };
  const parts = nameParts(text) ?? text.split(/\.(.*)/s, 2);
  const [name = "", schema = side.schema] = parts.toReversed();
  const named = exactly(side.schema, text) ?? exactly(schema, name);
  if (named !== undefined) return [{ ...named, partOf: [] }];
  const isName = nameMatcher(name), isSchema = nameMatcher(schema);
  const found = listed.filter((it) => !it.isView && isSchema(it.schema) && isName(it.name));
  if (found.length > 0) return found.sort((a, b) => a.sql < b.sql ? -1 : 1);
  const names = listed.map((it) => it.schema === side.schema ? it.name : `${it.schema}.${it.name}`);
  throw new Failure(`no table of the source matches ${text}`, {
    advice: suggestion(text, names) ?? `It has: ${names.slice(0, 20).join(", ") || "none"}`,
  });
}

/** Only SQLite lets a primary key hold NULL, so no other table could be made with such a key. */
function withoutNullKey(session: Session, source: Side, table: CopiedTable): CopiedTable {
  const open = table.columns.filter(({ name, isRequired, isIdentity }) => {
    return table.primaryKey.includes(name) && !isRequired && !isIdentity;
  });
  if (!source.isSqlite || open.length === 0) return table;
  const hasNull = open.map(({ name }) => `${source.quote(name)} is null`).join(" or ");
  if (source.row(`select exists (select 1 from ${table.sql} where ${hasNull})`)[0] === 0n) {
    return table;
  }
  session.warn("null-key", `the primary key of ${table.name} holds NULL, so it is not used`);
  return { ...table, primaryKey: [] };
}

/** A table without the `since` column is read whole, and `types` names columns of any table. */
function optionsFor({ columns, primaryKey }: CopiedTable, given: CopyOptions): CopyOptions {
  const names = columns.map(({ name }) => name),
    own = (name: string) => names[findName(names, name)];
  const since = given.since && own(given.since);
  const mode = given.mode ?? (since ? "upsert" : "replace");
  const key = keyColumns({ columns, key: given.key ?? primaryKey }, names).map((i) => names[i]!);
  if (needsKey(mode) && key.length === 0) {
    throw new Failure(`the table has no primary key, which mode "${mode}" needs`, {
      advice: 'Copy it in a call of its own, with the option key or with mode: "replace"',
    });
  }
  // In any mode, `where` limits what is read.
  checkLoadOptions({ ...given, mode, key: needsKey(mode) ? key : undefined, where: undefined });
  const types = Object.entries(given.types ?? {}).filter(([name]) => own(name))
    .map(([name, type]) => [own(name), type]);
  return { ...given, mode, key, since, types: Object.fromEntries(types) };
}

function warnOfLookback(session: Session, copies: TableCopy[]): void {
  const { lookback } = copies[0]!.options;
  const dates = copies.flatMap(({ from, options }) => {
    return from.columns.filter(({ name, type }) =>
      name === options.since && HOLDS_DATES.test(type)
    );
  });
  if (!(Number(lookback) > 0) || dates.length === 0) return;
  session.warn(
    "lookback-unit",
    `for "${dates[0]!.name}", lookback: ${lookback} means seconds. ` +
      `Give it a unit, as in "${lookback}s" or "${lookback}d"`,
  );
}

function refuseSharedTargets(copies: TableCopy[]): void {
  for (const [first, second] of Map.groupBy(copies, ({ to }) => foldName(to.name)).values()) {
    if (second === undefined) continue;
    throw new Failure(`${first!.label} and ${second.label} would be copied into one table`, {
      advice: "Copy them in two calls, each with its own schema",
    });
  }
}

function refuseUnknownColumns(copies: TableCopy[], { since, types = {} }: CopyOptions): void {
  const names = copies.flatMap(({ from }) => from.columns.map(({ name }) => name));
  for (const name of [...since === undefined ? [] : [since], ...Object.keys(types)]) {
    if (findName(names, name) >= 0) continue;
    throw new Failure(`no table has the column "${name}"`, { advice: suggestion(name, names) });
  }
}

function warnOfNulls(session: Session, source: Side, { label, from, options }: TableCopy): void {
  const column = from.columns.find(({ name }) => name === options.since);
  if (column === undefined || column.isRequired) return;
  const [count] = source.row(
    `select count(*) from ${from.sql} where ${source.quote(column.name)} is null and ${
      whereSql(options)
    }`,
  );
  if (Number(count) === 0) return;
  session.warn(
    "null-since",
    `"${column.name}" is NULL in ${
      counted(Number(count), "row")
    } of ${label}, which every run reads again`,
  );
}

function linkParents(copies: TableCopy[], source: Side, target: Side): void {
  for (const copy of copies) {
    const parentsIn = (side: Side, end: "from" | "to") =>
      side.parentsOf(copy[end]).flatMap(({ schema, name, pairs }) =>
        copies.filter((it) =>
          it[end].schema === schema && foldName(it[end].name) === foldName(name)
        ).map((parent) => ({ parent, pairs }))
      );
    const binding = copy.isNew ? [] : parentsIn(target, "to");
    copy.parents = [...binding, ...parentsIn(source, "from")].map(({ parent }) => parent.label);
    copy.refersToItself = binding.some(({ parent }) => parent === copy);
    for (const { parent, pairs } of binding) {
      const { mode, key, indicator } = parent.options;
      parent.deletesLast = key!.length > 0 &&
        (mode === "replace" || (mode === "sync" && !indicator));
      const isRefilled = copy.options.mode === "replace" && copy.options.where === undefined;
      if (!parent.deletesLast && !isRefilled) continue;
      const columns = pairs.map(([from, to], i) => {
        to ??= target.describe(parent.to).primaryKey[i] ?? from;
        return { from: target.quote(from), to: target.quote(to) };
      });
      parent.children.push({ name: copy.to.name, sql: copy.to.sql, pairs: columns });
    }
  }
}

/** Tables that refer to each other in a circle keep the order in which they are met. */
function parentsFirst(copies: TableCopy[]): TableCopy[] {
  const unseen = new Map(copies.map((copy) => [copy.label, copy])), ordered: TableCopy[] = [];
  const visit = (label: string) => {
    const copy = unseen.get(label);
    if (copy === undefined) return;
    unseen.delete(label);
    copy.parents.forEach(visit);
    copy.parents = copy.parents.filter((parent) => ordered.some((it) => it.label === parent));
    ordered.push(copy);
  };
  copies.forEach(({ label }) => visit(label));
  return ordered;
}
