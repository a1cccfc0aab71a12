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
