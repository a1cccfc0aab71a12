/** The part of the suite that runs only when SQLITE_WF_TEST_ODBC reaches a SQL Server. */
import assert from "node:assert/strict";
import { series, strictly, testEach } from "../../support/odbc.ts";

const test = (title, body) => testEach(title, body, { only: /^Microsoft SQL Server/ });
const UPSERT = '{mode: "upsert", key: "id"}';

test("an error among the rows of a result fails the read", (db) => {
  const query = "select 10 / (3 - n) from (values (0), (1), (2), (3), (4)) t(n)";
  assert.throws(() => db.fetch(query), /\[22012\]/);
  assert.throws(() => db.remote(query), /\[22012\]/);
});

test("dates are exact at the calendar's ends and with an offset, in any language", (db) => {
  db.remote(
    "create table t (a date, b datetime2, c datetimeoffset(0), d datetime, e smalldatetime)",
  );
  db.value("select odbc_query(:1, 'set dateformat dmy') ->> 'error'", db.connection);
  const row = [
    "0001-01-01",
    "9999-12-31 23:59:59",
    "2024-01-02 10:00:00+02:00",
    "2024-12-03 23:59:59.999",
    "2024-12-03 23:59:59",
  ];
  assert.equal(db.write(`values (${row.map((text) => `'${text}'`)})`, "t").warnings.length, 2);
  const [[a, b, c, d, e]] = db.fetch(
    "select * from t where d >= ?",
    '{params: ["2024-12-03 23:59:59.997"]}',
  );
  assert.deepEqual([a, b.slice(0, 19), c, d, e], [
    ...row.slice(0, 3),
    "2024-12-03 23:59:59.997",
    "2024-12-03 23:59:00",
  ]);
});

test("a trigger that rolls back leaves no later row", (db) => {
  db.remote(`create table t (n int)
    go
    create trigger x on t after insert as if exists (select 1 from inserted where n = 3) rollback`);
  for (const options of ["", '{rejects: "bad"}']) {
    assert.throws(() => db.write(series(5), "t", options), /\[\w{5}\]/);
    assert.deepEqual(db.fetch("select * from t"), []);
  }
});

test("a script without semicolons is one transaction, and leaves none open", (db) => {
  db.remote("create table t (n int primary key) insert t values (1)");
  for (
    const rest of [
      "insert t values (7), (7)",
      "exec ('insert t values (7), (7)')",
      "begin insert t values (7), (7) end",
    ]
  ) {
    assert.throws(() => db.remote(`delete from t\n${rest}`), /error 2627/);
  }
  assert.throws(() => db.remote("begin tran delete from t"), /left a transaction open/);
  assert.deepEqual(db.fetch("select * from t"), [[1n]]);
});

test("counts are true after set nocount on, and messages whole", (db) => {
  db.remote("set nocount on create table t (n int)");
  assert.equal(db.write(series(3), "t").inserted, 3);
  assert.deepEqual(db.remote("print '[load] begins'").warnings, ["[load] begins"]);
  assert.throws(
    () => db.remote("raiserror('[load] failed', 16, 1)"),
    /\] \[load\] failed \(error 50000\)/,
  );
});

test("text goes by its column's code page, and too long a text is a bad row", (db) => {
  db.remote("create table t (v varchar(6) collate Cyrillic_General_CI_AS)");
  db.write("values ('Иван'), ('Müller'), ('too long')", "t", '{rejects: "bad"}');
  assert.deepEqual([db.fetch("select * from t"), db.rows("select position from bad")], [
    [["Иван"]],
    [[2n], [3n]],
  ]);
});

test("names follow T-SQL's rules", (db) => {
  const [[database]] = db.fetch("select db_name()");
  for (const [name, plain] of [[`[${database}]..t`, "dbo.t"], ["[a]]b]", '"a]b"']]) {
    db.write("select 1 n", name, "{create: true}");
    assert.deepEqual(db.fetch(`select * from ${plain}`), [[1n]]);
  }
  db.remote("create table #scratch (n int)");
  assert.equal(db.write("select 1 n", "#scratch").inserted, 1);
  assert.deepEqual(db.fetch("columns #scratch").map((row) => row[3]), ["n"]);
});

test("identity values are kept, and computed columns left out", (db) => {
  db.remote("create table t (id int identity primary key, v int, twice as v * 2)");
  assert.match(db.write("select 7 id, 1 v, 0 twice", "t").warnings[0], /"twice" .* is left out/);
  db.write("select 7 id, 2 v union all select 9, 3", "t", UPSERT);
  db.remote("insert t (v) values (4)");
  assert.deepEqual(db.fetch("select id, twice from t order by id"), [[7n, 4n], [9n, 6n], [
    10n,
    8n,
  ]]);
});

test("an upsert finds a varchar key and a datetime key", (db) => {
  db.remote("create table t (id varchar(9), at datetime, v int, primary key (id, at))");
  for (const batch of [1, 9, 9]) {
    const rows = `select 'a' id, '2024-01-02 10:00:00.003' at, ${batch} v`;
    db.write(rows, "t", `{mode: "upsert", key: ["id", "at"], batch: ${batch}}`);
  }
  assert.deepEqual(db.fetch("select v from t"), [[9n]]);
});

test("a NULL parameter fits a varbinary, and a date's text stays text", (db) => {
  db.remote("create table t (raw varbinary(9), words varchar(30))");
  db.remote("insert into t (raw, words) values (?, ?)", '{params: [null, "2024-01-02T10:00"]}');
  assert.deepEqual(db.fetch("select * from t"), [[null, "2024-01-02T10:00"]]);
});

test("a replace warns of the table that its delete reaches", (db) => {
  db.remote(
    "create table t (n int primary key) create table child (n int references t on delete cascade)",
  );
  db.write("select 1 n", "t");
  assert.throws(
    () => strictly(db, () => db.write("select 1 n", "t", '{mode: "replace"}')),
    /those of child/,
  );
});
