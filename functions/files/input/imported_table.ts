/** The columns of an import: those of all its files, matched by name, with their types. */
import { Failure } from "../../../base/errors.ts";
import { suggestion } from "../../../base/wording.ts";
import { type Batch, NULL } from "../../../ffi/batch.ts";
import { rejectData } from "../../pipeline/reject_data.ts";
import { findName } from "../../pipeline/sink.ts";
import { type Column, uniqueColumns } from "../../pipeline/source.ts";
import type { Warning } from "../../runtime/warnings.ts";
import { foldName } from "../../sql/names.ts";
import { isNumber } from "../../values/numbers.ts";
import type { Heading } from "../format.ts";
import { rangeText } from "../formats/sheets/address.ts";
import type { StreamOptions } from "../options.ts";
import { cellText, nullify, shownCell, unmarkQuoted } from "../typing/cells.ts";
import { ImportedColumn } from "../typing/column.ts";
import { provenMark } from "../typing/conversion.ts";
import { requestFinder } from "../typing/request.ts";
import type { BatchPool } from "./batch_pool.ts";
import type { LocatedFile } from "./locate.ts";

/** SQLite can be built for no more. */
const SQLITE_MAX_COLUMNS = 32_767;
const TYPE_NOUNS: Record<string, string> = {
  integer: "an integer",
  real: "a number",
  date: "a date",
};

const PLACES = [
  { name: "__row", type: "INTEGER", isHidden: true },
  { name: "__address", type: "TEXT", isHidden: true },
];

/** A batch as its reader made it. */
export interface FileBatch {
  batch: Batch;
  file: number;
  heading: Heading;
  /** For each of its columns, the index in the `ImportedTable`. */
  places: number[];
}

export class ImportedTable {
  readonly columns: ImportedColumn[] = [];
  isPositional = false;
  readonly #requestOf;
  readonly #nulls: Uint8Array[];
  readonly #byName = new Map<string, number>();
  /** The columns of each file, or of each of its sheets. */
  readonly #parts = new Map<string, { file: number; sheet?: string; places: Set<number> }>();
  /** The columns that the options `filename` and `sheetname` add. */
  readonly #added: { name: string; option: string }[];
  /** The first value of each column that its conversion has left as text. */
  readonly #misfits = new Map<ImportedColumn, string>();

  constructor(
    readonly files: LocatedFile[],
    readonly options: StreamOptions,
    target?: readonly Column[],
  ) {
    this.#requestOf = requestFinder(options, target);
    this.#nulls = (options.null ?? []).map((text) => new TextEncoder().encode(text));
    this.#added = (["filename", "sheetname"] as const).flatMap((option) => {
      const given = options[option];
      return given ? { name: given === true ? option : given, option } : [];
    });
  }

  describe(): Column[] {
    const columns: Column[] = this.columns.map(({ name, type }) => ({ name, type }));
    for (const { name, option } of columns.length === 0 ? [] : this.#added) {
      if (findName(columns.map((column) => column.name), name) >= 0) {
        const advice = `Give the option ${option} another name`;
        throw new Failure(`there is a column "${name}" already`, { advice });
      }
      columns.push({ name, type: "TEXT" });
    }
    if (!this.options.withPlaces || columns.length === 0) return columns;
    // A column of the file's own keeps such a name.
    return uniqueColumns([...columns, ...PLACES]);
  }

  /** Finds or adds the columns of a heading. */
  place(heading: Heading, file: number): number[] {
    const { names, types, sheet, isPositional = false } = heading;
    if (this.columns.length === 0) this.isPositional = isPositional;
    return names.map((name, i) => {
      let index = this.#byName.get(foldName(name));
      if (index === undefined) {
        const request = this.#requestOf(name, isPositional ? i : undefined);
        index = this.columns.length;
        this.columns.push(new ImportedColumn(name, request));
        if (index === SQLITE_MAX_COLUMNS) throw new Failure(`there are more than ${index} columns`);
        this.#byName.set(foldName(name), index);
      }
      const column = this.columns[index]!;
      column.declared.add(types?.[i]);
      column.addFile(file, heading.suggestsDecimalComma);
      this.#parts.getOrInsertComputed(
        `${file} ${sheet}`,
        () => ({ file, sheet, places: new Set() }),
      )
        .places.add(index);
      return index;
    });
  }

  /** Adds to the evidence of all columns, or of those that have had no value yet. */
  observe({ batch, file, heading, places }: FileBatch, onlyUndecided = false): void {
    nullify(batch, this.#nulls);
    places.forEach((place, index) => {
      const column = this.columns[place]!;
      if (!heading.isUntyped) column.lookForAmounts({ batch, column: index });
      const hasText = heading.isUntyped || column.convertsTypedText;
      if (onlyUndecided && !(column.isUndecided && hasText)) return;
      column.scan({ batch, column: index }, file, heading.isUntyped);
    });
  }

  /** Converts the cells, and adds to the evidence. A row that fails a forced type, or has a bad date, is rejected. */
  convert({ batch, file, heading, places }: FileBatch): void {
    const faults = new Map<number, string>();
    places.forEach((place, index) => {
      const column = this.columns[place]!;
      const { name, request } = column;
      const misfit = (row: number, isBadDate = false) => {
        const cell = row * batch.width + index;
        if (request.isForced || isBadDate) {
          const noun = TYPE_NOUNS[isBadDate ? "date" : request.type];
          faults.set(row, `${shownCell(batch, cell)} in column "${name}" is not ${noun}`);
        } else if (!this.#misfits.has(column)) {
          // A column of numbers does not leave `007` as it is, and its table says so.
          if (request.type === "number" && isNumber(cellText(batch, cell))) return;
          const place = `${batch.origin} ${batch.positions[row] || "?"}`;
          this.#misfits.set(column, `${shownCell(batch, cell)} (${place})`);
        }
      };
      column.scan({ batch, column: index, misfit }, file, heading.isUntyped);
    });
    if (heading.isUntyped) unmarkQuoted(batch);
    if (faults.size > 0) rejectRows(batch, heading.names, faults);
  }

  /** Makes the conversions follow the evidence, and says whether rows converted so far are now wrong. */
  decideAgain(columns = this.columns): boolean {
    const marks = new Set(this.columns.flatMap(({ evidence }) => provenMark(evidence) ?? []));
    return columns.filter((column) => column.decideAgain(marks)).length > 0;
  }

  /** Whether a column's text is made numbers, even where cells have types. */
  makesNumbers(name: string): boolean {
    const column = this.columns[this.#byName.get(foldName(name)) ?? -1];
    return column?.request.type === "number" && column.convertsTypedText;
  }

  /** Whether reading on could clear something up. */
  get isAmbiguous(): boolean {
    return this.columns.some(({ conversion }) => conversion.ambiguity) ||
      this.#unknownInTypes() !== undefined;
  }

  /** Fixes the conversions for good, and throws if a column that must be converted cannot be. */
  settle(): void {
    this.decideAgain();
    this.#misfits.clear();
    const names = this.columns.map(({ name }) => name);
    const unknown = this.#unknownInTypes();
    if (unknown !== undefined && names.length > 0) {
      const advice = suggestion(unknown, names) ?? `The columns are: ${names.join(", ")}`;
      throw new Failure(`the option types names "${unknown}", which is no column`, { advice });
    }
    for (const column of this.columns) column.settle();
  }

  /** What the user should know of the types. */
  *warnings(): Generator<Warning> {
    for (const column of this.columns) yield* column.warnings(this.#misfits.get(column));
  }

  /** Names the files or sheets that lack a column which others have. */
  *missingColumnWarnings(): Generator<Warning> {
    const parts = [...this.#parts.values()];
    for (const [place, { name }] of this.columns.entries()) {
      const [first, ...others] = parts.filter(({ places }) => !places.has(place));
      if (first === undefined) continue;
      const sheet = this.options.sheet === "*" && first.sheet
        ? `the sheet "${first.sheet}" of `
        : "";
      const more = others.length > 0 ? ` and ${others.length} more` : "";
      const where = `${sheet}${this.files[first.file]!.input.name}${more}`;
      yield ["missing-column", `column "${name}" is missing from ${where}, and is NULL there`];
    }
  }

  /** A batch's rows in the table's first `width` columns, followed by those that options add. */
  *arrange(
    { batch: from, places, file, heading }: FileBatch,
    width: number,
    pool: BatchPool,
  ): Generator<Batch> {
    const added = this.#added
      .map(({ option }) => option === "filename" ? this.files[file]!.path : heading.sheet);
    const more = added.length + (this.options.withPlaces ? PLACES.length : 0);
    if (more === 0 && places.length === width && places.every((place, i) => place === i)) {
      yield from;
      return;
    }
    // A wider batch holds fewer rows. One without rows is passed on too, for its rejects.
    let first = 0;
    do {
      const to = pool.take(width + more, from.rows);
      to.rows = Math.min(to.capacity, from.rows - first);
      to.origin = from.origin;
      to.fraction = from.fraction;
      if (first === 0) to.rejects = from.rejects;
      to.reserve(from.used);
      to.bytes.set(from.bytes.subarray(0, from.used));
      to.used = from.used;
      to.positions.set(from.positions.subarray(first, first + to.rows));
      to.kinds.fill(NULL, 0, to.rows * to.width);
      places.forEach((place, i) => place < width && copyColumn(from, first, i, to, place));
      added.forEach((text, i) => text !== undefined && fillColumn(to, width + i, text));
      if (this.options.withPlaces) fillPlaces(to, heading);
      first += to.capacity;
      yield to;
    } while (first < from.rows);
  }

  /** A name in the option `types` that no column has. */
  #unknownInTypes(): string | undefined {
    const { types = "text" } = this.options;
    if (types === "text") return undefined;
    const names = this.columns.map(({ name }) => name);
    return Object.keys(types).find((name) => findName(names, name) < 0);
  }
}

function copyColumn(from: Batch, firstRow: number, column: number, to: Batch, place: number): void {
  let source = firstRow * from.width + column;
  for (let cell = place; cell < to.rows * to.width; cell += to.width, source += from.width) {
    to.copyShallow(cell, from, source);
  }
}

function fillColumn(batch: Batch, column: number, text: string): void {
  batch.setText(column, text);
  for (let cell = column; cell < batch.rows * batch.width; cell += batch.width) {
    batch.copyShallow(cell, batch, column);
  }
}

/** Fills the last two columns. Only the rows of a sheet have an address. */
function fillPlaces(batch: Batch, { sheet, span }: Heading): void {
  for (let row = 0; row < batch.rows; row++) {
    const top = batch.positions[row]!, cell = (row + 1) * batch.width - PLACES.length;
    if (top > 0) batch.setInteger(cell, top);
    if (sheet && span) batch.setText(cell + 1, rangeText({ sheet, top, bottom: top, ...span }));
  }
}

function rejectRows(batch: Batch, names: readonly string[], faults: Map<number, string>): void {
  const { width, positions } = batch;
  let kept = 0;
  for (let row = 0; row < batch.rows; row++) {
    const reason = faults.get(row);
    if (reason === undefined) {
      for (let i = 0; i < width; i++) batch.copyShallow(kept * width + i, batch, row * width + i);
      positions[kept++] = positions[row]!;
    } else {
      const data = rejectData(batch, row, names.map((name) => ({ name })));
      batch.rejects.push({ position: positions[row] || row + 1, reason, data });
    }
  }
  batch.rows = kept;
  batch.rejects.sort((a, b) => a.position - b.position);
}
