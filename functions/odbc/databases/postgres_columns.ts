/** PostgreSQL's columns, from its catalog: psqlODBC names few types, and makes up scales. */
import { orElse } from "../../../base/errors.ts";
import { parseMoment } from "../../values/iso.ts";
import { isSkipped, namedZone } from "../../values/zones.ts";
import type { ColumnFacts } from "./table_traits.ts";
import type { NamedTable, Queryable } from "./queryable.ts";

/**
 * Each column with the type under its domains. A value is cast to that type without its length,
 * since a cast to a length or a domain would cut it, where assigning it is an error.
 */
const COLUMNS = `with recursive c as (
    select attnum, atttypid id, atttypmod modifier, false required, false has_default from pg_attribute
    where attrelid = ?::text::regclass and attnum > 0 and not attisdropped
    union all
    select attnum, typbasetype, typtypmod, required or typnotnull, has_default or typdefault is not null
    from c join pg_type t on t.oid = id where typbasetype <> 0
  )
  select attname, format_type(id, -1), format_type(id, modifier),
    (select format_type(typbasetype, typtypmod) from pg_type e where e.oid = t.typelem and typbasetype <> 0),
    (typarray <> 0 and typcategory <> 'A' and typdelim = ',')::int,
    (to_jsonb(a) ->> 'attgenerated' <> '')::int, (attidentity = 'a')::int,
    ((attnotnull or required) and not (atthasdef or has_default) and attidentity = '')::int,
    pg_get_serial_sequence(attrelid::regclass::text, attname), (not attnotnull)::int,
    (typnamespace = 'pg_catalog'::regnamespace and typname !~ '^_?(money|reg|oid)')::int
  from c join pg_type t on t.oid = id and typbasetype = 0
    join pg_attribute a on attrelid = ?::text::regclass and a.attnum = c.attnum`;

/** psqlODBC describes this as it does a varchar without a limit. */
const STAGED_TYPES: Record<string, string> = { "character varying(255)": "VARCHAR_TEXT(255)" };

const TIMESTAMPTZ = "timestamp with time zone", NAME_BYTES = 63;
const bytesOf = (text: string) => new TextEncoder().encode(text).length;

export function columnFacts({ sql }: NamedTable, _: unknown, remote: Queryable): ColumnFacts[] {
  const rows = remote.rows(COLUMNS, [sql, sql]);
  const inZone = rows.some(([, bare]) => bare === TIMESTAMPTZ) ? zoneReview(remote) : undefined;
  return rows.map((row) => {
    const [name, bare, typeName, element] = row as [string, string, string, string | null];
    const [hasArrays, isGenerated, isIdentity, isRequired] = row.slice(4).map((cell) =>
      cell === "1"
    );
    // Text for money is read by the locale's rules.
    const type = typeName === "money" ? "numeric" : bare;
    return {
      name,
      typeName,
      ...limitsOf(typeName),
      review: bare === TIMESTAMPTZ
        ? inZone
        : reviewOf(element === null ? typeName : `${element}[]`),
      mark: `?::${type}`,
      arrayMark: hasArrays ? `unnest(?::${type}[])` : `unnest(?::text[])::${type}`,
      isGenerated,
      isIdentity,
      isRequired,
      sequence: row[8] ?? undefined,
      nativeType: row[10] === "1" ? typeName : undefined,
      takesNull: row[9] === "1",
      stagedType: STAGED_TYPES[typeName],
      exactSql: typeName === "numeric" ? `${remote.quote(name)}::text` : undefined,
    };
  });
}

/** The digits that a type keeps after the point. */
function scaleOf(typeName: string): number | undefined {
  if (/^money\b/.test(typeName)) return 2;
  const stated = /^(?:numeric\(\d+,|(?:time|interval)[a-z ]*\()(-?\d+)\)/.exec(typeName)?.[1];
  return stated !== undefined ? Number(stated) : /^(time|interval)/.test(typeName) ? 6 : undefined;
}

function limitsOf(typeName: string): Partial<ColumnFacts> {
  const longest = /^character varying\((\d+)\)$/.exec(typeName)?.[1];
  return { scale: scaleOf(typeName), longest: longest === undefined ? undefined : Number(longest) };
}

/** For the types that go as text, and that the server cuts or rounds without a word. */
function reviewOf(typeName: string): ColumnFacts["review"] {
  if (typeName === "name" || typeName === '"char"') {
    const most = typeName === "name" ? NAME_BYTES : 1;
    return (text) =>
      bytesOf(text) > most && !/^\\\d{3}$/.test(text) ? { fault: "is too long" } : undefined;
  }
  if (typeName === "money") {
    return (text) => /\d/.test(text) ? undefined : { fault: "is not a number" };
  }
  if (typeName === "oid") {
    return (text) =>
      text[0] === "-" || Number(text) >= 2 ** 32 ? { fault: "is out of range" } : undefined;
  }
  if (/^interval (?!.*second)/.test(typeName)) {
    const field = /\w+$/.exec(typeName)![0];
    const finer =
      { minute: /:\d\d:(?!00)|sec/, hour: /:(?!00)|min|sec/, day: /:|hour|min|sec/ }[field] ??
        (field === "month" ? /:|week|day|hour|min|sec/ : /:|mon|week|day|hour|min|sec/);
    return (text) => text !== "00:00:00" && finer.test(text) ? { change: "cuts" } : undefined;
  }
  const scale = scaleOf(typeName);
  const isText = /\[\]$|^interval|^time(\(\d\))? with time zone/.test(typeName);
  if (scale === undefined || !isText) return undefined;
  const finer = scale < 0
    ? new RegExp(String.raw`\.\d*[1-9]|[1-9]\d{0,${-scale - 1}}(?!\d)`)
    : new RegExp(String.raw`\.\d{${scale}}\d*[1-9]`);
  return (text) => finer.test(text) ? { change: "rounds" } : undefined;
}

/** The server takes a time that the session's clocks skip for one an hour later. */
function zoneReview(remote: Queryable): ColumnFacts["review"] {
  const name = remote.rows("show timezone")[0]![0]!;
  const zone = /UTC|GMT/.test(name) ? undefined : orElse(undefined, () => namedZone(name));
  return zone && ((text) => {
    const moment = /^[\d-]+ [\d:.]+$/.test(text) ? parseMoment(text) : undefined;
    const change = `moves, since the clocks of ${name} skip them,`;
    return moment && isSkipped(moment, zone) ? { change } : undefined;
  });
}

/** A sequence only ever moves on, as others may hold numbers from it. */
export function advanceSequence(
  table: string,
  column: string,
  sequence: string,
  remote: Queryable,
) {
  const [[isRising, mayRead, mayMove]] = remote.rows(
    `select (seqincrement > 0)::int, has_sequence_privilege(seqrelid, 'select, usage')::int,
       has_sequence_privilege(seqrelid, 'update')::int
     from pg_sequence where seqrelid = ?::text::regclass`,
    [sequence],
  ) as [[string, string, string]];
  if (mayRead !== "1") return false;
  const [furthest, beyond] = isRising === "1" ? ["max", ">"] : ["min", "<"];
  const behind = remote.rows(
    `select ${
      mayMove === "1" ? "setval(seqrelid, least(greatest(id, seqmin), seqmax)::bigint)" : "1"
    }
     from pg_sequence, (select ${furthest}(${column}) id from ${table}) loaded
     where seqrelid = ?::text::regclass
       and coalesce(id ${beyond} pg_sequence_last_value(seqrelid), id ${beyond}= seqstart)`,
    [sequence],
  );
  return mayMove === "1" || behind.length === 0;
}
