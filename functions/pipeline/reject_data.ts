/** Apart from rejects.ts, so that a thread that only reads files need not load SQLite. */
import type { Batch } from "../../ffi/batch.ts";
import { valueJson } from "../sql/names.ts";

/** A row as the JSON object that is stored for it. */
export function rejectData(batch: Batch, row: number, columns: readonly { name: string }[]) {
  const cells = batch.row(row).map((value, i) => {
    return `${JSON.stringify(columns[i]!.name)}:${valueJson(value)}`;
  });
  return `{${cells.join()}}`;
}
