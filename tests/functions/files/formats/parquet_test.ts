import { deepStrictEqual as equal, match, throws } from "node:assert";
import { DuckDBInstance } from "@duckdb/node-api";
import * as fc from "fast-check";
import { snappyUncompress } from "hyparquet/src/snappy.js";
import { snappyPacker } from "../../../../functions/files/formats/parquet/packing.ts";
import {
  checkDamage,
  checkRoundTrips,
  cuts,
  days,
  desk,
  garblings,
  integers,
  reals,
  seconds,
  texts,
} from "./support.ts";

async function duck(here, sql) {
  const instance = await DuckDBInstance.create(), connection = await instance.connect();
  try {
    return (await connection.runAndReadAll(sql.replace("FILE", `'${here.at("a.parquet")}'`)))
      .getRows();
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

Deno.test("what is written to Parquet reads back the same", async () => {
  const blobs = fc.uint8Array().map((bytes) => new Uint8Array(bytes));
  await checkRoundTrips("a.parquet", [integers, reals, texts, days, seconds, blobs]);
});

Deno.test("DuckDB's types load exactly", async () => {
  const cases = [
    ["true", 1n],
    ["(-5)::tinyint", -5n],
    ["4294967295::uinteger", 4294967295n],
    ["9223372036854775807::bigint", 2n ** 63n - 1n],
    ["18446744073709551615::ubigint", "18446744073709551615"],
    ["0.1::float", 0.1],
    ["'nan'::double", null],
    ["(-0.05)::decimal(4, 2)", -0.05],
    ["123456789012345678::decimal(18, 0)", 123456789012345678n],
    ["'-12345678901234567890.12345'::decimal(38, 5)", "-12345678901234567890.12345"],
    ["'é'", "é"],
    ["'\\xFF\\x00'::blob", Uint8Array.of(255, 0)],
    ["date '0001-02-03'", "0001-02-03"],
    ["'infinity'::date", "infinity"],
    ["'-infinity'::timestamp", "-infinity"],
    ["time '01:02:03.5'", "01:02:03.500"],
    ["timestamp '1969-12-31 23:59:59.999999'", "1969-12-31 23:59:59.999999"],
    ["'2024-12-31 10:00:00.123456789'::timestamp_ns", "2024-12-31 10:00:00.123456789"],
    ["timestamptz '2024-12-31 10:00:00+02'", "2024-12-31 08:00:00+00:00"],
    ["interval '14 months 3 days 4.5 seconds'", "P14M3DT4.5S"],
    ["uuid '00112233-4455-6677-8899-aabbccddeeff'", "00112233-4455-6677-8899-aabbccddeeff"],
    [`'{"a": 9007199254740993}'::json`, '{"a": 9007199254740993}'],
    ["'b'::enum('a', 'b')", "b"],
    ["[[9007199254740993, null], [], null]", "[[9007199254740993,null],[],null]"],
    ["[{'a': 1.10, 'b': true, 'c': date '2024-12-31'}]", '[{"a":1.1,"b":true,"c":"2024-12-31"}]'],
    ["map {'k': [1.5::decimal(20, 1)]}", '{"k":[1.5]}'],
  ];
  using here = desk();
  const first = cases.map(([sql], i) => `${sql} as c${i}`), second = cases.map(() => "null");
  await duck(here, `copy (select ${first} union all select ${second}) to FILE`);
  equal(here.load("a.parquet").rows, [cases.map(([, value]) => value), cases.map(() => null)]);
});

Deno.test("every compression and both versions load, over several row groups", async () => {
  using here = desk();
  const query =
    "select range as id, 'name ' || range % 7 as name, range / 4 as part from range(5000)";
  const expected = Array.from({ length: 5000 }, (_, i) => [BigInt(i), `name ${i % 7}`, i / 4]);
  for (const [i, codec] of ["uncompressed", "snappy", "gzip", "zstd", "brotli", "lz4"].entries()) {
    const how = `compression ${codec}, row_group_size 2048, parquet_version v${1 + i % 2}`;
    await duck(here, `copy (${query}) to FILE (${how})`);
    equal(here.load("a.parquet").rows, expected, codec);
  }
});

Deno.test("DuckDB reads our Parquet, whose types come from all the rows", async () => {
  using here = desk();
  const { warnings } = here.save(
    `with recursive n(i) as (select 1 union all select i + 1 from n limit 150000)
     select i, iif(i = 150000, 0.5, 1) as late, iif(i = 150000, 'x', i) as mixed,
       date('2024-01-01', (i % 366) || ' days') as day, '2024-12-31 23:59:58' as moment,
       x'00ff' as bytes, null as absent from n`,
    "a.parquet",
  );
  match(warnings.join(), /"mixed" mixes kinds/);
  const types = (await duck(here, "describe from FILE")).map(([, type]) => type);
  equal(types, ["BIGINT", "DOUBLE", "VARCHAR", "DATE", "TIMESTAMP", "BLOB", "VARCHAR"]);
  const sums =
    "sum(i)::bigint, sum(late), min(mixed), max(day)::text, max(moment)::text, hex(max(bytes))";
  equal(await duck(here, `select ${sums}, count(absent) from FILE`), [
    [11250075000n, 149999.5, "1", "2024-12-31", "2024-12-31 23:59:58", "00FF", 0n],
  ]);
  throws(() => here.save("select 1", "a.parquet", { mode: "append" }), /cannot be appended/);
});

Deno.test("Parquet without rows keeps its columns and their types", async () => {
  using here = desk();
  here.rows("create table s (id integer, price real, name text)");
  here.save("select * from s", "a.parquet");
  equal(await duck(here, "from FILE"), []);
  equal(here.load("a.parquet").types, ["INTEGER", "REAL", "TEXT"]);
});

Deno.test("Parquet cut short is an error, and a garbled file never loses rows", async () => {
  using here = desk();
  await duck(here, "copy (select range as id, 'n' || range % 3 as name from range(50)) to FILE");
  const bytes = here.bytes("a.parquet");
  checkDamage(here, "b.parquet", cuts(bytes));
  checkDamage(here, "b.parquet", garblings(bytes, 100), ({ rows }) => rows.length === 50);
  // Each byte of a page's header and runs, where a wrong count would keep the library busy for good.
  here.save("select 'the same' as a from json_each('[1,2,3,4,5,6,7,8,9]')", "c.parquet");
  const own = here.bytes("c.parquet");
  const copies = Array.from({ length: 70 }, (_, at) => own.with(at, own[at] ^ 0x80));
  checkDamage(here, "b.parquet", copies, ({ rows }) => rows.length === 9);
});

Deno.test("DuckDB's unsigned 32-bit deltas are exact, beside groups of another encoding", async () => {
  using here = desk();
  const query = `select (case when i < 4096 then 3000000000 + i * 7 when i < 8192 then 4294967295
    when i % 9 > 0 then i * 2654435761 % 4294967296 end)::uinteger n from range(12288) t(i)`;
  await duck(here, `copy (${query}) to FILE (parquet_version v2, row_group_size 4096)`);
  const expected = (await duck(here, query)).map(([n]) => [n === null ? n : BigInt(n)]);
  equal(here.load("a.parquet").rows, expected);
});

Deno.test("an encrypted Parquet file is refused as that", () => {
  using here = desk();
  throws(() => here.parse("a.parquet", "PARE\x1c\0\0\0PARE"), /the Parquet file is encrypted/);
});

Deno.test("times with milliseconds are written as timestamps", async () => {
  using here = desk();
  const rows = [["2024-12-31 13:05:09.123"], ["2024-12-31 13:05:10"]];
  here.fill(["moment"], rows);
  here.save("select * from s", "a.parquet");
  const found = await duck(here, "select typeof(moment), moment::text from FILE");
  equal([found, here.load("a.parquet").rows], [rows.map(([text]) => ["TIMESTAMP", text]), rows]);
});

Deno.test("many pages, with NULLs and full dictionaries, are the same to DuckDB and to us", async () => {
  const rows =
    `select i, case when i % 7 > 0 then i * 1000003 end big, case when i > 40000 then i / 4.0 end late,
    case when i % 3 > 0 then 'é' || i % (i // 4 + 1) end word, repeat('x', i % 200) || i % 5 long,
    date '2020-01-01' + (i % 9000)::int as day, (i % 999 / 8)::decimal(9, 3) price, (i % 99 - 50)::int small,
    timestamp '2020-01-01' + to_seconds(i) moment from range(150000) t(i)`;
  using here = desk();
  await duck(here, `copy (${rows}) to FILE (row_group_size 60000)`);
  here.load("a.parquet");
  here.save("select * from t", "a.parquet");
  const differing = `select count(*) from (${rows} except all from read_parquet(FILE))`;
  equal(await duck(here, differing), [[0n]]);
  equal(await duck(here, "select count(*) from read_parquet(FILE)"), [[150000n]]);
  // DuckDB skips row groups by their bounds.
  equal(await duck(here, "select i from read_parquet(FILE) where late = 37499.75"), [[149999n]]);
  equal(await duck(here, "select count(*) from read_parquet(FILE) where day = '2020-01-01'"), [[
    17n,
  ]]);

  here.save(
    "select iif(i = 149999, 0.5, i) n, iif(i = 149999, 'never', day) day from t",
    "a.parquet",
  );
  equal(await duck(here, "select sum(n), max(day), min(day) from read_parquet(FILE)"), [
    [149998 * 149999 / 2 + 0.5, "never", "2020-01-01"],
  ]);
});

Deno.test("dates become text for any other value, however late it comes", async () => {
  using here = desk();
  for (const late of ["'2024-02-30'", "'2024-01-01 10:00:00'", "20240101", "x'3031'"]) {
    here.save(
      `select iif(C1 = 40000, ${late}, '2024-01-01') a, iif(C1 = 60000, ${late}, '2024-01-01') b,
         '2024-01-01' c from range(70000)`,
      "a.parquet",
    );
    const sql =
      "select count(distinct a), count(distinct b), typeof(min(a)), typeof(min(b)), typeof(min(c))";
    equal(await duck(here, `${sql} from read_parquet(FILE)`), [[
      2n,
      2n,
      "VARCHAR",
      "VARCHAR",
      "DATE",
    ]]);
  }
});

Deno.test("values that differ in a single byte stay apart in a dictionary", async () => {
  const values = ["", "b"];
  for (let length = 1; length < 14; length++) {
    for (let i = 0; i <= length; i++) {
      values.push(`${"a".repeat(i)}b${"a".repeat(length)}`.slice(0, length));
    }
  }
  using here = desk();
  here.save(
    `select value v from json_each('${JSON.stringify([...values, ...values])}')`,
    "a.parquet",
  );
  equal((await duck(here, "select v from read_parquet(FILE)")).flat(), [...values, ...values]);
});

Deno.test("what our Snappy packs, the library unpacks", async () => {
  const snappy = snappyPacker();
  const piece = fc.tuple(fc.uint8Array({ maxLength: 200, size: "max" }), fc.nat(400));
  const property = fc.property(fc.array(piece), (pieces) => {
    const runs = pieces.flatMap(([bytes, times]) => Array(times % 3 ? 1 : times).fill(bytes));
    const bytes = new Uint8Array(Buffer.concat([...runs, ...runs])),
      back = new Uint8Array(bytes.length);
    if (bytes.length > 0) snappyUncompress(snappy(bytes), back);
    equal(Buffer.compare(back, bytes), 0);
  });
  await fc.assert(property, { seed: 18, numRuns: 200 });
});
