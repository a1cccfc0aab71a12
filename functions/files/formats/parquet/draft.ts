/** A Parquet file in the making, in the temporary folder. */
import type { FileMetaData, ParquetType, SchemaElement } from "hyparquet";
import { ByteWriter } from "hyparquet-writer";
import { writeMetadata } from "hyparquet-writer/src/metadata.js";
import { readChunks, temporaryFile, writeAll } from "../../../../base/disk.ts";
import { type Batch, INTEGER, NULL, TEXT } from "../../../../ffi/batch.ts";
import { MILLISECONDS_A_DAY } from "../../../values/calendar.ts";
import { IsoMoment } from "../../../values/iso_moment.ts";
import type { Output } from "../../format.ts";
import { cellText } from "../shared/cell_text.ts";
import { ColumnWriter, pageMemory } from "./column_writer.ts";

export type ColumnType = "INTEGER" | "REAL" | "BLOB" | "TEXT" | "DATE" | "TIMESTAMP";

const ELEMENTS: Record<ColumnType, Omit<SchemaElement, "name">> = {
  INTEGER: { type: "INT64" },
  REAL: { type: "DOUBLE" },
  BLOB: { type: "BYTE_ARRAY" },
  TEXT: { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } },
  DATE: { type: "INT32", converted_type: "DATE", logical_type: { type: "DATE" } },
  TIMESTAMP: {
    type: "INT64",
    logical_type: { type: "TIMESTAMP", isAdjustedToUTC: false, unit: "MILLIS" },
  },
};

const SIZES: Partial<Record<ParquetType, number>> = { INT32: 4, INT64: 8, DOUBLE: 8 };

const CELLS_A_GROUP = 1_000_000, BYTES_A_GROUP = 32 << 20;
const SIGNATURE = new TextEncoder().encode("PAR1");

export class Draft implements Disposable {
  readonly #cleanup = new DisposableStack();
  readonly #path = temporaryFile(this.#cleanup);
  readonly #file = this.#cleanup.use(Deno.openSync(this.#path, { write: true }));
  readonly #groups: Omit<ReturnType<ColumnWriter["finish"]>, "parts">[][] = [];
  readonly #memory = pageMemory();
  #size = SIGNATURE.length;
  #columns: ColumnWriter[] | undefined;
  #cells = 0;
  #bytes = 0;
  #copy: Batch | undefined;

  /** A column that has been NULL so far needs no type yet. */
  add(given: Batch, types: readonly (ColumnType | undefined)[]): void {
    const batch = this.#copy = given.clone(this.#copy), { width, rows } = batch;
    const mostRows = Math.ceil(CELLS_A_GROUP / width);
    this.#columns ??= types.map(() => new ColumnWriter(mostRows, this.#memory));
    for (const [column, type] of types.entries()) {
      convert(batch, column, type);
      this.#columns[column]!.add(
        batch,
        column,
        type === undefined ? 0 : SIZES[ELEMENTS[type].type!] ?? 0,
      );
    }
    this.#cells += rows * width;
    this.#bytes += batch.used;
    if (this.#cells >= CELLS_A_GROUP || this.#bytes >= BYTES_A_GROUP) this.#endGroup();
  }

  finish(names: readonly string[], types: readonly ColumnType[], output: Output): void {
    this.#endGroup();
    const row_groups = this.#groups.map((chunks) => ({
      num_rows: chunks[0]!.facts.num_values,
      total_byte_size: chunks.reduce((sum, { facts }) => sum + facts.total_uncompressed_size, 0n),
      columns: chunks.map(({ facts, bounds }, i) => {
        const type = ELEMENTS[types[i]!].type!;
        const [min_value, max_value] = bounds?.map((it) => type === "INT64" ? BigInt(it) : it) ??
          [];
        const statistics = { ...facts.statistics, min_value, max_value };
        const meta_data = { ...facts, type, path_in_schema: [names[i]!], statistics };
        return { file_offset: facts.dictionary_page_offset ?? facts.data_page_offset, meta_data };
      }),
    }));
    const schema: SchemaElement[] = [
      { name: "root", num_children: names.length },
      ...types.map((type, i) => ({
        ...ELEMENTS[type],
        name: names[i]!,
        repetition_type: "OPTIONAL" as const,
      })),
    ];
    const num_rows = row_groups.reduce((sum, group) => sum + group.num_rows, 0n),
      footer = new ByteWriter();
    writeMetadata(
      footer,
      { version: 1, created_by: "sqlite-wf", schema, num_rows, row_groups } as FileMetaData,
    );
    output.write(SIGNATURE);
    for (const chunk of readChunks(this.#path)) output.write(chunk);
    output.write(footer.getBytes());
    output.write(SIGNATURE);
  }

  #endGroup(): void {
    if (this.#cells === 0) return;
    this.#groups.push(this.#columns!.map((column) => {
      const { parts, ...chunk } = column.finish(this.#size);
      for (const part of parts) writeAll(this.#file, part);
      this.#size += Number(chunk.facts.total_compressed_size);
      return chunk;
    }));
    this.#columns = undefined;
    this.#cells = this.#bytes = 0;
  }

  [Symbol.dispose](): void {
    this.#cleanup.dispose();
  }
}

/** Gives each cell of a column the form that its type has in the file. */
function convert(batch: Batch, column: number, type: ColumnType | undefined): void {
  const { kinds, width, rows } = batch, moment = new IsoMoment();
  if (type === undefined || type === "INTEGER" || type === "BLOB") return;
  for (let cell = column; cell < rows * width; cell += width) {
    const kind = kinds[cell];
    if (kind === NULL) continue;
    if (type === "REAL") {
      if (kind === INTEGER) batch.setReal(cell, batch.int53(cell));
    } else if (type === "TEXT") {
      if (kind !== TEXT) batch.setText(cell, cellText(batch, cell));
    } else {
      moment.read(batch.bytes, batch.start(cell), batch.end(cell));
      const { days, milliseconds } = moment;
      batch.setInteger(cell, type === "DATE" ? days : days * MILLISECONDS_A_DAY + milliseconds);
    }
  }
}
