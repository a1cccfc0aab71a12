import assert from "node:assert/strict";
import { databases, testCopy } from "../../support/copying.ts";
import { series, strictly } from "../../support/odbc.ts";

const ROWS = 12_000;

for (const name of ["PostgreSQL", "MariaDB", "main"]) {
  testCopy(`${name}: a table that refers to itself is copied in every mode, children first`, () => {
    using db = databases();
    const from = db.SQLite, to = db[name];
    db.rows("pragma foreign_keys = on");
    from.sql(`create table t (id integer primary key, boss int, at int not null);
      insert into t ${series(ROWS, `n, n % ${ROWS} + 1, 1`)}`);
    for (const options of ["", 'mode: "append"', 'mode: "upsert"', 'mode: "sync"', 'since: "at"']) {
      if (name === "main") db.rows("drop table if exists t");
      to.sql(`drop table if exists t;
        create table t (id int primary key, boss int, at int, foreign key (boss) references t (id));
        create index bosses on t (boss)`);
      const { inserted, verified } = db.copy(from, "t", to, `{verify: true, ${options}}`);
      assert.deepEqual([inserted, verified], [ROWS, ROWS]);
    }
    from.sql("delete from t where id > 2; update t set boss = 1");
    assert.throws(() => db.copy(from, "t", to, '{mode: "append"}'), /unique|duplicate/i);
    assert.deepEqual(db.copy(from, "t", to, '{mode: "upsert"}').tables.t, {
      read: 2,
      inserted: 2,
      rejected: 0,
    });
    from.sql("insert into t values (0, -1, 1)");
    assert.throws(() => db.copy(from, "t", to, '{mode: "upsert"}'), /foreign key/i);
    assert.equal(to.sql("select count(*) from t"), `${ROWS}`);
    assert.deepEqual(db.warnings, []);
  });

  testCopy(`${name}: a delete warns only of a child that is not copied too`, () => {
    using db = databases();
    const from = db.SQLite, to = db[name];
    db.rows("pragma foreign_keys = on");
    const tables = `create table pa (id int primary key);
      create table ki (id int primary key, p int, foreign key (p) references pa (id) on delete cascade);
      insert into pa values (1), (2), (3); insert into ki values (1, 1), (2, 2), (3, 3)`;
    for (const side of [from, to]) side.sql(tables);
    const copy = (tables) => strictly(db, () => db.copy(from, tables, to, '{mode: "sync"}'));
    copy("pa");
    from.sql("delete from pa where id = 1");
    assert.equal(copy("*").deleted, 2);
    from.sql("delete from pa where id = 2");
    assert.throws(() => copy("pa"), /cascading-delete.* those of ki /);
    assert.equal(to.sql("select count(*) from ki"), "2");
  });
}
