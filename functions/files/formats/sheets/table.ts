/** Finds the table in a grid of cells: its header, its columns and its rows. */
import { type Batch, NULL, type SqlValue } from "../../../../ffi/batch.ts";
import type { Heading, ReadContext } from "../../format.ts";
import { findHeader, HEADER_SAMPLE, joinHeadings } from "../shared/header.ts";
import { withNames } from "../shared/limits.ts";
import { TableBody } from "../shared/table_body.ts";
import { type CellRange, columnLetters, parseRange } from "./address.ts";
import { MixedCells } from "./mixed_cells.ts";
import { withoutFooter } from "./reshape.ts";
import { type SheetNotes, SheetRow, type SheetRows } from "./row.ts";

export async function* readTable(
  pieces: SheetRows,
  context: ReadContext,
  { range, notes, isUntyped }: { range?: CellRange; notes: SheetNotes; isUntyped?: boolean },
): AsyncGenerator<Heading | Batch> {
  const area = range ?? parseRange("A1")!;
  const top = area.top + (context.options.skip ?? 0);
  const { bottom, left, right } = area;
  notes.isWanted = (row, at) => row >= top && row <= bottom && at >= left && at <= right;
  const table = new SheetTable(context, { ...area, top }, notes, isUntyped);
  const { footer } = context.options;
  // Rows past the range are read too, as a checksum comes at the end.
  for await (const rows of footer ? withoutFooter(pieces, footer, area) : pieces) {
    context.interrupt.check();
    yield* table.take(rows);
  }
  yield* table.finish();
}

class SheetTable {
  /** The first rows, from `top` and from `left`, until the header is known. */
  #sample: SqlValue[][] | undefined = [];
  #firstFilled: number | undefined;
  /** The rows of the sample that count even if they are blank. */
  readonly #records = new Set<number>();
  #names: string[] = [];
  #isPositional = false;
  /** The sheet's column for each of the table's. */
  readonly #sources: number[] = [];
  /** The sheet's columns from `#from` up to `#to` are among them. */
  #from = 0;
  #to = 0;
  #lastRow = 0;
  #firstRow = 0;
  #batch: Batch | undefined;
  /** Known if the sample is the whole sheet, which then needs no large batch. */
  #mostRows: number | undefined;
  #body: TableBody | undefined;
  readonly #mixed: MixedCells;

  constructor(
    private readonly context: ReadContext,
    private readonly area: CellRange,
    private readonly notes: SheetNotes,
    private readonly isUntyped: boolean | undefined,
  ) {
    this.#mixed = new MixedCells(context);
  }

  *take(rows: Iterable<SheetRow>): Generator<Heading | Batch> {
    const { top, bottom } = this.area;
    for (const row of rows) {
      if (row.number < top || row.number > bottom) continue;
      if (this.#sample !== undefined) {
        if (row.number - top < (this.#firstFilled ?? Infinity) + HEADER_SAMPLE) {
          this.#addToSample(row, this.#sample);
          continue;
        }
        yield* this.#findColumns(this.#sample);
      }
      if (this.#fits(row)) this.#add(row);
      else yield* this.#addIrregular(row);
      if (this.#batch?.full) yield* this.#flush();
    }
  }

  *finish(): Generator<Heading | Batch> {
    if (this.#sample !== undefined) {
      this.#mostRows = this.#sample.length;
      yield* this.#findColumns(this.#sample);
    }
    yield* this.#flush();
    this.#body!.finish();
    this.#mixed.warn(this.#names);
    if (this.context.options.fill_merged === undefined) this.#warnOfMerged();
  }

  #warnOfMerged(): void {
    const merge = this.notes.merges.find(({ top, bottom, left }) =>
      bottom > top && top >= this.#firstRow && top < this.#lastRow && this.#sources.includes(left)
    );
    if (merge === undefined) return;
    const { top, bottom, left, right } = merge;
    this.context.warn(
      "merged-cells",
      `the cells ${columnLetters(left)}${top}:${columnLetters(right)}${bottom} are merged, and ` +
        "only the first has the value. The option fill_merged settles it",
    );
  }

  #addToSample({ number, length, cells, isRecord }: SheetRow, sample: SqlValue[][]): void {
    const { top, left, right } = this.area;
    const values: SqlValue[] = [];
    for (let at = left; at < length && at <= right; at++) values.push(cells.get(at));
    while (values.at(-1) === null) values.pop();
    if (values.length > 0) this.#firstFilled ??= number - top;
    else if (this.#firstFilled === undefined) return;
    if (isRecord) this.#records.add(number);
    while (sample.length < number - top) sample.push([]);
    sample.push(values);
  }

  *#findColumns(sample: SqlValue[][]): Generator<Heading | Batch> {
    this.#sample = undefined;
    const { options, warn } = this.context;
    const { top, left } = this.area;
    const indent = indentOf(sample);
    const header = options.header ?? (top === 1 && this.notes.hasHeader || undefined);
    const { start, names, headings, isPositional } = findHeader(
      sample.map((values) => values.slice(indent)),
      { options: { ...options, header }, warn },
    );
    // Empty columns before a header are a margin. Without a header, places are all there is to go by.
    const isNamed = !isPositional && options.columns === undefined;
    const margin = isNamed ? indentOf(sample.slice(start - headings.length)) : 0;
    this.#isPositional = isPositional;
    this.#from = left + margin;
    this.#to = this.#from;
    this.#lastRow = top + start - 1;
    this.#firstRow = top + start;
    const written = sample.slice(start - headings.length, start).map((row) => row.slice(margin));
    this.#body = new TableBody(written, this.context, "row");
    let given = names;
    if (isPositional) given = Array<string>(indent + names.length).fill("");
    else if (isNamed) {
      // A column without a heading is named by its place in the table, which starts after the margin.
      const joined = joinHeadings(headings);
      given = names.map((name, i) => joined[i] ? name : "").slice(margin - indent);
    }
    yield this.#widen(this.#from, this.#from + given.length, given);
    const row = new SheetRow();
    for (let i = start; i < sample.length; i++) {
      row.start(top + i).isRecord = this.#records.has(top + i);
      sample[i]!.forEach((value, at) => row.set(left + at, value));
      yield* this.#addIrregular(row);
    }
  }

  /** Whether the row can go straight into the batch. Nearly all can. */
  #fits({ number, length, cells: { kinds } }: SheetRow): boolean {
    if (number !== this.#lastRow + 1 || length > this.#to || length <= this.#from) return false;
    for (let at = this.area.left; at < this.#from; at++) if (kinds[at] !== NULL) return false;
    return kinds[length - 1] !== NULL;
  }

  /** For a row that may be blank, follow blank rows, or reach past the columns so far. */
  *#addIrregular(row: SheetRow): Generator<Heading | Batch> {
    const { kinds } = row.cells;
    let from = this.area.left;
    let to = Math.min(row.length, this.area.right + 1);
    while (from < to && kinds[from] === NULL) from++;
    while (from < to && kinds[to - 1] === NULL) to--;
    if (from >= to && !row.isRecord) return;
    if (from < to && (from < this.#from || to > this.#to)) {
      yield* this.#flush();
      yield this.#widen(Math.min(from, this.#from), Math.max(to, this.#to));
    }
    while (this.context.options.blank_rows === "keep" && this.#lastRow + 1 < row.number) {
      this.#add({ number: this.#lastRow + 1, length: 0, cells: row.cells });
      if (this.#batch!.full) yield* this.#flush();
    }
    this.#add(row);
    if (this.#batch!.full) yield* this.#flush();
  }

  #add({ number, length, cells }: Pick<SheetRow, "number" | "length" | "cells">): void {
    const sources = this.#sources;
    this.#batch ??= this.context.newBatch(sources.length, this.#mostRows);
    const batch = this.#batch;
    for (let i = 0, cell = batch.rows * batch.width; i < sources.length; i++, cell++) {
      if (sources[i]! < length) batch.copy(cell, cells, sources[i]!);
      else batch.setNull(cell);
    }
    batch.positions[batch.rows++] = number;
    this.#lastRow = number;
  }

  #widen(from: number, to: number, names: readonly string[] = []): Heading {
    const added = Array.from({ length: to - from }, (_, i) => from + i)
      .filter((at) => at < this.#from || at >= this.#to);
    this.#names = withNames(this.#names, added.map((_, i) => names[i] ?? ""));
    this.#sources.push(...added);
    this.#from = from;
    this.#to = to;
    const { isUntyped } = this;
    return {
      names: this.#names,
      isPositional: this.#isPositional,
      isUntyped,
      unit: "row",
      span: { left: from, right: to - 1 },
    };
  }

  *#flush(): Generator<Heading | Batch> {
    const batch = this.#batch;
    this.#batch = undefined;
    if (batch === undefined) return;
    batch.fraction = this.notes.fraction;
    this.#body!.sift(batch);
    if (!this.isUntyped) this.#mixed.count(batch);
    yield batch;
  }
}

/** How many columns are empty at the left of all these rows. */
function indentOf(rows: readonly SqlValue[][]): number {
  const starts = rows.filter((row) => row.length > 0)
    .map((row) => row.findIndex((value) => value !== null));
  return starts.length === 0 ? 0 : Math.min(...starts);
}
