/**
 * Makes each value what its remote column takes. A server would round, cut or guess without a word;
 * here a value that would change is refused, or, if only its last digits go, warned of.
 */
import { orElse } from "../../../base/errors.ts";
import { shorten } from "../../../base/wording.ts";
import { type Batch, BLOB, INTEGER, NULL, REAL, TEXT } from "../../../ffi/batch.ts";
import { holdsNul } from "../../../ffi/memory.ts";
import { createEncoder } from "../../encoding/mod.ts";
import { project } from "../../pipeline/columns.ts";
import { withNullKeys } from "../../pipeline/sink.ts";
import { quoteValue, realText } from "../../sql/names.ts";
import { affinityOf, changeOf } from "../../values/affinity.ts";
import { plainDecimal, roundDecimal, writeDigits } from "../../values/decimal.ts";
import { fitsInteger, POWERS_OF_TEN, shortestSingle } from "../../values/numbers.ts";
import { parseBoolean } from "../../values/truth.ts";
import { momentRule } from "./moment_rule.ts";
import type { Rule, RuleContext } from "./rule.ts";
import type { TargetColumn, WriteTarget } from "./target.ts";

const NOT_A_NUMBER = "is not a number", LOSES_DIGITS = "would lose digits";
export const NOT_FINITE = /^(NaN|-?Infinity)$/;
const SPACE = 0x20, LAST_ASCII = 0x7f;
const UUID = /^\{?((?:[\da-f]{4}-?){7}[\da-f]{4})\}?$/i;
const strictUtf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

function numberText(batch: Batch, cell: number): string | undefined {
  return batch.kinds[cell] === BLOB ? undefined : plainDecimal(String(batch.get(cell)));
}

function asText(batch: Batch, cell: number): void {
  const value = batch.get(cell);
  batch.setText(cell, typeof value === "number" ? realText(value) : String(value));
}

function integerRule({ kind, takesWords }: TargetColumn): Rule {
  const rule: Rule = (batch, cell) => {
    const truth = takesWords && batch.kinds[cell] === TEXT
      ? parseBoolean(batch.get(cell) as string)
      : undefined;
    if (truth !== undefined) batch.setInteger(cell, Number(truth));
    if (batch.kinds[cell] !== INTEGER) {
      const real = batch.kinds[cell] === REAL ? batch.reals[cell]! : NaN;
      const text = Number.isInteger(real) ? String(BigInt(real)) : numberText(batch, cell);
      if (text === undefined) return NOT_A_NUMBER;
      if (text.includes(".")) return "is not a whole number";
      const value = BigInt(text);
      batch.set(cell, fitsInteger(value) ? value : text);
    }
    if (kind === TEXT) asText(batch, cell);
  };
  if (kind !== TEXT) rule.passes = { kind: INTEGER };
  return rule;
}

function booleanRule({ kind }: TargetColumn): Rule {
  return (batch, cell) => {
    const isBit = batch.kinds[cell] === INTEGER && batch.isInt32(cell) &&
      batch.int32(cell) >>> 1 === 0;
    if (!isBit) {
      const value = batch.kinds[cell] === BLOB ? undefined : parseBoolean(String(batch.get(cell)));
      if (value === undefined) return "is neither true nor false";
      batch.setInteger(cell, Number(value));
    }
    if (kind === TEXT) asText(batch, cell);
  };
}

function decimalRule({ scale }: TargetColumn, { database, notice }: RuleContext): Rule {
  const places = Math.min(scale ?? 0, 9);
  // With a negative scale, no value is the usual case.
  const factor = POWERS_OF_TEN[places] ?? NaN;
  return (batch, cell) => {
    const kind = batch.kinds[cell];
    const isSmall = kind === INTEGER && batch.isInt32(cell);
    const value = isSmall ? batch.int32(cell) : kind === REAL ? batch.reals[cell]! : NaN;
    const units = Math.round(value * factor);
    // The usual case, without a string.
    if (Math.abs(units) < 1e15 && units / factor === value) {
      batch.reserve(20);
      const { used } = batch;
      batch.used = writeDigits(units, places, batch.bytes, used);
      return batch.setSpan(cell, TEXT, used, batch.used - used);
    }
    const text = numberText(batch, cell);
    if (text === undefined) {
      const name = String(batch.get(cell));
      const isKnown = database.typesWithNaN?.includes("decimal") && NOT_FINITE.test(name);
      return isKnown ? batch.setText(cell, name) : NOT_A_NUMBER;
    }
    // A column without a scale keeps final zeros too.
    if (scale === undefined && kind === TEXT && /^-?\d+\.\d+$/.test(batch.get(cell) as string)) {
      return;
    }
    const rounded = scale === undefined ? text : roundDecimal(text, scale);
    // The last digits of 0.1 + 0.2 are no part of the amount.
    const meant = kind === REAL ? plainDecimal(value.toPrecision(13)) : text;
    if (rounded !== text && rounded !== meant) notice("rounds");
    batch.setText(cell, rounded);
  };
}

function floatingRule({ category, scale }: TargetColumn, { database, notice }: RuleContext): Rule {
  const hasNaN = database.typesWithNaN?.some((type) => type === category);
  return (batch, cell) => {
    if (batch.kinds[cell] !== REAL) {
      const text = String(batch.get(cell));
      const isNamed = hasNaN && NOT_FINITE.test(text);
      if (!isNamed && numberText(batch, cell) === undefined) return NOT_A_NUMBER;
      if (changeOf(batch, cell, "REAL")?.isLoss) return LOSES_DIGITS;
      batch.setReal(cell, Number(text));
    }
    const value = batch.reals[cell]!;
    if (!Number.isFinite(value)) return hasNaN ? undefined : "is out of range";
    if (scale !== undefined && Number(value.toFixed(scale)) !== value) notice("rounds");
    const single = Math.fround(value);
    if (category === "double" || single === value) return;
    if (!Number.isFinite(single)) return "is out of range";
    if (shortestSingle(value) !== value) notice("rounds");
    // As a key, only the very value that is stored would find its row.
    batch.setReal(cell, single);
  };
}

/** Gives a test of whether a code page has every character of some text. */
function codePageTest(page: number): ((text: string) => boolean) | undefined {
  const encode = orElse(undefined, () => createEncoder(String(page)));
  const known = new Set<string>();
  const has = (character: string) =>
    orElse(false, () => !!encode!(character) && !!known.add(character));
  return encode &&
    ((text) => [...text].every((character) => known.has(character) || has(character)));
}

function textRule(column: TargetColumn, { database, isKey, notice }: RuleContext): Rule {
  const { codePage, longest = Infinity } = column;
  const fitsPage = typeof codePage === "number" ? codePageTest(codePage) : undefined;
  const isPadded = isKey && column.ignoresFinalSpaces;
  const rule: Rule = (batch, cell) => {
    if (batch.kinds[cell] === BLOB) {
      try {
        batch.setText(cell, strictUtf8.decode(batch.span(cell)));
      } catch {
        return "is not text";
      }
    } else if (batch.kinds[cell] !== TEXT) asText(batch, cell);
    if (database.storesEmptyTextAsNull && batch.length(cell) === 0) notice("stores NULL for");
    const length = batch.length(cell);
    if (
      (length > longest || isPadded) && length > 0 && batch.bytes[batch.end(cell) - 1] === SPACE
    ) {
      if (isPadded) notice("ignores the final spaces of key");
      const text = batch.get(cell) as string;
      const isCut = [...text].length > longest && [...text.replace(/ +$/, "")].length <= longest;
      if (isCut) notice("cuts the final spaces of");
    }
    if (codePage === undefined || !batch.span(cell).some((byte) => byte > LAST_ASCII)) return;
    if (fitsPage === undefined) return notice("is not Unicode, and may lose characters of");
    if (!fitsPage(batch.get(cell) as string)) return `is not all in code page ${codePage}`;
  };
  const isPlain = codePage === undefined && !isPadded && !database.storesEmptyTextAsNull;
  if (isPlain) rule.passes = { kind: TEXT, bytes: longest };
  return rule;
}

/** SQL Server would take the start of a longer text. */
function uuidRule(): Rule {
  return (batch, cell) => {
    const text = batch.kinds[cell] === TEXT ? batch.get(cell) as string : "";
    const digits = UUID.exec(text)?.[1]?.replaceAll("-", "");
    if (digits === undefined) return "is not a UUID";
    batch.setText(cell, digits.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"));
  };
}

/** Text would be stored as the bits of its characters. */
function bitsRule(): Rule {
  return (batch, cell) => {
    const value = batch.get(cell);
    if (value instanceof Uint8Array) return;
    const isWhole = typeof value === "bigint" || Number.isSafeInteger(value);
    if (!isWhole || Number(value) < 0) return "is neither a blob nor a whole number from 0 up";
    batch.set(cell, BigInt(value!));
  };
}

function binaryRule({ paddedTo = 0 }: TargetColumn, { notice }: RuleContext): Rule {
  return (batch, cell) => {
    const { kinds } = batch;
    if (kinds[cell] !== BLOB && kinds[cell] !== TEXT) return "is not a blob";
    kinds[cell] = BLOB;
    if (batch.length(cell) < paddedTo) notice("adds zero bytes to");
  };
}

/** A database with dynamic typing converts by its column's affinity, as ours does. */
function anyRule({ typeName }: TargetColumn, { database, notice }: RuleContext): Rule {
  const { dynamicTyping } = database;
  const affinity = dynamicTyping && typeName !== dynamicTyping.untyped
    ? affinityOf(typeName)
    : "BLOB";
  return (batch, cell) => {
    if (affinity === "TEXT" || affinity === "BLOB") {
      // An older SQLite would spell it with 15 digits.
      const isSpelled = affinity === "TEXT" && batch.kinds[cell] === REAL;
      return isSpelled ? asText(batch, cell) : undefined;
    }
    const change = changeOf(batch, cell, affinity);
    if (change?.isLoss) return LOSES_DIGITS;
    if (change !== undefined) notice("stores a number for");
  };
}

const RULES = {
  any: anyRule,
  boolean: booleanRule,
  integer: integerRule,
  decimal: decimalRule,
  double: floatingRule,
  single: floatingRule,
  text: textRule,
  uuid: uuidRule,
  bits: bitsRule,
  binary: binaryRule,
  date: momentRule,
  time: momentRule,
  timestamp: momentRule,
  zoned: momentRule,
};

/** A column's rule, followed by its database's own look at the value. */
function ruleOf(column: TargetColumn, context: RuleContext): Rule {
  const rule = RULES[column.category](column, context), { review } = column;
  if (review === undefined) return rule;
  return (batch, cell) => {
    const refusal = rule(batch, cell);
    if (refusal !== undefined) return refusal;
    const { fault, change, text } = review(String(batch.get(cell))) ?? {};
    if (change !== undefined) context.notice(change);
    if (text !== undefined) batch.setText(cell, text);
    return fault;
  };
}

/** The first cell of a column, from this one on, that a rule does not pass. This is a hot loop. */
function nextToAsk(batch: Batch, cell: number, passes: Rule["passes"]): number {
  if (passes === undefined) return cell;
  const { kinds, width } = batch, { kind, bytes = Infinity } = passes, end = batch.rows * width;
  while (cell < end && kinds[cell] === kind && batch.length(cell) <= bytes) cell += width;
  return cell;
}

/**
 * Gives a function that makes a copy of each batch ready to send, valid while the next is made.
 * `taken` has the source's column for each of the target's.
 */
export function conformer(target: WriteTarget, taken: number[], warn: (message: string) => void) {
  const { remote: { database }, columns, key } = target;
  // The cell that a rule is looking at, for its notice.
  let source: Batch;
  let current = 0;
  const copies: Batch[] = [];
  const shown = (cell: number) => shorten(quoteValue(source.get(cell)));
  const titles = columns.map(({ name, typeName }) => `the ${typeName} column "${name}"`);
  const said = new Set<string>();
  const tell = (column: number, what: string, detail: () => string) => {
    const start = `${titles[column]} ${what}`;
    if (!said.has(start)) warn(`${start} ${detail()}`);
    said.add(start);
  };
  const rules = columns.map((column, i) => {
    const notice = (what: string) => tell(i, what, () => `values such as ${shown(current)}`);
    return ruleOf(column, { database, isKey: key.includes(i), notice });
  });

  return (original: Batch) => {
    source = taken.length < original.width ? project(original, taken) : original;
    const batch = source.clone(copies.length === 2 ? copies.shift() : undefined);
    copies.push(batch);
    const { kinds, width } = batch, end = batch.rows * width;
    const faults = new Map<number, string>();
    const refuse = (cell: number, reason: string) => faults.set(Math.floor(cell / width), reason);
    const { nulRefusal } = database;
    const mayHoldNul = nulRefusal !== undefined && holdsNul(batch.bytes.subarray(0, batch.used));
    rules.forEach((rule, column) => {
      const { nullBecomes } = columns[column]!, passes = mayHoldNul ? undefined : rule.passes;
      for (let cell = column; (cell = nextToAsk(batch, cell, passes)) < end; cell += width) {
        if (kinds[cell] === NULL) {
          if (nullBecomes) tell(column, `may store ${nullBecomes}`, () => "for NULL");
          continue;
        }
        current = cell;
        const fault = rule(batch, cell);
        if (fault !== undefined) refuse(cell, `${shown(cell)} ${fault} for ${titles[column]}`);
        else if (mayHoldNul && kinds[cell] === TEXT && batch.span(cell).includes(0)) {
          refuse(cell, `${nulRefusal}, as in "${columns[column]!.name}"`);
        }
      }
    });
    return { original, batch, faults: withNullKeys(faults, batch, key, columns) };
  };
}
