/** Numbers as binary formats store them. */
import { viewOf } from "../../../../base/bytes.ts";
import type { SqlValue } from "../../../../ffi/batch.ts";
import { digitsOf } from "../../../values/decimal.ts";
import { decimalValue } from "../../../values/numbers.ts";

/** `units` with `scale` decimals, as text. */
export function scaledText(units: bigint, scale: number): string {
  const { isNegative, whole, fraction } = digitsOf({ units, scale }, scale);
  return `${isNegative ? "-" : ""}${whole}${fraction && "."}${fraction}`;
}

/** CURRENCY counts ten-thousandths. */
export function currencyValue(bytes: Uint8Array): SqlValue {
  return decimalValue(scaledText(viewOf(bytes).getBigInt64(0, true), 4));
}
