/** A source changes at random over many nights. Each morning, the databases' own clients compare. */
import assert from "node:assert/strict";
import { start } from "../../support/command.ts";
import { databases, testCopy } from "../../support/copying.ts";
import { whenLogged } from "../../support/project.ts";

const SEED = Number(Deno.env.get("ODBC_SEED") ?? 1),
  NIGHTS = Number(Deno.env.get("ODBC_CASES") ?? 10);
const TABLES = ["a", "b", "c"],
  WORDS = ["null", "''", "'x'", "'X'", "'x '", "'ü😀'", "'it''s'", "'007'"];
const OPTIONS = '{mode: "sync", since: "at", lookback: "3h", new_columns: "add", parallel: 2}';

/** Gives a function that makes one night's SQL for a table, and one for a query of all its values. */
function changer(table, below) {
  const numbers = ["n"];
  let last = 0;
  const word = () => WORDS[below(WORDS.length)];
  function night(day) {
    // The first row is at noon, and the others up to two hours before the last night's first.
    const at = (day, hour) =>
      `'${new Date(Date.UTC(2025, 0, day, hour)).toISOString().slice(0, 19).replace("T", " ")}'`;
    const when = () => below(3) === 0 ? at(day - 1, 10 + below(2)) : at(day, below(13));
    const some = () => `id % ${3 + below(9)} = ${below(3)}`;
    const rows = Array.from(
      { length: 1 + below(300) },
      () => `(${++last}, ${when()}, ${word()}, ${below(99)})`,
    );
    const steps = [
      `insert into ${table} (id, at, word, n) values ${rows}`,
      `update ${table} set word = ${word()}, ${numbers[below(numbers.length)]} = ${
        below(9) || null
      }, at = ${when()} where ${some()}`,
      `delete from ${table} where ${some()} and id > 1`,
    ];
    // Rows that come long after their time. The one with the id 0 comes and goes.
    const late = Array.from({ length: below(3) === 0 ? below(900) : below(3) }, () => ++last);
    if (day % 2 === 1) late.push(0);
    else steps.push(`delete from ${table} where id = 0`);
    const old = late.map((id) => `(${id}, ${at(-30, below(9))}, 'late', 0)`);
    if (late.length > 0) steps.push(`insert into ${table} (id, at, word, n) values ${old}`);
    if (below(4) === 0) {
      numbers.push(`n${day}`);
      steps.push(`alter table ${table} add n${day} integer default ${below(3) || null}`);
    }
    return steps.join(";");
  }
  const query = () =>
    `select id, substr(cast(at as char(30)), 1, 19) at, coalesce(word, '-') word, ${
      numbers.map((name) => `coalesce(${name}, -1) ${name}`)
    } from ${table} order by id`;
  return { night, query };
}

for (
  const [a, b] of [["PostgreSQL", "MariaDB"], ["MariaDB", "PostgreSQL"], ["SQLite", "PostgreSQL"], [
    "MariaDB",
    "main",
  ]]
) {
  testCopy(
    `${a} to ${b}: the copy is equal each morning, also after a kill (seed ${SEED})`,
    async () => {
      using db = databases();
      const from = db[a], to = db[b];
      let state = SEED + a.length * 100 + b.length;
      const below = (limit) => (state = state * 48271 % 2147483647) % limit;
      const changers = TABLES.map((table) => changer(table, below));
      for (const table of TABLES) {
        from.sql(
          `create table ${table} (id integer primary key, at ${from.moment} not null, word varchar(9), n integer)`,
        );
      }
      for (let day = 1; day <= NIGHTS; day++) {
        from.sql(changers.map(({ night }) => night(day)).join(";"));
        if (day > 1) to.sql(`delete from ${TABLES[below(3)]} where id % 50 = ${below(50)}`);
        if (day % 5 === 1) {
          const sql =
            `select odbc_copy('${from.connection}', '*', '${to.connection}', '${OPTIONS}')`;
          const child = start(["sql", "main.db", sql], { cwd: db.scratch.path }), delay = below(15);
          await whenLogged(child, /: DONE in/, async () => {
            await new Promise((resolve) => setTimeout(resolve, delay));
            try {
              child.kill("SIGKILL");
            } catch { /* It has been quicker. */ }
          });
        }
        db.copy(
          from,
          "*",
          to,
          day % 4 === 0 ? OPTIONS : OPTIONS.replace("parallel: 2", "verify: true"),
        );
        for (const { query } of changers) {
          assert.equal(to.sql(query()), from.sql(query()), `night ${day}`);
        }
      }
    },
  );
}
