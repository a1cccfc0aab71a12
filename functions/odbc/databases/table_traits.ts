/** What a database's file says of a table that is being written, and is told of it. */
import type { Assignments } from "../../pipeline/staged_table.ts";
import type { Queryable } from "./queryable.ts";
import type { TypeCategory } from "./types.ts";

/** What a column would do to a value that its category lets through. */
export interface Verdict {
  /** Why it is refused: "is not a member". */
  fault?: string;
  /** What the column does to it: "rounds". */
  change?: string;
  /** What to send in its place. */
  text?: string;
}

/** What a database's own catalog says of a column. It overrides the driver's description. */
export interface ColumnFacts {
  name: string;
  typeName?: string;
  /** `any` takes every value as it is, as SQLite's columns do. `bits` takes numbers and blobs. */
  category?: TypeCategory | "any" | "bits";
  /** How many digits it keeps after the point, where there is a limit. */
  scale?: number | undefined;
  /** The most characters. A server drops the spaces beyond them without a word. */
  longest?: number | undefined;
  /** As a key, it takes `a` and `a ` for the same, whatever its collation. */
  ignoresFinalSpaces?: boolean;
  /** An integer column that stands for a boolean, and so takes `true` too. */
  takesWords?: boolean;
  /** The code page of its text, if that is not Unicode. */
  codePage?: number | "unknown" | undefined;
  /** Looks at each value as text, so it is slow. */
  review?: ((text: string) => Verdict | undefined) | undefined;
  /** Whether `review` uses the connection, which nothing else may then be doing. */
  asksServer?: boolean;
  /** The SQL for one value as a parameter, and for the values of many rows as one parameter. */
  mark?: string;
  arrayMark?: string;
  /** Its mark converts text, which the driver must leave alone. */
  isSentAsText?: boolean;
  /** The type that a value must be cast to, to equal one of its own. */
  comparedAs?: string | undefined;
  isLong?: boolean;
  /** It takes no values. */
  isGenerated?: boolean;
  /** It takes values only in an INSERT, and only when told to. */
  isIdentity?: boolean;
  /** What numbers it when no value is given. */
  sequence?: string | undefined;
  /** What it may store for NULL, where another column would refuse that. */
  nullBecomes?: string | undefined;
  /** It has no default, and takes no NULL. */
  isRequired?: boolean;
  takesNull?: boolean;
  /** Its type as SQLite is to declare it, where the driver's description would lose something. */
  stagedType?: string | undefined;
  /** Its type for a copy on another server of this kind, if any such server has it. */
  nativeType?: string | undefined;
  /** SQL for its values as text, with what a plain read loses: an offset, or final zeros. */
  exactSql?: string | undefined;
  /** ORDER BY and `>` may disagree on it, so no table is read in pages by it. */
  sortsOtherwise?: boolean;
}

/** SQL that sets it and ends it, and the review that zoned columns need meanwhile. */
export interface FixedOffset {
  before: string;
  after: string;
  review: ColumnFacts["review"];
}

export interface WrittenColumn extends ColumnFacts {
  quoted: string;
}

export interface WrittenTable {
  /** The quoted name. */
  table: string;
  all: WrittenColumn[];
  keys: WrittenColumn[];
  /** Those that an upsert updates. */
  others: WrittenColumn[];
  /** The table's columns that are not written. */
  omitted: WrittenColumn[];
  /** What an INSERT says between its columns and its rows, with a space after it. */
  clause: string;
}

export interface Upsert {
  /** `insert` is the plain statement for the same rows. */
  sql(names: WrittenTable, insert: string): string;
  /** Whether it would find rows by just these keys, and count them. It is asked outside a transaction. */
  suits(names: WrittenTable, remote: Queryable): boolean;
}

/** A temporary table with the types of the written columns, from which sets of rows are applied. */
export interface Staging {
  /** What a temporary table's name starts with. */
  prefix?: string;
  create(stage: string, names: WrittenTable): string;
  clear(stage: string): string;
  drop(stage: string): string;
  /** Updates `table`, as `kept`, where a row of the stage, as `fresh`, meets the condition. */
  update(table: string, stage: string, set: Assignments, condition: string): string;
  /** The condition that two values differ at all: in letter case, a final space, or by being NULL. */
  differs(kept: string, fresh: string, column: ColumnFacts): string;
  /** Readies a stage for joins on its key: `index` while it is empty, `analyze` once it is full. */
  index?(stage: string, keys: string[]): string;
  analyze?(stage: string, keys: string[]): string;
  /** Where joins need no index: makes one within the transaction, to find single rows. */
  indexLater?(stage: string, keys: string[]): string;
  /** Makes one that fills faster, but takes no rows back. Its column `wf_order` rises with each row. */
  createQuick?(stage: string, names: WrittenTable): string;
  /** One statement that updates and inserts, if this server has one. */
  merge?(stage: string, names: WrittenTable, remote: Queryable): string | undefined;
}
