/** What a load must know of the foreign keys that refer to its target. */
import type { SqlValue } from "../../ffi/batch.ts";
import { quoteName, quoteText } from "../sql/names.ts";
import type { Load } from "./sink.ts";
import type { CopiedChild } from "./source.ts";

/** A foreign key of a table to itself. */
export interface SelfReference {
  /** Quoted names: each of its columns, and the one that that refers to. */
  pairs: { from: string; to: string; takesNull: boolean }[];
  /** Deleting a row deletes or changes those that refer to it. */
  cascades: boolean;
}

/**
 * Call it before a delete. `children` are the tables to which their foreign keys pass that on. One that
 * is copied too counts only if the delete `reaches` rows that its own copy has kept.
 */
export function warnOfCascades(
  load: Load,
  label: string,
  children: string[],
  { hasRows = () => true as boolean, reaches = (_: CopiedChild): boolean => false },
): void {
  const others = children.filter((child) => {
    const copied = load.copy?.children.filter(({ name }) => name === child) ?? [];
    return copied.length === 0 || copied.some(reaches);
  });
  if (others.length === 0 || !hasRows()) return;
  const names = others.join(", ");
  load.warn(
    "cascading-delete",
    `deleting rows of ${label} also deletes or changes those of ${names} that refer to them`,
  );
}

/** A query for the number of a child's rows that refer to some `rows` of its parent: a table and a condition. */
export function referrersSql({ sql, pairs }: CopiedChild, rows: string): string {
  const parents = `select ${pairs.map(({ to }, i) => `${to} as wf_${i}`)} from ${rows}`;
  const refers = pairs.map(({ from }, i) => `wf_child.${from} = wf_parent.wf_${i}`);
  return `select count(*) from ${sql} wf_child join (${parents}) wf_parent on ${
    refers.join(" and ")
  }`;
}

/** SQLite's query for such children of the table that is its parameter. */
export const sqliteCascades = (schema = "main") =>
  `select distinct m.name
   from ${quoteName(schema)}.sqlite_master m, pragma_foreign_key_list(m.name, ${
    quoteText(schema)
  }) k
   where k."table" = ? collate nocase and m.name <> k."table" collate nocase
     and k.on_delete not in ('NO ACTION', 'RESTRICT') and (select * from pragma_foreign_keys)`;

/** Values that make a row need no other: NULL where that is allowed, or else the row's own. */
export function detached({ pairs }: SelfReference): [quoted: string, value: string][] {
  const open = pairs.filter(({ takesNull }) => takesNull);
  if (open.length > 0) return open.map(({ from }) => [from, "null"]);
  return pairs.map(({ from, to }) => [from, `fresh.${to}`]);
}

/**
 * Rows in an order in which each comes after those that it refers to, as far as circles allow.
 * `select` gives the rows, with these further columns at their end.
 */
export function parentsFirst(
  references: SelfReference[],
  select: (quoted: string[]) => SqlValue[][],
): SqlValue[][] {
  const names = references.flatMap(({ pairs }) => pairs.flatMap(({ from, to }) => [from, to]));
  const rows = select(names);
  const finders = references.map(({ pairs }) => {
    const textOf = (row: SqlValue[], end: "from" | "to") =>
      pairs.map((pair) => row.at(names.indexOf(pair[end]) - names.length)).join("\0");
    const byKey = new Map(rows.map((row) => [textOf(row, "to"), row]));
    return (row: SqlValue[]) => byKey.get(textOf(row, "from"));
  });
  const seen = new Set<SqlValue[]>(), ordered = new Set<SqlValue[]>();
  // A chain may be too long for recursion.
  for (const path = rows.toReversed(); path.length > 0;) {
    const row = path.at(-1)!;
    seen.add(row);
    const parent = finders.map((find) => find(row)).find((it) => it && !seen.has(it));
    if (parent !== undefined) path.push(parent);
    else ordered.add(path.pop()!);
  }
  return [...ordered].map((row) => row.slice(0, row.length - names.length));
}
