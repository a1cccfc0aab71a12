import type { Batch } from "../../../ffi/batch.ts";
import type { DatabaseTraits } from "../databases/mod.ts";

/** Changes a cell that is not NULL, or says what is wrong with it: "is not a number". */
export interface Rule {
  (batch: Batch, cell: number): string | void;
  /** Cells that it need not be asked about: those of this kind, and of no more `bytes`. */
  passes?: { kind: number; bytes?: number } | undefined;
}

export interface RuleContext {
  database: DatabaseTraits;
  isKey: boolean;
  /** Says, once, what the column does to the value that a rule is looking at: "rounds". */
  notice(what: string): void;
}
