/** COPY must be used where it can be, and must never be told from the driver by its results. */
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { onPostgres, openOn, postgres, series, testPostgres } from "../../../support/odbc.ts";
import { startPostgres } from "../../../support/servers.ts";

const test = Deno.build.os === "linux" ? testPostgres : Deno.test.ignore;

/** Runs `work` with and without COPY, each time on an empty database, and gives what both gave. */
function onBothPaths(work, settings = "") {
  const [copied, plain] = [true, false].map((bulk) => {
    using db = onPostgres(undefined, settings, bulk);
    return { outcome: work(db), warnings: db.warnings };
  });
  assert.deepEqual(copied, plain);
  return copied.outcome;
}

/** The result, or the error less the driver's remark on its own call. */
function outcomeOf(work) {
  try {
    return work();
  } catch (error) {
    return error.message.replace(/; Error while .*/, "");
  }
}

const verbOf = (db, options, rest = "") =>
  db.fetch(`select split_part(current_query(), ' ', 1) ${rest}`, options)[0][0];

test("a query is read by COPY, unless it needs the driver", () => {
  using db = onPostgres(), plain = openOn(db.connection);
  assert.equal(verbOf(plain), "copy");
  assert.equal(verbOf(plain, "", `, '{"a": "?"}'`), "copy");
  assert.equal(verbOf(plain, "{bulk: false}"), "fetch");
  assert.equal(verbOf(plain, "{params: [1]}", "where 1 = ?"), "fetch");
  assert.equal(verbOf(plain, "", ", {fn ucase('a')}"), "fetch");
  assert.equal(verbOf(plain, '{timeout: "9s"}'), "fetch");
  assert.equal(verbOf(plain), "copy");
});

// deno-fmt-ignore
const VALUES = {
  boolean: ["t", "f"],
  smallint: ["-32768", "0"],
  integer: ["-2147483648", "2147483647"],
  bigint: ["-9223372036854775808", "999999999999999", "9007199254740993"],
  oid: ["4294967295"],
  xid: ["4294967295"],
  numeric: ["NaN", "0.10", "-1e40", "123456789012345678.9"],
  "numeric(10, 2)": ["-0.05", "12345678.90"],
  money: ["-1234.56"],
  real: ["0.1", "NaN", "-Infinity", "3.4028235e38", "1e-45", "-0", "16777216", "1.2345678"],
  "double precision": ["0.30000000000000004", "NaN", "Infinity", "5e-324", "-0", "1e23"],
  text: ["", "\\N", "\\.", "N", "a\tb\nc\r\nd\\", "\b\f\v\x01\x7f", "é€😀", " "],
  "character(4)": ["a", ""],
  "varchar(3)": ["😀😀😀"],
  '"char"': ["a"],
  name: ["a b"],
  bytea: ["", "\\x005c0a09ff", "\\x4e"],
  date: ["infinity", "0044-03-15 BC", "12345-01-01", "2024-02-29"],
  time: ["24:00:00", "00:00:00", "12:34:56.5", "23:59:59.000001"],
  "time(2)": ["01:02:03.10"],
  timetz: ["12:00:00+05:30", "01:02:03.25-08"],
  timestamp: ["-infinity", "2024-02-29 23:59:59.123456", "0001-01-01 00:00:00"],
  timestamptz: ["1850-01-01 00:00:00+00", "2024-06-01 12:00:00.5+02"],
  interval: ["1 year 2 mons -3 days 04:05:06.7"],
  "interval year": ["1"],
  uuid: ["A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11"],
  json: ['{"a": "\\n\\\\",\n "b": 1.50}'],
  jsonb: ['["\\t"]'],
  xml: ["<a>\n</a>"],
  "bit(1)": ["1"],
  "bit(3)": ["101"],
  varbit: ["", "10"],
  inet: ["10.0.0.1/8"],
  box: ["(1,1),(0,0)"],
  int4range: ["[1,5)", "empty"],
  int2vector: ["1 2 3"],
  "integer[]": ["{{1,2},{3,NULL}}"],
  "text[]": ['{"a\\\\b","c\td",NULL}'],
  "bytea[]": ['{"\\\\x00"}'],
  "boolean[]": ["{t,f}"],
  refcursor: ["a"],
  mood: ["so\\so"],
  positive: ["1"],
};

for (const settings of ["", ";BoolsAsChar=1;TrueIsMinus1=1", ";LFConversion=1", ";BI=2"]) {
  test(`every type is read and written alike on both paths${settings}`, () => {
    const tables = onBothPaths((db) => {
      db.remote(
        `create type mood as enum ('so\\so'); create domain positive as int check (value > 0);
        set timezone = 'Europe/Amsterdam'`,
      );
      return Object.entries(VALUES).map(([type, values]) => {
        const rows = [...values.map((value) => `('${value}')`), "(null)"];
        db.remote(
          `drop table if exists t; create table t (v ${type}); insert into t values ${rows}`,
        );
        const read = db.fetch("select * from t");
        assert.equal(read.length, rows.length);
        const declared = db.value("select type from pragma_table_info('fetched')");
        const written = outcomeOf(() => db.write("select * from fetched", "t"));
        return { type, declared, read, written, stored: db.fetch("select v::text from t") };
      });
    }, settings);
    if (settings !== "") return;
    for (const { type, stored } of tables) {
      // SQLite keeps neither final zeros nor the sign of 0.
      if (type === "numeric" || VALUES[type].includes("-0")) continue;
      assert.deepEqual(stored.slice(stored.length / 2), stored.slice(0, stored.length / 2), type);
    }
  });
}

test("random text and blobs go out by one path and come back by the other", async () => {
  using db = onPostgres(), plain = openOn(db.connection);
  db.remote("create table t (id int, a text, b bytea, c text)");
  const text = fc.option(fc.string({ unit: fc.constantFrom(..."\\\\\t\n\r\b\vNn.x0 é😀") }));
  const row = fc.tuple(text, fc.option(fc.uint8Array()), text);
  const rows = (await fc.sample(row, { seed: 7, numRuns: 2000 })).map((
    row,
    i,
  ) => [BigInt(i), ...row]);
  plain.rows("create table s (id, a, b, c)");
  for (const row of rows) plain.rows("insert into s values (:1, :2, :3, :4)", ...row);
  for (const bulk of [true, false]) {
    plain.write("select * from s", "t", `{mode: "replace", bulk: ${bulk}}`);
    assert.deepEqual(plain.fetch("select * from t order by id", `{bulk: ${!bulk}}`), rows);
  }
});

test("a long write, whose batches grow, stores each good row and names each bad one", () => {
  const others = Array.from({ length: 98 }, (_, i) => `c${i}`);
  const outcome = onBothPaths((db) => {
    db.remote(
      `create table t (id int check (id <> 9001), note varchar(5), ${
        others.map((it) => `${it} int`)
      })`,
    );
    const query = `select n id, iif(n = 7003, 'a' || char(0), iif(n = 11005, 'too long', n)) note,
      ${others.map((it) => `n ${it}`)} from (${series(12_000)})`;
    db.write(query, "t", '{rejects: "bad"}');
    return [
      db.rows("select position from bad"),
      db.fetch("select count(*), sum(c97), sum(note::int) from t"),
    ];
  });
  const sum = 12_000n * 12_001n / 2n - 7003n - 9001n - 11_005n;
  assert.deepEqual(outcome, [[[7003n], [9001n], [11_005n]], [[11_997n, sum, sum]]]);
});

test("COPY has the session's temporary tables, role and settings", () => {
  using db = onPostgres();
  db.remote(`set role pg_monitor; set timezone = 'Asia/Tokyo';
    create temporary table t (at timestamptz, verb text default left(current_query(), 23))`);
  db.write("select '2024-01-01 09:00:00' at", "t");
  assert.deepEqual(db.fetch("select *, current_user::text, left(current_query(), 4) from t"), [
    ["2024-01-01 09:00:00+09:00", "savepoint wf_copy; copy", "pg_monitor", "copy"],
  ]);
  assert.deepEqual(db.fetch("show max_parallel_workers_per_gather"), [["2"]]);
});

test("a read that is given up leaves the connection fit for the next call", () => {
  using db = onPostgres();
  db.remote("create temporary table t as select generate_series(1, 100000) n");
  db.rows("create table here (n check (n < 5000))");
  assert.throws(() => db.read("select a.n + b.n n from t a, t b", "here"), /row \d+/);
  assert.deepEqual(db.fetch("select count(*) from t"), [[100_000n]]);
  assert.deepEqual(db.warnings, []);
});

test("errors and notices of a read are the same on both paths", () => {
  const [late, early, said] = onBothPaths((db) => {
    db.remote(`create function loud(n int) returns int language plpgsql as
      $$ begin if n = 1 then raise notice 'at %', n using detail = 'more';
        else raise warning 'look'; end if; return n; end $$`);
    return [
      "select 1 / (9000 - n) from generate_series(1, 9000) n",
      "select 1 / 0",
      "select loud(1)",
      "select loud(2)",
    ].map((query) => outcomeOf(() => db.fetch(query)));
  });
  assert.match(late, /\[22012\] ERROR: division by zero/);
  assert.match(early, /\[22012\]/);
  assert.deepEqual(said, [[1n]]);
});

test("only a write of many rows uses COPY unasked", () => {
  using db = onPostgres(), plain = openOn(db.connection);
  db.remote("create table t (n int, copied bool default (current_query() like '%copy%'))");
  const copied = (rows, options) => {
    plain.write(series(rows), "t", `{mode: "replace", ${options}}`);
    return db.sql("select count(*) from t where copied");
  };
  assert.deepEqual(
    [copied(5, ""), copied(5, "bulk: true"), copied(1000, ""), copied(1000, "bulk: false")],
    ["0", "5", "1000", "0"],
  );
});

const TARGETS = {
  "a rule": `create table real_t (n int); create table t (n int);
    create rule r as on insert to t do instead insert into real_t values (new.n)`,
  "a view": "create table real_t (n int); create view t as select * from real_t",
  "row security": `create table t (n int); alter table t enable row level security;
    create policy p on t using (n <> 7); grant all on t to public;
    grant usage on schema public to public; set role pg_monitor`,
  "a domain that is left out": "create domain d as int not null; create table t (n int, other d)",
  "partitions": `create table t (n int) partition by range (n);
    create table low partition of t for values from (0) to (290)`,
  "a trigger": `create table t (n int); create function f() returns trigger language plpgsql as
      $$ begin if new.n = 5 then return null; end if; assert new.n <> 9; return new; end $$;
    create trigger f before insert on t for each row execute function f()`,
  "an identity": "create table t (n int generated always as identity check (n <> 250))",
};

for (const [what, setUp] of Object.entries(TARGETS)) {
  test(`a target with ${what} is written alike on both paths`, () => {
    onBothPaths((db) => {
      db.remote(setUp);
      const result = outcomeOf(() => db.write(series(300), "t", '{rejects: "bad"}'));
      const bad = outcomeOf(() => db.rows("select position, reason from bad"));
      return { result, bad, stored: db.fetch("select * from t") };
    });
  });
}

for (const settings of [";ReadOnly=1", ";Protocol=7.4-1", ";Protocol=7.4-2"]) {
  test(`a write with rejects ends alike on both paths${settings}`, () => {
    onBothPaths((db) => {
      db.sql("create table t (n int check (n % 7000 <> 0))");
      const result = outcomeOf(() => db.write(series(15_000), "t", '{rejects: "bad"}'));
      return [result, postgres().sql("select count(*), sum(n) from t")];
    }, settings);
  });
}

for (const [driver, encoding] of [["ANSI", "UTF8"], ["Unicode", "LATIN1"], ["ANSI", "SQL_ASCII"]]) {
  test(`the ${driver} driver and a ${encoding} database give the same on both paths`, () => {
    const { sql, connection } = postgres(), name = encoding.toLowerCase();
    sql(`create database ${name} encoding '${encoding}' locale 'C' template template0`);
    const changed = connection.replace("Unicode", driver).replace("=test;", `=${name};`);
    const [copied, plain] = [true, false].map((bulk) => {
      using db = openOn(changed, {}, ":memory:", bulk);
      db.remote("create temporary table t (v text)");
      db.write("values ('é\\'), ('😀'), (cast(x'e9' as text))", "t", '{rejects: "bad"}');
      assert.equal(verbOf(db), bulk ? "copy" : "fetch");
      return [db.fetch("select * from t"), db.rows("select position from bad"), db.warnings];
    });
    assert.deepEqual(copied, plain);
    assert.deepEqual(copied[0][0], ["é\\"]);
  });
}

test("a COPY that waits for the server is ended by either kind of timeout", () => {
  using db = onPostgres();
  db.remote(`create temporary table t (n int check (n <> 2 or pg_sleep(600) is not null), v text)`);
  // These are more than the sockets hold, so that it is the sending that waits.
  const long = series(3, "n, printf('%.*c', iif(n = 3, 30e6, 1), 'x') v");
  for (const query of [series(3, "n, 'x' v"), long]) {
    assert.throws(() => db.write(query, "t", '{timeout: "1s"}'), /\[57014\].*timeout/);
  }
  assert.deepEqual(db.fetch("select count(*) from t"), [[0n]]);
  for (const query of [series(3, "n, 'x' v"), long]) {
    db.remote(
      "create table if not exists kept (n int check (n <> 2 or pg_sleep(600) is not null), v text)",
    );
    using _ = db.session.interrupt.limit(1500);
    assert.throws(() => db.write(query, "kept"), /time|interrupt/i);
    assert.equal(db.sql("select count(*) from pg_stat_activity where wait_event = 'PgSleep'"), "0");
  }
  assert.equal(db.sql("select count(*) from kept"), "0");
});

test("a session that is ended in mid-COPY fails the call with the server's reason", () => {
  using db = onPostgres();
  const ends = "n < 9000 or pg_terminate_backend(pg_backend_pid()) and pg_sleep(9) is null";
  assert.throws(() => db.fetch(`select ${ends} from generate_series(1, 9000) n`), /\[57P01\]/);
  db.remote(`create table t (n int check (${ends}))`);
  assert.throws(() => db.write(series(20_000), "t", '{rejects: "bad"}'), /\[57P01\]/);
  assert.deepEqual(db.fetch("select count(*) from t"), [[0n]]);
});

test("COPY runs within the connection's TLS", () => {
  using server = startPostgres();
  const [key, certificate] = ["key", "crt"].map((end) => `${server.folder}/data/server.${end}`);
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test";
  const { uid, gid } = Deno.statSync(server.folder);
  const args = [...request.split(" "), "-keyout", key, "-out", certificate];
  assert.ok(
    new Deno.Command("openssl", { args, ...Deno.uid() === 0 && { uid, gid } }).outputSync().success,
  );
  server.sql("alter system set ssl = on");
  server.kill();
  server.start();
  using db = openOn(`${server.connection};SSLMode=require`);
  db.write(series(30_000, "n, printf('%.*c', n % 500, 'x') v"), "t", "{create: true}");
  assert.equal(verbOf(db, "", "from pg_stat_ssl where pid = pg_backend_pid() and ssl"), "copy");
  db.read("select * from t", "back");
  assert.equal(db.value("select sum(length(v) = max(1, n % 500)) from back"), 30_000n);
});

test("odbc_copy and odbc() take the option bulk", () => {
  using db = onPostgres();
  db.remote(
    `create view v as select n, left(current_query(), 4) came from generate_series(1, 300) n;
    create schema twin; create table twin.v (n int, came text, went text default left(current_query(), 4))`,
  );
  for (const [bulk, came, went] of [[true, "copy", "save"], [false, "fetc", "inse"]]) {
    db.act(
      "select odbc_copy(:1, 'public.v', :1, :2)",
      db.connection,
      `{schema: "twin", bulk: ${bulk}}`,
    );
    assert.equal(
      db.sql("select came, went, count(*) from twin.v group by 1, 2"),
      `${came}|${went}|300`,
    );
    assert.equal(
      db.value(`select came from odbc('${db.connection}', 'table v', '{bulk: ${bulk}}') limit 1`),
      came,
    );
  }
});
