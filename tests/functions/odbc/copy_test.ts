import assert from "node:assert/strict";
import { databases, testCopy } from "../../support/copying.ts";
import { strictly } from "../../support/odbc.ts";

const NAMES = ["PostgreSQL", "MariaDB", "SQLite", "main"];

for (const [a, b] of NAMES.flatMap((a) => NAMES.filter((b) => b !== a).map((b) => [a, b]))) {
  testCopy(`${a} to ${b}: makes the tables, keeps them in step, and proves it`, () => {
    using db = databases();
    const from = db[a], to = db[b];
    from.sql(`create table shops (code varchar(9) primary key, logo ${from.blob}, open boolean);
      create table orders (id integer primary key, shop varchar(9) not null, price decimal(10, 2),
        weight double precision, due date, at ${from.moment} not null, note text,
        foreign key (shop) references shops (code));
      insert into shops values ('a', ${from.bytes("00ff")}, true), ('ü', null, false);
      insert into orders values (1, 'a', 1.1, 0.1, '2024-02-29', '2025-01-01 10:00:00', '007'),
        (2, 'ü', -5, 1e300, null, '2025-01-02 10:00:00.5', ''), (3, 'a', null, null, null, '2025-01-03 00:00:00', '😀 ')`);
    const options = '{mode: "sync", since: "at", new_columns: "add", verify: true}';
    const first = db.copy(from, "*", to, options);
    assert.deepEqual([Object.keys(first.tables), first.inserted, first.verified], [
      ["shops", "orders"],
      5,
      5,
    ]);
    assert.throws(
      () => to.sql("insert into orders (id, at) values (9, '2025-01-01')"),
      /null|default/i,
    );
    assert.throws(() => to.sql("insert into shops (code) values ('a')"), /unique|duplicate/i);

    from.sql(
      `delete from orders where id = 1; update orders set note = 'x', at = '2025-01-04' where id = 2`,
    );
    const { orders } = db.copy(from, "*", to, options).tables;
    assert.deepEqual(orders, {
      read: 2,
      inserted: 0,
      rejected: 0,
      updated: 1,
      deleted: 1,
      unchanged: 1,
      verified: 2,
    });
    from.sql("alter table orders add qty integer default 7");
    db.copy(from, "*", to, options);
    assert.equal(to.sql("select id, note, qty from orders order by id"), "2|x|7\n3|😀 |7");
    assert.equal(db.copy(from, "orders", to, options).read, 1);

    to.sql("update orders set note = '😀' where id = 3");
    assert.throws(
      () => db.copy(from, "*", to, options),
      /1 of 2 tables failed: orders: verify: .*id = 3, "note" is '😀 ' in the source and '😀' in/,
    );
    assert.equal(db.copy(from, '["orders"]', to, "{verify: true}").inserted, 2);
    assert.deepEqual(db.warnings, []);
  });
}

testCopy("bad input is refused before anything changes", () => {
  using db = databases();
  const { PostgreSQL: from, MariaDB: to } = db;
  from.sql(`create table a (id int primary key, at date); create table b (n int);
    insert into a values (1, '2025-01-01'), (2, null)`);
  const fails = (tables, options, error) =>
    assert.throws(() => db.copy(from, tables, to, options), error);
  fails('["a", "x*"]', "", /no table of the source matches x\*/);
  fails("*", '{mode: "sync"}', /b: the table has no primary key/);
  fails("*", '{since: "att"}', /no table has the column "att". Did you mean "at"/);
  fails("a", '{since: "at", mode: "append"}', /since needs mode/);
  strictly(db, () => fails("a", '{since: "at"}', /null-since/));
  assert.throws(
    () => db.copy(from, "a", { connection: "mian" }),
    /neither a connection string nor/,
  );
  assert.equal(to.sql("show tables"), "");

  db.copy(from, "a", to, '{since: "at"}');
  from.sql("insert into a values (3, null)");
  assert.equal(db.copy(from, "a", to, '{since: "at", verify: true}').verified, 3);
  db.copy(from, "a", db.main);
  const file = { connection: `Driver=SQLite3;Database=${db.scratch.at("./main.db")}` };
  const again = ({ connection }) => ({ connection: `${connection};` });
  for (const [one, same] of [[from, again(from)], [to, again(to)], [db.main, file]]) {
    assert.throws(() => db.copy(one, "a", same), /the same table/);
  }
});

testCopy("types, identities and schemas carry over, and a narrower type is warned of", () => {
  using db = databases();
  const { PostgreSQL: pg, MariaDB: maria } = db;
  pg.sql(`drop schema if exists sales, back cascade; create schema sales;
    create table sales."Order Lines" (id int generated always as identity primary key, u uuid,
      z timestamptz, j jsonb, n numeric, wide numeric(70, 2), s real, v varchar(255), list int[]);
    insert into sales."Order Lines" overriding system value values (41, gen_random_uuid(),
      '2025-01-01 10:00+02', '{"a": 1}', 0.1234567890123456789012, 1e60, 0.1, 'v', '{1,2}')`);
  db.copy(pg, "sales.*", pg, '{schema: "back", verify: true}');
  const types = (schema) =>
    pg.sql(`select string_agg(format_type(atttypid, atttypmod), ',' order by attnum)
    from pg_attribute where attrelid = '${schema}."Order Lines"'::regclass and attnum > 0`);
  assert.equal(types("back"), types("sales"));
  assert.equal(pg.sql(`insert into back."Order Lines" default values returning id`), "42");
  assert.deepEqual(db.warningNames, []);
  db.copy(pg, 'sales."Order Lines"', maria, '{verify: true, types: {v: "varchar(3)"}}');
  assert.deepEqual(db.warningNames, ["narrower-type"]);
  assert.equal(maria.sql("insert into `Order Lines` () values () returning id"), "42");
  assert.equal(db.copy(maria, "test.*", maria, '{schema: "other", verify: true}').verified, 2);
  assert.equal(db.copy(maria, "other.*", db.main, "{verify: true}").verified, 2);
});

for (const parallel of [1, 3]) {
  testCopy(
    `with ${parallel} at a time, parents are written first and lose rows last, and a failure stops no other`,
    () => {
      using db = databases();
      const { PostgreSQL: to, MariaDB: from } = db;
      const schema =
        `create table z (id int primary key); create table m (id int primary key, n int);
      create table a (id int primary key, z int, foreign key (z) references z (id));`;
      to.sql(`${schema} alter table m add check (n < 5)`);
      from.sql(
        `${schema} insert into z values (1), (2); insert into a values (1, 1), (2, 2); insert into m values (1, 1)`,
      );
      const copy = () => db.copy(from, "*", to, `{parallel: ${parallel}, verify: true}`);
      assert.equal(copy().verified, 5);
      from.sql(`delete from a where id = 1; delete from z where id = 1; insert into z values (3);
      insert into a values (3, 3); insert into m values (2, 9)`);
      assert.throws(copy, /1 of 3 tables failed: m: row 2: .*check/);
      assert.equal(
        to.sql("select * from a order by 1; select * from z order by 1; select * from m"),
        "2|2\n3|3\n2\n3\n1|1",
      );
    },
  );
}

testCopy("MariaDB is read in pages, by any key, without a row lost or repeated", () => {
  using db = databases();
  db.MariaDB.sql(`create table pairs (a varchar(9), b datetime(3), primary key (a, b));
    insert into pairs select concat(if(seq % 2, 'k', 'K'), seq % 7), '2025-01-01' + interval seq * 1000 microsecond from seq_1_to_3000;
    create table big (id decimal(30, 0) primary key);
    insert into big select 100000000000000000000000 + seq from seq_1_to_3000;
    create table kinds (k enum('z', 'a'), n int, primary key (k, n));
    insert into kinds select 1 + seq % 2, seq from seq_1_to_3000`);
  db.copy(db.MariaDB, "*", db.PostgreSQL);
  for (const table of ["pairs", "big", "kinds"]) {
    assert.equal(db.PostgreSQL.sql(`select count(*) from ${table}`), "3000");
  }
});

testCopy("lookback finds late rows, and history and where work table by table", () => {
  using db = databases();
  const { PostgreSQL: from, MariaDB: to } = db;
  from.sql(`create table t (id int primary key, n int, at timestamptz not null);
    insert into t values (1, 1, '2025-01-01 09:00Z'), (2, 2, '2025-01-01 12:00Z')`);
  const options = '{mode: "history", since: "at", lookback: "1h", verify: true}';
  db.copy(from, "t", to, options);
  from.sql("insert into t values (3, 3, '2025-01-01 11:00Z'); update t set n = 5 where id = 2");
  assert.equal(db.copy(from, "t", to, options).read, 2);
  assert.equal(
    to.sql("select id, n, valid_to is null from t order by 1, 2"),
    "1|1|1\n2|2|0\n2|5|1\n3|3|1",
  );
  for (const id of [1, 3, 3]) db.copy(from, "t", db.main, `{where: "id = ${id}", verify: true}`);
  assert.equal(db.main.sql("select id from t order by 1"), "1\n3");
});

testCopy("what only SQLite can hold is warned of", () => {
  using db = databases();
  db.SQLite.sql(
    "create table t (k text primary key, v); insert into t values (null, 1), (null, 'a')",
  );
  assert.equal(db.copy(db.SQLite, "t", db.PostgreSQL, "{verify: true}").verified, 2);
  assert.deepEqual(db.warningNames, ["null-key", "narrower-type"]);
});

for (const name of ["PostgreSQL", "MariaDB"]) {
  testCopy(`${name}: a row goes once no other of its table refers to it`, () => {
    using db = databases();
    const table =
      "create table t (id int primary key, boss int, foreign key (boss) references t (id))";
    db[name].sql(table);
    db.main.sql(`${table}; insert into t values (1, null), (2, 1), (3, 2)`);
    db.copy(db.main, "t", db[name]);
    for (const [id, options] of [[2, "{}"], [1, '{mode: "sync"}']]) {
      db.main.sql(
        `update t set boss = nullif(${id} - 1, 0) where id = 3; delete from t where id = ${id}`,
      );
      assert.equal(db.copy(db.main, "t", db[name], options).deleted, 1);
    }
    assert.equal(db[name].sql("select id from t where boss is null"), "3");
  });
}

testCopy("on threads, strict refuses before the commit, and a timeout stops a statement", () => {
  using db = databases();
  const { PostgreSQL: from, MariaDB: to } = db;
  from.sql(`create table a (n numeric(5, 2)); insert into a values (1.25); create table b (n int);
    create view slow as select 1 n from pg_sleep(100)`);
  to.sql("create table a (n decimal(5, 1))");
  assert.throws(() => strictly(db, () => db.copy(from, "*", to, "{parallel: 2}")), /changed-value/);
  assert.equal(to.sql("select count(*) from a"), "0");
  assert.throws(
    () => db.copy(from, '["slow", "b"]', to, '{parallel: 2, timeout: "1s"}'),
    /1 of 2 tables failed: slow: /,
  );
  assert.equal(to.sql("show tables"), "a\nb");
});

testCopy("between two databases of one kind, their own types are kept", () => {
  using db = databases();
  const { PostgreSQL: pg, MariaDB: maria } = db;
  pg.sql(`drop schema if exists twin cascade; create type mood as enum ('ok');
    create table t (id int primary key, c char(4), i interval, z timetz, n numeric(28, 3), x xml,
      b bit(3), one bit, ip inet, r int4range, list text[], at timestamp(0), m mood);
    insert into t values (1, 'a', '1 day', '10:00+02', 1.5, '<a/>', '101', '1', '10.0.0.1', '[1,3)',
      '{"a b",NULL}', '2025-01-01', 'ok')`);
  maria.sql(`drop database if exists twin;
    create table t (id int unsigned auto_increment primary key, b bit(9), y year, e enum('a', 'b'),
      s set('a', 'b'), ok boolean, at datetime(3), v varbinary(9));
    insert into t values (4000000000, 300, 2024, 'b', 'a,b', 1, '2025-01-01', 'ab')`);
  for (const server of [pg, maria, pg, maria]) {
    assert.equal(
      db.copy(server, "t", server, '{schema: "twin", mode: "sync", verify: true}').verified,
      1,
    );
  }
  const types = (table) =>
    pg.sql(`select string_agg(format_type(atttypid, atttypmod), ',' order by attnum)
    from pg_attribute where attrelid = '${table}'::regclass and attnum > 0`);
  assert.equal(types("twin.t"), types("t").replace("mood", "text"));
  assert.equal(maria.sql("show columns from twin.t"), maria.sql("show columns from t"));
  assert.deepEqual(db.warnings, []);
});

testCopy("a parent keeps its rows when its child has failed", () => {
  using db = databases();
  const { MariaDB: from, PostgreSQL: to } = db;
  const tables = `create table pa (id int primary key);
    create table ki (id int primary key, p int, foreign key (p) references pa (id) on delete cascade);
    insert into pa values (1), (2), (3), (4); insert into ki values (1, 2), (2, 2)`;
  for (const side of [from, to]) side.sql(tables);
  from.sql("delete from pa where id = 2");
  assert.throws(
    () => db.copy(from, "*", to, '{mode: "sync", max_deletes: "50%"}'),
    /pa: no rows were deleted, since its child ki has failed/,
  );
  assert.equal(to.sql("select (select count(*) from pa), count(*) from ki"), "4|2");
});

testCopy("a pattern takes a partitioned table without its partitions", () => {
  using db = databases();
  db.PostgreSQL.sql(`create table s (n int primary key) partition by range (n);
    create table s_low partition of s for values from (0) to (9) partition by range (n);
    create table s_low_a partition of s_low for values from (0) to (9); insert into s values (1)`);
  const taken = (tables) => Object.keys(db.copy(db.PostgreSQL, tables, db.main).tables);
  assert.deepEqual(taken("*"), ["s"]);
  assert.deepEqual(taken("s_*"), ["s_low"]);
  assert.deepEqual(taken('["*", "s_low_a"]'), ["s", "s_low_a"]);
});

testCopy("a long copy, whose batches grow, arrives whole", () => {
  using db = databases();
  const { PostgreSQL, MariaDB, main } = db;
  const columns = Array.from({ length: 99 }, (_, i) => `n + ${i} c${i}`);
  PostgreSQL.sql(`create table t as select n id, ${columns} from generate_series(1, 9000) n`);
  for (const [from, to] of [[PostgreSQL, main], [PostgreSQL, MariaDB], [main, db.SQLite]]) {
    assert.equal(db.copy(from, "t", to, "{verify: true}").verified, 9000);
    assert.equal(to.sql("select count(*), sum(c98 - id), sum(id) from t"), "9000|882000|40504500");
  }
});
