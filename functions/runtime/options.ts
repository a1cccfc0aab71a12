/** The last arguments of a function, JSON5 or `name:value`, checked against the options it declares. */
import JSON5 from "json5";
import * as v from "valibot";
import { DURATION, DURATION_ADVICE, parseDuration } from "../../base/duration.ts";
import { Failure, messageOf } from "../../base/errors.ts";
import { suggestion } from "../../base/wording.ts";
import { fitsDouble, isNumber } from "../values/numbers.ts";
import { parseBoolean } from "../values/truth.ts";

export type OptionEntries = v.ObjectEntries;
export type OptionsOf<Entries extends OptionEntries> = v.InferOutput<
  v.ObjectSchema<Entries, undefined>
>;

/** Declares an option. The description, which should name any default, goes into the reference. */
export function option<Schema extends v.GenericSchema>(schema: Schema, description: string) {
  return { ...v.optional(schema), description };
}

/** `true` or `false`; also 1 or 0, which is what `json_object('bom', true)` makes of them. */
export const flag = v.pipe(
  v.union([v.boolean(), v.picklist([0, 1])], "true or false"),
  v.transform((given) => Boolean(given)),
);

/** A whole number from `least` up. */
export function wholeNumber(least: number) {
  const message = `a whole number from ${least} up`;
  return v.pipe(v.number(message), v.integer(message), v.minValue(least, message));
}

/** `"30s"`, or a number of seconds, as milliseconds. */
export const durationText = v.pipe(
  v.union([v.string(), v.number()], DURATION_ADVICE),
  v.check((text) => DURATION.test(String(text)), DURATION_ADVICE),
);
export const duration = v.pipe(durationText, v.transform(parseDuration));

/** One name or a list of them, as a list. */
export const nameList = v.pipe(
  v.union([v.string(), v.array(v.string())], "a name or a list of names"),
  v.transform((names) => [names].flat()),
);

const STRING_COMMENT_OR_LONG_NUMBER =
  /"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'|\/\/.*|\/\*[^]*?\*\/|(?<![\w.+-])-?\d[\d.]{15,}(?![\w.])/g;
const EXACT = "\0digits";

/** Parses JSON5. An integer past 2^53 becomes a bigint, and a list's decimal that no double keeps, text. */
export function parseJson5(text: string): unknown {
  const marked = text.replace(STRING_COMMENT_OR_LONG_NUMBER, (token) => {
    if (/^[-\d]/.test(token)) {
      const isKept = token.includes(".")
        ? !isNumber(token) || fitsDouble(token)
        : Number.isSafeInteger(Number(token));
      return isKept ? token : JSON.stringify({ [EXACT]: token });
    }
    // JSON5 would quietly drop the backslash of C:\data.
    const single = /^["']/.test(token) ? token.replaceAll("\\\\", "/") : "";
    const stray = /\\[^"'/bfnrtuvx0\r\n]/.exec(single);
    if (stray) throw new Failure(`${stray[0]} is not an escape: write \\\\ or / for a backslash`);
    if (/^.[a-z]:\\[bfnrtv]\w/i.test(single)) {
      throw new Failure(`${token} looks like a path: write \\\\ or / for a backslash`);
    }
    return token;
  });
  return JSON5.parse(marked, function (this: unknown, _, value) {
    const digits: string | undefined = value?.[EXACT];
    if (digits === undefined) return value;
    return !digits.includes(".") ? BigInt(digits) : Array.isArray(this) ? digits : Number(digits);
  });
}

/** The array or object that a text spells, if it does. */
export function jsonIn(text: string): unknown {
  try {
    return /^\s*[[{]/.test(text) ? parseJson5(text) : undefined;
  } catch {
    return undefined;
  }
}

function numberIn(text: string): number | bigint | undefined {
  if (!/^\s*-?\d+(\.\d+)?\s*$/.test(text)) return undefined;
  return text.includes(".") || Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
}

/** Text as the first thing that it spells and the option takes, and otherwise as it is. */
export function spelled(schema: OptionEntries[string], text: string): unknown {
  const readings = [jsonIn(text), numberIn(text), parseBoolean(text)];
  return readings.find((it) => it !== undefined && v.is(schema as v.GenericSchema, it)) ?? text;
}

/** A variable or an argument is text, also where it stands for a number or a boolean. */
function asDeclared(schema: OptionEntries[string], given: unknown): unknown {
  if (v.safeParse(schema as v.GenericSchema, given).success) return given;
  if (typeof given === "string") return spelled(schema, given);
  if (!Array.isArray(given)) return given;
  return given.map((item) => typeof item === "string" ? numberIn(item) ?? item : item);
}

/** Checks options that are already an object. */
export function checkOptions<Entries extends OptionEntries>(
  entries: Entries,
  given: object,
): OptionsOf<Entries> {
  const known = Object.keys(entries);
  for (const name of Object.keys(given)) {
    if (known.includes(name)) continue;
    const advice = suggestion(name, known) ?? `The options are: ${known.join(", ") || "none"}`;
    throw new Failure(`unknown option "${name}"`, { advice });
  }
  const values = Object.entries(given).map(([name, it]) => [name, asDeclared(entries[name]!, it)]);
  const result = v.safeParse(v.object(entries), Object.fromEntries(values), {
    abortEarly: true,
    message: ({ expected }) => expected?.replace(/^\((.*)\)$/, "$1") ?? "something else",
  });
  if (result.success) return result.output;
  const [issue] = result.issues;
  throw new Failure(
    `option ${v.getDotPath(issue)} must be ${issue.message}, not ${issue.received}`,
  );
}

/** Whether an argument is meant as options: `{header: true}` or `header:t`. */
export function looksLikeOptions(text: string): boolean {
  return /^\s*(\{|[a-z_]\w*:)/i.test(text);
}

function membersOf(entries: OptionEntries, text: string): [string, unknown][] {
  const [, written, value] = /^\s*([a-z_]\w*):([^]*)$/i.exec(text) ?? [];
  if (written !== undefined) {
    const name = written.toLowerCase();
    return [[name, Object.hasOwn(entries, name) ? spelled(entries[name]!, value!) : value]];
  }
  let given: unknown;
  try {
    given = parseJson5(text);
  } catch (error) {
    throw new Failure(`cannot read the options: ${messageOf(error).replace("JSON5: ", "")}`);
  }
  if (typeof given === "object" && given !== null && !Array.isArray(given)) {
    return Object.entries(given);
  }
  throw new Failure(`options must be an object, such as '{name: "value"}'`);
}

/** Reads the arguments that hold options. One that is absent, NULL or empty gives none. */
export function parseOptions<Entries extends OptionEntries>(
  entries: Entries,
  ...texts: (string | null | undefined)[]
): OptionsOf<Entries> {
  const given = new Map<string, unknown>();
  for (const [name, value] of texts.flatMap((it) => it?.trim() ? membersOf(entries, it) : [])) {
    if (given.has(name)) throw new Failure(`${name} is given twice`);
    given.set(name, value);
  }
  return checkOptions(entries, Object.fromEntries(given));
}
