import assert from "node:assert/strict";
import { databases, testCopy } from "../../support/copying.ts";
import { strictly } from "../../support/odbc.ts";

const PAIRS = [["PostgreSQL", "MariaDB"], ["MariaDB", "main"], ["SQLite", "PostgreSQL"], [
  "main",
  "SQLite",
]];
const MODES = ['mode: "sync"', 'mode: "history"', 'mode: "sync", indicator: {column: "op"}'];

for (const [a, b] of PAIRS) {
  testCopy(`${a} to ${b}: old rows that the target lacks are read, and no others`, () => {
    using db = databases();
    const from = db[a], to = db[b];
    MODES.forEach((mode, i) => {
      const t = `t${i}`, copy = () => db.copy(from, t, to, `{${mode}, since: "at", verify: true}`);
      from.sql(`create table ${t} (id integer, k varchar(9), at date not null, primary key (id, k));
        insert into ${t} values (1, 'a', '2025-01-01'), (2, 'b', '2025-01-02'), (3, 'c', '2025-01-03'),
          (4, 'd', '2025-01-09')`);
      copy();
      from.sql(`delete from ${t} where id = 1`);
      assert.equal(copy().deleted, 1);
      from.sql(`insert into ${t} values (1, 'a', '2025-01-01'), (5, 'it''s', '2024-01-01')`);
      to.sql(`delete from ${t} where id = 2`);
      const { read, inserted, verified } = copy();
      assert.deepEqual([read, inserted, verified], [4, 3, 5]);
      assert.equal(copy().read, 1);
    });
    assert.deepEqual(db.warnings, []);
  });
}

testCopy("a rejected row is tried once a night, stops no delete, and arrives once it can", () => {
  using db = databases();
  const { MariaDB: from, PostgreSQL: to } = db;
  from.sql(`create table t (id int primary key, due date, at int not null);
    insert into t values (1, '0000-00-00', 1), (2, null, 2), (3, '2025-01-01', 3), (4, null, 4)`);
  const copy = () => db.copy(from, "t", to, '{mode: "sync", since: "at", rejects: "bad"}');
  copy();
  from.sql("delete from t where id = 2");
  const { read, rejected, deleted } = copy();
  assert.deepEqual([read, rejected, deleted], [2, 1, 1]);
  from.sql("update t set due = null where id = 1");
  assert.equal(copy().inserted, 1);
});

testCopy("rows that are added during a copy are not taken for missed ones", () => {
  using db = databases();
  // Each query finds 600 more.
  db.PostgreSQL.sql(`create sequence s; create view busy as
    select n id, n at from generate_series(1, 5000 + 600 * (select nextval('s'))::int) n`);
  const copy = () =>
    db.copy(db.PostgreSQL, "busy", db.MariaDB, '{mode: "sync", key: "id", since: "at"}');
  copy();
  const { read, inserted, deleted, warnings } = copy();
  assert.deepEqual([read - inserted, deleted, warnings], [1, 0, undefined]);
});

testCopy("where limits what since reads, and a lookback without a unit is warned of", () => {
  using db = databases();
  const { PostgreSQL: from, MariaDB: to } = db;
  from.sql(`create table t (id int primary key, at date not null);
    insert into t values (1, '2025-01-01'), (2, '2025-01-05'), (3, '2025-01-09')`);
  const copy = (options) =>
    strictly(db, () => db.copy(from, "t", to, `{${options}, verify: true}`));
  assert.equal(copy('since: "at", where: "id < 3"').read, 2);
  assert.equal(copy('since: "at", where: "id < 3"').read, 1);
  assert.equal(copy('since: "at", lookback: "4d"').read, 3);
  assert.equal(copy('since: "id", lookback: 1').read, 2);
  assert.throws(() => copy('since: "at", lookback: 5'), /lookback: 5 means seconds.*"5d"/);
});

for (const [a, b] of PAIRS) {
  testCopy(`${a} to ${b}: a change that was rejected or came late arrives under sync`, () => {
    using db = databases();
    const from = db[a], to = db[b];
    from.sql(`create table t (id int primary key, v int, at int not null);
      insert into t values (1, 1, 1), (2, 1, 2), (3, 1, 5)`);
    to.sql("create table t (id int primary key, v int check (v > 0), at int)");
    const copy = () => db.copy(from, "t", to, '{mode: "sync", since: "at", rejects: "bad"}');
    copy();
    from.sql("update t set v = 0, at = 6 where id = 1; update t set at = 7 where id = 3");
    assert.deepEqual([copy().rejected, copy().rejected], [1, 1]);
    from.sql("update t set v = 2 where id = 1; update t set v = 2, at = 3 where id = 2");
    assert.equal(copy().updated, 2);
    assert.equal(to.sql("select * from t order by 1"), "1|2|6\n2|2|3\n3|1|7");
    assert.equal(copy().read, 1);
  });
}

for (const name of ["PostgreSQL", "MariaDB"]) {
  testCopy(`${name}: an old row whose since has gone bad is rejected, and not deleted`, () => {
    using db = databases();
    const from = db.main, to = db[name];
    for (const side of [from, to]) {
      side.sql(
        `create table t (id int primary key, at int not null); insert into t values (1, 1), (2, 2)`,
      );
    }
    from.sql("update t set at = 0.5 where id = 1");
    const { rejected, deleted } = db.copy(
      from,
      "t",
      to,
      '{mode: "sync", since: "at", rejects: "bad"}',
    );
    assert.deepEqual([rejected, deleted, to.sql("select count(*) from t")], [1, 0, "2"]);
  });
}

testCopy("since misses nothing where only one side has a time zone", () => {
  using db = databases();
  const { PostgreSQL, MariaDB, main } = db;
  db.rows("select odbc_query(:1, :2)", PostgreSQL.connection, "set timezone = 'America/New_York'");
  const cases = [
    [PostgreSQL, "timestamptz", MariaDB, "datetime", "-04"],
    [PostgreSQL, "timestamptz", main, "datetime", "-04"],
    [MariaDB, "datetime", PostgreSQL, "timestamptz", ""],
    [main, "datetime", PostgreSQL, "timestamptz", ""],
  ];
  cases.forEach(([from, fromType, to, toType, offset], i) => {
    const t = `t${i}`, verify = from === MariaDB;
    const copy = () => db.copy(from, t, to, `{since: "at", lookback: "1s", verify: ${verify}}`);
    from.sql(`create table ${t} (id int primary key, at ${fromType} not null);
      insert into ${t} values (1, '2024-06-01 10:00:00${offset}')`);
    to.sql(`create table ${t} (id int primary key, at ${toType})`);
    copy();
    from.sql(`insert into ${t} values (2, '2024-06-01 10:30:00${offset}')`);
    copy();
    assert.equal(to.sql(`select count(*) from ${t}`), "2", t);
  });
});
