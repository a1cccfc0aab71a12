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

  for (const rule of ["cascade", "set null"]) {
    testCopy(`${name}: a delete that would ${rule} to rows which are to stay is warned of`, () => {
      using db = databases();
      const from = db.SQLite, to = db[name];
      db.rows("pragma foreign_keys = on");
      const table = (name, key = "") =>
        `create table ${name} (id int primary key, p int, y int${key});`;
      const key = (parent) => `, foreign key (p) references ${parent} (id) on delete ${rule}`;
      const rows =
        `insert into pa values (1, null, 1), (2, null, 1); insert into ki values (1, 1, 1), (2, 2, 0);
        insert into own values (1, null, 1), (2, null, 1), (3, 2, 0)`;
      from.sql(`${table("pa")}${table("ki")}${table("own")}${rows}`);
      to.sql(`${table("pa")}${table("ki", key("pa"))}${table("own", key("own"))}${rows}`);
      from.sql("delete from pa where id = 2; delete from own where id = 2");
      for (const tables of ['["pa", "ki"]', "own"]) {
        for (const options of ['{mode: "sync"}', '{where: "y = 1"}']) {
          const copy = () => strictly(db, () => db.copy(from, tables, to, options));
          assert.throws(copy, /cascading-delete/, tables + options);
        }
      }
      assert.equal(to.sql("select count(*) from ki, own where ki.p = 2 and own.p = 2"), "1");
      from.sql("delete from ki where p = 2; delete from own where p = 2");
      assert.equal(strictly(db, () => db.copy(from, "*", to, "{verify: true}")).deleted, 3);
    });
  }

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
