/** The categories that we sort any database's types into, and a database's names for them. */

export type TypeCategory =
  | "boolean"
  | "integer"
  | "decimal"
  | "double"
  | "single"
  | "text"
  | "binary"
  | "date"
  | "time"
  | "timestamp"
  | "zoned"
  | "uuid";

/** SQLite's declared type for a time that may be negative, or longer than a day. */
export const SPAN = "TIME_SPAN";

/** The column types that `create` uses. A category without one is stored as text. */
export interface TypeNames
  extends Partial<Record<Exclude<TypeCategory, "text" | "binary">, string>> {
  /** `integer` has 32 bits. Without this, it takes what fits. */
  bigint?: string;
  /** A time that may be negative, or longer than a day. */
  span?: string;
  json?: string;
  jsonb?: string;
  int16?: string;
  /** A decimal without limits. */
  anyDecimal?: string;
  /** What follows the type of an integer key that numbers new rows. */
  identity?: string;
  /** Keeps values of any kind as they are. */
  any?: string;
  /** Text of at most so many characters, if it has such a type. */
  varchar?(size: number): string | undefined;
  /**
   * Types that hold the longest value, and leave room for later loads. For a column of the primary
   * key, `keys` is how many columns that has, and else 0.
   */
  text(longest: number, keys: number): string;
  binary(longest: number, keys: number): string;
  /** The most digits of a decimal. */
  precision: number;
}

/** `short(most)` for what fits in it, else `long`. A key's columns share the room of an index. */
export function sized(
  short: string,
  most: number,
  long: string,
  index = Infinity,
): TypeNames["text"] {
  return (longest, keys) => {
    if (keys > 0) return `${short}(${Math.max(Math.min(255, Math.floor(index / keys)), longest)})`;
    return longest <= most ? `${short}(${most})` : long;
  };
}
