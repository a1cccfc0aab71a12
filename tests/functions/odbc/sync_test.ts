/** The load options, which mean the same for a table here and for a remote one. */
import assert from "node:assert/strict";
import { series, strictly, testEach } from "../../support/odbc.ts";
import { open } from "../../support/session.ts";

/** Runs a test on a table of the session's database, and on each real server. */
function testBoth(title, body, only = /^(?!as )/) {
  const text = (rows) => rows.map((row) => row.map(String).join()).join(" ");
  Deno.test(`here: ${title}`, () => {
    using db = open();
    const load = (query, options) => db.act("select load_table(:1, 't', :2)", query, options);
    body({ ...db, load, run: db.rows, show: (sql) => text(db.rows(sql)) });
  });
  testEach(title, (db) => {
    const load = (query, options) => db.write(query, "t", options);
    body({ ...db, load, run: db.remote, show: (sql) => text(db.fetch(sql)) });
  }, { only });
}

const rows = (values, names = "id, name") =>
  `with v (${names}) as (values ${values}) select * from v`;
const counts = (
  { inserted, updated, deleted, unchanged },
) => [inserted, updated, deleted, unchanged];
const SYNC = 'mode: "sync", key: "id"', ALL = "select * from t order by 1, 2";
const TABLE = "create table t (id int primary key, name varchar(20))";

testBoth("sync inserts, updates and deletes, and sees case, spaces and NULL", (db) => {
  db.run(TABLE);
  db.load(
    rows("(1, 'a'), (2, 'b'), (3, 'c'), (4, null), (5, null), (6, 'f'), (8, 'h')"),
    `{${SYNC}}`,
  );
  const night = rows("(1, 'a'), (2, 'B'), (3, 'c '), (4, 'd'), (5, null), (6, null), (7, 'g')");
  assert.deepEqual(counts(db.load(night, `{${SYNC}}`)), [1, 4, 1, 2]);
  assert.equal(db.show(ALL), "1,a 2,B 3,c  4,d 5,null 6,null 7,g");
  assert.deepEqual(counts(db.load(night, `{${SYNC}}`)), [0, 0, 0, 7]);
  assert.deepEqual(db.warnings, []);
});

testBoth("sync refuses an empty source, too many deletes and a repeated key", (db) => {
  db.run(TABLE);
  db.load(rows("(1, 'a'), (2, 'b'), (3, 'c'), (4, 'd')"), "");
  const none = "select 1 id, 'a' name where 0", half = rows("(1, 'x'), (2, 'b')");
  assert.throws(() => db.load(none, `{${SYNC}}`), /the source is empty, so t would lose 4 rows/);
  assert.throws(() => db.load(half, `{${SYNC}, max_deletes: 1}`), /lose 2 of 4 rows/);
  assert.throws(() => db.load(half, `{${SYNC}, max_deletes: "49%"}`), /max_deletes is 49%/);
  assert.throws(() => db.load(rows("(1, 'a'), (1, 'b')"), `{${SYNC}}`), /with the key id = 1/);
  assert.throws(() => db.load(rows("(null, 'a')"), `{${SYNC}}`), /the key "id" is NULL/);
  assert.throws(() => db.load(half, '{mode: "sync"}'), /needs the option key/);
  assert.throws(() => db.load(half, '{where: "id = 1"}'), /where needs mode/);
  assert.equal(db.show(ALL), "1,a 2,b 3,c 4,d");
  assert.equal(db.load(half, `{${SYNC}, max_deletes: "50%"}`).deleted, 2);
  assert.equal(db.load(none, `{${SYNC}, max_deletes: "100%"}`).deleted, 2);
});

testBoth("sync sets refused rows aside, and deletes nothing that was only rejected", (db) => {
  db.run("create table t (id int primary key, name varchar(20) not null)");
  db.load(rows("(1, 'a'), (2, 'b'), (3, 'c')"), "");
  const night = rows("(1, null), (2, 'x'), (4, null), (5, 'e')");
  assert.throws(() => db.load(night, `{${SYNC}}`), /null/i);
  assert.equal(db.show(ALL), "1,a 2,b 3,c");
  const result = db.load(night, `{${SYNC}, rejects: "bad"}`);
  assert.deepEqual([...counts(result), result.rejected], [1, 1, 1, 0, 2]);
  assert.equal(db.show(ALL), "1,a 2,x 5,e");
  assert.equal(db.value("select sum(data ->> 'id') from bad"), 5n);
  assert.equal(db.load(rows("(null, 'a'), (2, 'x')"), `{${SYNC}, rejects: "bad"}`).deleted, 0);
  assert.ok(db.warningNames.includes("deletes-skipped"));
});

testBoth("an indicator flags each row, and a deleted one may come back", (db) => {
  db.run(TABLE);
  const options = `{${SYNC}, indicator: {column: "op", delete: "gone"}, new_columns: "add"}`;
  db.load(rows("(1, 'a'), (2, 'b'), (3, 'c')"), options);
  for (const expected of [[1, 1, 1, 1], [0, 0, 0, 3]]) {
    assert.deepEqual(counts(db.load(rows("(1, 'a'), (2, 'x'), (4, 'd')"), options)), expected);
    assert.equal(db.show(ALL), "1,a,I 2,x,U 3,c,gone 4,d,I");
  }
  assert.deepEqual(counts(db.load(rows("(1, 'a'), (2, 'x'), (3, 'c')"), options)), [1, 0, 1, 2]);
  assert.equal(db.show(ALL), "1,a,I 2,x,U 3,c,I 4,d,gone");
});

testBoth("history keeps each version, without a gap", (db) => {
  const options = `{mode: "history", key: "id"${db.connection ? ", create: true" : ""}}`;
  db.load(rows("(1, 'a'), (2, 'b'), (3, 'c')"), options);
  for (const expected of [[1, 1, 1, 1], [0, 0, 0, 3]]) {
    assert.deepEqual(counts(db.load(rows("(1, 'a'), (2, 'x'), (4, 'd')"), options)), expected);
  }
  assert.equal(db.show("select id, name from t where valid_to is null order by 1"), "1,a 2,x 4,d");
  assert.equal(db.show("select id, name from t where valid_to is not null order by 1"), "2,b 3,c");
  const next =
    "select a.name, b.name from t a join t b on a.id = b.id and a.valid_to = b.valid_from";
  assert.equal(db.show(`${next} and b.valid_to is null`), "b,x");
});

testBoth("where limits replace and sync, and rows outside it are warned of", (db) => {
  db.run(TABLE);
  db.load(rows("(1, 'a'), (2, 'b'), (3, 'b')"), "");
  const where = `where: "name = 'b' or name = 'c' -- a day"`;
  for (let i = 0; i < 2; i++) db.load(rows("(4, 'b'), (5, 'b')"), `{mode: "replace", ${where}}`);
  assert.equal(db.show(ALL), "1,a 4,b 5,b");
  assert.deepEqual(counts(db.load(rows("(5, 'c')"), `{${SYNC}, ${where}}`)), [0, 1, 1, 0]);
  for (const mode of ['mode: "replace"', SYNC]) {
    const stray = () => db.load(rows("(9, 'z')"), `{${mode}, ${where}}`);
    assert.throws(() => strictly(db, stray), /outside-where/);
  }
  assert.equal(db.show(ALL), "1,a 5,c");
});

testBoth("columns are added, ignored, required and matched as the options say", (db) => {
  db.run(TABLE);
  const wide = (id) => rows(`(${id}, 2.5, 'a')`, "id, price, name");
  assert.throws(() => db.load(wide(1), ""), /no column "price".*new_columns: "add"/);
  db.load(wide(1), '{new_columns: "ignore"}');
  assert.throws(() => db.load(wide(1), '{new_columns: "add"}'), /unique|duplicate/i);
  assert.equal(db.show(ALL), "1,a");
  assert.throws(() => db.load("select 2 id", '{missing_columns: "fail"}'), /lacks .*: name/);
  assert.throws(() => db.load("select 2 id, 'b' title", '{match: "name"}'), /no column "title"/);
  db.load("select 2 name, 'b' id", '{match: "position"}');
  db.load(wide(3), '{new_columns: "add"}');
  assert.equal(db.show(ALL), "1,a,null 2,b,null 3,a,2.5");
  assert.deepEqual(db.warnings, []);
});

testEach("types names the remote types of a new table", (db) => {
  const write = (types) => db.write("select 1.5 price", "t", `{create: true, types: ${types}}`);
  assert.throws(() => write('{prize: "int"}'), /Did you mean "price"/);
  write('{price: "decimal(9, 2)"}');
  db.fetch("select * from t");
  assert.match(db.value("select type from pragma_table_info('fetched')"), /^DECIMAL/);
}, { only: /^(?!as )/ });

Deno.test("load_table may read its own target, and import_file syncs too", () => {
  using db = open();
  db.rows("create table t (n); insert into t values (1), (2)");
  db.act("select load_table('select n + 2 n from t', 't')");
  db.act(`select load_table('select n * 10 n from t', 't', '{mode: "replace"}')`);
  assert.deepEqual(db.rows("select n from t").flat(), [10n, 20n, 30n, 40n]);
  const path = Deno.makeTempFileSync({ suffix: ".csv" });
  Deno.writeTextFileSync(path, "n\n10\n50\n");
  const result = db.act(`select import_file(:1, 't', '{mode: "sync", key: "n"}')`, path);
  Deno.removeSync(path);
  assert.deepEqual(counts(result), [1, 0, 3, 1]);
  assert.deepEqual(db.rows("select name from temp.sqlite_master"), []);
});

testBoth("history refuses a target that has two current rows for a key", (db) => {
  db.run("create table t (id int, name varchar(20), valid_from varchar(30), valid_to varchar(30))");
  db.load(rows("(1, 'a'), (1, 'a')"), "");
  for (const name of ["a", "b"]) {
    const load = () => db.load(rows(`(1, '${name}')`), '{mode: "history", key: "id"}');
    assert.throws(load, /t has more than one row with the key id = 1/);
  }
});

/** SQLite checks foreign keys only when it is told to. */
function withForeignKeys(db) {
  if (!db.connection || /SQLite/.test(db.connection)) db.run("pragma foreign_keys = on");
}

testBoth("a delete that would cascade is warned of, and no other load is", (db) => {
  withForeignKeys(db);
  db.run(TABLE);
  db.run("create table child (id int, foreign key (id) references t (id) on delete cascade)");
  const strict = (values, options) => strictly(db, () => db.load(rows(values), `{${options}}`));
  strict("(1, 'a'), (2, 'b')", 'mode: "replace"');
  db.run("insert into child values (2)");
  strict("(1, 'x'), (2, 'b')", SYNC);
  for (const mode of [SYNC, 'mode: "replace"']) {
    assert.throws(() => strict("(1, 'x')", mode), /cascading-delete.* those of child /);
    db.session.endTask();
  }
  strict("(1, 'x')", `${SYNC}, indicator: {column: "op"}, new_columns: "add"`);
  assert.equal(db.show("select * from child"), "2");
});

const staff = (values) => rows(values, "id, boss");
const staffTable = (boss, rule = "") =>
  `create table t (id int primary key, boss int ${boss}, foreign key (boss) references t (id) ${rule})`;

testBoth("sync takes rows that refer to each other in any order, circles too", (db) => {
  withForeignKeys(db);
  db.run(staffTable(""));
  const options = `{${SYNC}}`;
  assert.deepEqual(counts(db.load(staff("(1, 2), (2, 3), (3, null)"), options)), [3, 0, 0, 0]);
  const circle = staff("(1, 5), (2, 3), (3, null), (4, 5), (5, 4)");
  assert.deepEqual(counts(db.load(circle, options)), [2, 1, 0, 2]);
  assert.equal(db.show(ALL), "1,5 2,3 3,null 4,5 5,4");
  assert.throws(
    () => db.load(staff("(3, null), (6, 7), (7, 9)"), options),
    /"id":"?7.*foreign key/i,
  );
  assert.deepEqual(counts(db.load(staff("(3, null)"), options)), [0, 0, 4, 1]);
  assert.deepEqual(db.warnings, []);

  db.load(staff("(3, null), (4, 5), (5, 6), (6, 3), (7, 9)"), `{${SYNC}, rejects: "bad"}`);
  assert.equal(db.show(ALL), "3,null 4,5 5,6 6,3");
  assert.equal(db.value("select group_concat(data ->> 'id') from bad"), "7");
});

testBoth("sync orders such rows where none may be without a parent", (db) => {
  withForeignKeys(db);
  db.run(staffTable("not null check (boss <> id or id = 1)"));
  db.load(staff("(1, 1), (2, 4), (3, 2), (4, 1)"), `{${SYNC}}`);
  assert.equal(db.show(ALL), "1,1 2,4 3,2 4,1");
  assert.equal(db.load(staff("(1, 1)"), `{${SYNC}}`).deleted, 3);
});

// SQL Server allows no cascade within one table.
testBoth("a row that moves to another parent is not deleted with its old one", (db) => {
  withForeignKeys(db);
  db.run(staffTable("", "on delete cascade"));
  db.load(staff("(1, null), (2, 1), (3, 2), (4, 3)"), "");
  db.load(staff("(1, null), (3, 1), (4, 3)"), `{${SYNC}}`);
  assert.equal(db.show(ALL), "1,null 3,1 4,3");
  assert.deepEqual(db.warnings, []);
}, /^(?!as |Microsoft)/);

testEach("sync stages each row once, though the server refuses some among them", (db) => {
  db.remote("create table t (id int primary key, name varchar(3))");
  const night = series(1000, "n id, iif(n in (450, 500, 501, 1000), 'too long', 'ok') name");
  for (const expected of [[996, 0, 0, 0], [0, 0, 0, 996]]) {
    assert.deepEqual(
      counts(db.write(night, "t", `{${SYNC}, batch: 300, rejects: "bad"}`)),
      expected,
    );
  }
  assert.deepEqual(db.fetch("select count(*), max(name) from t"), [[996n, "ok"]]);
  assert.deepEqual(new Set(db.warningNames), new Set(["rejected-rows"]));
  assert.throws(() => db.write(night, "t", `{${SYNC}}`), /row 450: .*too long/i);
  assert.deepEqual(new Set(db.warningNames), new Set(["rejected-rows"]));
}, { only: /^(PostgreSQL|MariaDB)/ });

testBoth("among many rows, sync sets aside just those that a constraint refuses", (db) => {
  db.run("create table t (id int, k varchar(9), n int check (n > 0), primary key (id, k))");
  const options = '{mode: "sync", key: ["id", "k"], rejects: "bad"}';
  db.load(series(500, "n id, 'k' || n k, 1 n"), options);
  const night = series(3000, "n id, 'k' || n k, iif(n in (7, 100, 101, 2999), -1, n % 2 + 1) n");
  const result = db.load(night, options);
  assert.deepEqual([...counts(result), result.rejected], [2499, 248, 0, 249, 4]);
  assert.equal(db.show("select count(*), sum(n) from t"), "2999,4496");
});
