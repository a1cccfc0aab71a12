/** The columns of MySQL and MariaDB, which change some values without a word even in strict mode. */
import { quoteText } from "../../sql/names.ts";
import { significantTokens, unquote } from "../../sql/tokens.ts";
import { momentOf, SECOND } from "../../values/calendar.ts";
import {
  inUtc,
  isoDate,
  momentText,
  offsetOf,
  offsetText,
  parseMoment,
  splitIso,
} from "../../values/iso.ts";
import type { ColumnFacts, FixedOffset, Verdict } from "./table_traits.ts";
import type { NamedTable, Queryable } from "./queryable.ts";
import { SPAN } from "./types.ts";

export function columnFacts({ sql }: NamedTable, _: unknown, remote: Queryable): ColumnFacts[] {
  let zoned: Partial<ColumnFacts> | undefined;
  return remote.rows(`show columns from ${sql}`).map(([name, type, takesNull, , usual, extra]) => {
    const isZoned = /^timestamp/.test(type!);
    const isSerial = /auto_increment/i.test(extra!);
    const isGenerated = /(virtual|stored|persistent) generated/i.test(extra!);
    return {
      name: name!,
      ...isZoned ? zoned ??= inZone(remote, zoneOf(remote)) : factsOf(type!),
      exactSql: isZoned ? inUtcSql(remote.quote(name!)) : undefined,
      isGenerated,
      // Text needs its character set too, and a TIMESTAMP may be NOT NULL unasked.
      nativeType: isZoned
        ? `${type} null`
        : /^(\w*int|decimal|bit|year|enum|set|datetime|time|\w*binary|\w*blob)\b/.test(type!)
        ? type!
        : undefined,
      takesNull: takesNull === "YES",
      // A TIMESTAMP's text may stand for two moments, and long values are sorted by their start.
      sortsOtherwise: /^(enum|set|bit|timestamp|\w*text|\w*blob)\b/.test(type!),
      nullBecomes: takesNull === "NO" && isZoned ? "the current time" : undefined,
      sequence: isSerial ? "auto_increment" : undefined,
      isRequired: takesNull === "NO" && usual === null && !isSerial && !isGenerated,
    };
  });
}

function factsOf(type: string): Partial<ColumnFacts> {
  const [, typeName, size, scale] = /^(\w+)(?:\((\d+)(?:,(\d+))?\))?/.exec(type)!;
  switch (typeName) {
    case "enum":
    case "set":
      return { typeName, review: memberReview(type, typeName === "set") };
    case "float":
    case "double":
      return scale === undefined ? {} : { typeName: type, scale: Number(scale) };
    case "tinyint":
      return { takesWords: size === "1" };
    case "bit":
      return size === "1" ? {} : { category: "bits" };
    case "varchar":
      return { longest: Number(size) };
    case "char":
      return { review: (text) => charReview(text, Number(size)) };
    case "year":
      // 24 would become 2024.
      return {
        review: (text) =>
          /^\d\d?$/.test(text) && text !== "0"
            ? { fault: "is not a year of four digits" }
            : undefined,
      };
    case "time":
      return { stagedType: SPAN };
    default:
      return {};
  }
}

/** A CHAR drops final spaces, and any white space beyond its size, without even a note. */
function charReview(text: string, size: number): Verdict | undefined {
  if (text.endsWith(" ")) return { change: "drops the final spaces of" };
  return /[\t-\r]$/.test(text) && [...text].length > size ? { fault: "is too long" } : undefined;
}

/** The server takes `2` for the second member, and `NEW` or `new ` for `new`. */
function memberReview(type: string, isSet: boolean): ColumnFacts["review"] {
  const ESCAPES: Record<string, string> = { n: "\n", r: "\r", 0: "\0" };
  const members = significantTokens(type).filter(({ kind }) => kind === "string")
    .map((token) => unquote(token).replace(/\\([^])/g, (_, c) => ESCAPES[c] ?? c));
  const exact = new Set(members);
  // The catalog has a question mark for a character of four bytes.
  const spelled = (text: string) => text.replace(/[^\0-\uffff]/gu, "?");
  const folded = (text: string) => spelled(text).trimEnd().toLowerCase();
  return (text) => {
    if (exact.has(spelled(text)) || (isSet && text === "")) return undefined;
    const found = (isSet ? text.split(",") : [text])
      .map((part) => members.find((member) => folded(member) === folded(part)));
    if (found.includes(undefined)) return { fault: "is not a member" };
    const stored = members.filter((member) => found.includes(member)).join();
    return stored === spelled(text) ? undefined : { change: "changes the spelling of" };
  };
}

/** The stored moment, whatever the session's time zone. `0000-00-00` stays as it is. */
const inUtcSql = (column: string) =>
  `coalesce(concat(timestamp '1970-01-01 00:00:00' + interval nullif(unix_timestamp(${column}), 0) ` +
  `second, '+00:00'), concat(${column}))`;

const zoneOf = (remote: Queryable) =>
  remote.rows("select if(@@time_zone = 'SYSTEM', @@system_time_zone, @@time_zone)")[0]![0]!;

/** Not UTC, so that defaults and triggers still get the time of day that they expect. */
export function fixOffset(remote: Queryable): FixedOffset {
  // The server takes no offset beyond 13 hours.
  const [zone, seconds] = remote.rows(
    "select @@time_zone, least(timestampdiff(second, utc_timestamp(), now()), 13 * 3600)",
  )[0]!;
  const offset = offsetText(Number(seconds) * SECOND), { review } = inZone(remote, offset);
  return {
    before: `set time_zone = '${offset}'`,
    after: `set time_zone = ${quoteText(zone!)}`,
    review: (text) => review!(text) ?? (/^0000/.test(text) ? {} : { fault: "has no offset" }),
  };
}

/** A TIMESTAMP is read in the session's time zone, so a moment with an offset is moved to that. */
function inZone(remote: Queryable, zone: string): Partial<ColumnFacts> {
  const isFixed = /^(UTC|[+-][\d:]+)$/.test(zone);
  const ask = (utc: string) =>
    remote.rows(
      `select timestampdiff(second, utc, here), convert_tz(here, @@time_zone, '+00:00') = utc
       from (select utc, convert_tz(utc, '+00:00', @@time_zone) here
         from (select cast(? as datetime) utc) a) b`,
      [utc],
    )[0]!.map(Number) as [seconds: number, isUnique: number];
  const atMidnight = new Map<number, number>();
  const onDay = (days: number) =>
    atMidnight.get(days) ?? atMidnight.set(days, ask(isoDate(days))[0]).get(days)!;

  /** The session's offset at a moment. There is none where the clocks show that hour twice. */
  function offsetAt(utc: string, days: number): number | undefined {
    if (isFixed) return offsetOf(zone);
    if (onDay(days - 1) === onDay(days + 2)) return onDay(days - 1) * SECOND;
    const [seconds, isUnique] = ask(utc);
    return isUnique ? seconds * SECOND : undefined;
  }

  function review(text: string): Verdict | undefined {
    if (!/[+-]\d\d:\d\d$/.test(text)) return undefined;
    const { date, time, fraction } = inUtc(splitIso(text)!)!;
    const utc = parseMoment(`${date} ${time}`);
    if (utc === undefined || !/^(19|2)/.test(date!)) return { fault: "is out of range" };
    const offset = offsetAt(`${date} ${time}`, utc.days);
    if (offset === undefined) {
      return { fault: "is in an hour that the session's time zone has twice" };
    }
    return {
      text: momentText(momentOf(utc.days, utc.micros + offset)) + (fraction && `.${fraction}`),
    };
  }
  return { category: "zoned", review, asksServer: !isFixed };
}
