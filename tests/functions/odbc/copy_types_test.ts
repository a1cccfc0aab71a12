import assert from "node:assert/strict";
import { databases, testCopy } from "../../support/copying.ts";

/** Berlin's clocks in 2025, which show 02:30 at both of the last two moments. */
const ZONE = `insert ignore into mysql.time_zone values (1, 'N');
  insert ignore into mysql.time_zone_name values ('Test', 1);
  insert ignore into mysql.time_zone_transition_type values (1, 0, 3600, 0, 'W'), (1, 1, 7200, 1, 'S');
  insert ignore into mysql.time_zone_transition values (1, 1743296400, 1), (1, 1761440400, 0)`;
const MOMENTS =
  `(1, '2025-01-15 12:00:00.5'), (2, '2025-07-15 12:00:00'), (3, '2025-10-26 00:30:00')`;
const REPEATED = "'2025-10-26 01:30:00'";

/** Both servers' own clients are in UTC, and the copy's connections are not. */
function inOtherZones() {
  const db = databases();
  const run = (side, sql) => db.act("select odbc_query(:1, :2)", side.connection, sql);
  db.MariaDB.sql(`${ZONE}; drop database if exists twin; set global time_zone = 'Test'`);
  run(db.PostgreSQL, "set timezone = 'America/New_York'");
  const maria = { ...db.MariaDB, sql: (sql) => db.MariaDB.sql(`set time_zone = '+00:00'; ${sql}`) };
  return { ...db, MariaDB: maria };
}

for (const mode of ["sync", "upsert"]) {
  testCopy(
    `${mode}: a timestamp keeps its moment between time zones, also in the repeated hour`,
    () => {
      using db = inOtherZones();
      const { MariaDB: maria, PostgreSQL: pg } = db;
      maria.sql(
        `create table t (id int primary key, at timestamp(3) null); insert into t values ${MOMENTS};
      create or replace database back; create table back.t (id int primary key, at timestamp(3) null,
        loaded datetime default now())`,
      );
      const night = () =>
        [[maria, pg], [pg, maria, "back"], [maria, maria, "twin"], [maria, db.main], [
          maria,
          db.SQLite,
        ]]
          .map(([from, to, schema]) => {
            const options = JSON.stringify({ mode, schema, since: "at", verify: true });
            return db.copy(from, "t", to, options).read;
          });
      assert.deepEqual(night(), [3, 3, 3, 3, 3]);
      maria.sql(`insert into t values (4, '2025-10-26 00:30:00'), (5, ${REPEATED})`);
      assert.deepEqual(night(), [3, 3, 3, 3, 3]);
      maria.sql(`update t set at = ${REPEATED} where id = 3`);
      assert.deepEqual(night(), [2, 2, 2, 2, 2]);
      const seconds = (table) => maria.sql(`select unix_timestamp(at) from ${table} order by id`);
      for (const table of ["back.t", "twin.t"]) assert.equal(seconds(table), seconds("t"));
      assert.equal(
        pg.sql("select extract(epoch from at)::numeric(13, 3) from t order by id"),
        seconds("t"),
      );
      const lateness = "timestampdiff(minute, loaded, convert_tz(now(), '+00:00', 'Test'))";
      assert.equal(maria.sql(`select max(abs(${lateness})) < 5 from back.t`), "1");
      assert.deepEqual(db.warnings, []);

      maria.sql("update twin.t set at = '2025-10-26 00:30:00' where id = 3");
      maria.sql(
        "insert into t values (6, '2025-12-01'); insert into twin.t values (6, '2025-12-01')",
      );
      assert.throws(
        () => db.copy(maria, "t", maria, '{schema: "twin", since: "at", verify: true}'),
        /id = 3, "at" is '2025-10-26 01:30:00' in the source and '2025-10-26 00:30:00' in/,
      );
    },
  );
}

testCopy("a column without a time zone gets a timestamp as the session's time", () => {
  using db = inOtherZones();
  const { MariaDB: maria, PostgreSQL: pg } = db;
  maria.sql(
    `create table t (id int primary key, at timestamp(3) not null); insert into t values ${MOMENTS}`,
  );
  for (const read of [3, 1]) {
    const options = '{since: "at", types: {at: "timestamp"}, verify: true}';
    assert.equal(db.copy(maria, "t", pg, options).read, read);
  }
  assert.equal(pg.sql("select at from t where id = 2"), "2025-07-15 14:00:00");
  maria.sql("insert into t values (0, '0000-00-00')");
  assert.equal(db.copy(maria, "t", maria, '{schema: "twin", verify: true}').verified, 4);
  assert.equal(maria.sql("show columns from twin.t"), maria.sql("show columns from t"));
  assert.deepEqual(db.warnings, []);
});

testCopy("a time beyond a day, a later fraction and final zeros all arrive", () => {
  using db = databases();
  const { MariaDB: maria, PostgreSQL: pg } = db, verify = "{verify: true}";
  maria.sql(
    `create table spans (t time(1)); insert into spans values ('838:59:59'), ('-01:00:00.5'), ('-00:30'), ('09:30')`,
  );
  for (const to of [pg, db.main, db.SQLite]) db.copy(maria, "spans", to, verify);
  assert.equal(
    pg.sql("select t from spans order by t"),
    "-01:00:00.5\n-00:30:00\n09:30:00\n838:59:59",
  );

  db.main.sql("create table sums (a numeric, b decimal); insert into sums values (1, 2)");
  for (const to of [pg, maria]) db.copy(db.main, "sums", to, verify);
  db.main.sql("insert into sums values (0.25, 1.0 / 3)");
  for (const to of [pg, maria]) db.copy(db.main, "sums", to, verify);
  assert.equal(pg.sql("select * from sums where a < 1"), "0.25|0.3333333333333333");

  pg.sql(
    `drop schema if exists twin cascade; create table zeros (id numeric primary key, n numeric);
    insert into zeros values (9, 1.50), (10.0, 100.000), (11, 'NaN'), (12, 0.00)`,
  );
  for (const [options, read] of [["", 4], ['since: "id"', 1], ['mode: "sync"', 4]]) {
    assert.equal(db.copy(pg, "zeros", pg, `{schema: "twin", verify: true, ${options}}`).read, read);
    assert.equal(
      pg.sql("select * from twin.zeros order by id"),
      pg.sql("select * from zeros order by id"),
    );
    pg.sql("update zeros set n = n * 1.0 where id = 12");
  }
  assert.deepEqual(db.warnings, []);
});
