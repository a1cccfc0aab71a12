/** Rows as an aligned table, for people. */
import { loadNow } from "../../base/modules.ts";
import { printable } from "../../base/wording.ts";
import type { SqlValue } from "../../ffi/batch.ts";
import { quoteValue } from "../sql/names.ts";

/** Column widths come from this many rows. A later, wider cell pushes its neighbours aside. */
const MEASURED_ROWS = 1000;
const WIDEST_PADDING = 100;

let measuring: typeof import("./width.lazy.ts") | undefined;

/** Latin letters take one column each, and are far quicker to count than to measure. */
function widthOf(text: string): number {
  if (!/[^ -\u02ff]/.test(text)) return text.length;
  measuring ??= loadNow<typeof import("./width.lazy.ts")>("functions/values/width.lazy.ts");
  return measuring.stringWidth(text);
}

function cellText(value: SqlValue): string {
  return typeof value === "string" ? printable(value) : quoteValue(value);
}

/** Takes rows one at a time, and returns the text that is ready to be written. */
export class TextTable {
  #held: (readonly SqlValue[])[] = [];
  #widths: number[] | undefined;

  constructor(readonly columns: readonly string[]) {}

  add(row: readonly SqlValue[]): string {
    if (this.#widths !== undefined) return this.#line(row);
    return this.#held.push(row) < MEASURED_ROWS ? "" : this.end();
  }

  end(): string {
    if (this.#widths !== undefined) return "";
    const rows = [this.columns, ...this.#held];
    this.#held = [];
    this.#widths = this.columns.map((_, i) => {
      return Math.min(WIDEST_PADDING, Math.max(...rows.map((row) => widthOf(cellText(row[i]!)))));
    });
    rows.splice(1, 0, this.#widths.map((width) => "-".repeat(width)));
    return rows.map((row) => this.#line(row)).join("");
  }

  #line(row: readonly SqlValue[]): string {
    const cells = row.map((value, i) => {
      const text = cellText(value);
      const padding = " ".repeat(Math.max(0, this.#widths![i]! - widthOf(text)));
      return typeof value === "bigint" || typeof value === "number"
        ? padding + text
        : text + padding;
    });
    return `${cells.join("  ").trimEnd()}\n`;
  }
}

export function renderTable(
  columns: readonly string[],
  rows: readonly (readonly SqlValue[])[],
): string {
  const table = new TextTable(columns);
  return rows.map((row) => table.add(row)).join("") + table.end();
}
