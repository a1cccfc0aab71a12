import assert from "node:assert/strict";
import { isFile } from "../../../base/disk.ts";
import { commandLine } from "../../../engine/editor/command_line.ts";
import { SENDINGS } from "../../../engine/editor/data/lasting.ts";
import { remarksOn } from "../../../engine/editor/morning.ts";
import { textOfRun } from "../../../engine/journal/records.ts";
import { openJournal } from "../../../engine/journal/store.ts";
import { command } from "../../support/command.ts";
import { folder } from "../../support/folder.ts";
import { mariadb, openOn, postgres, testMariadb, testPostgres } from "../../support/odbc.ts";
import { editor } from "./support.ts";

const FLOW = `args: {least: {type: integer, default: 1}}
tasks:
  set:
    var:
      $N: 2
      $CODE: '2'
      $PASSWORD: 'hunter22'
    next: fill
  fill:
    sql: |
      create table if not exists t (n);
      insert into t values (:N), (:LEAST);
`;
const MANY = "with recursive c(n) as (select 1 union all select n + 1 from c limit 1000)";

Deno.test("tries, results and previews", async (t) => {
  await using server = await editor({
    "w.yaml": FLOW,
    "inner.yaml": "tasks:\n  a: {sql: insert into t values (7)}\n",
    "in$A.csv": "id;qty\n007;1\n008;many\n",
    "fails.yaml":
      "tasks:\n  a:\n    sql: |\n      select import_file('in${$}A.csv', 'x'), export_file('select 1', 'one.csv');\n      select assert(0, 'no');\n",
  });
  const { home, api, call } = server, key = home.at("w.yaml"), database = "d.db";
  const withSql = (...lines) => FLOW + lines.map((line) => `      ${line}\n`).join("");
  const tryIt = (text, rest) =>
    api("POST", "try", { key, text, database, args: [], extent: "task", task: "fill", ...rest });
  const rows = async ({ id }, rest) => {
    const cells = await api("GET", "rows", { id, from: 0, count: 3, ...rest });
    return cells.map((row) => row.map(({ text }) => text).join());
  };
  const counts = ({ changes }) => changes.map(({ table, before, after }) => [table, before, after]);
  const query = (sql) => api("POST", "result", { database, sql });

  await t.step("before any run, a try works its variables out and makes no database", async () => {
    const tried = await tryIt(FLOW);
    assert.deepEqual([tried.error, counts(tried), tried.changed], [undefined, [["t", null, 2]], 2]);
    assert.deepEqual(await rows(tried.changes[0].rows), ["2", "1"]);
    assert.ok(!isFile(home.at(database)));
  });

  await t.step(
    "the statement at the cursor has the last run's variables, with their types",
    async () => {
      assert.equal((await command(["w", database], { cwd: home.path })).code, 0);
      const text = withSql(
        "-- comment",
        "select typeof(:N), :N, typeof(:CODE), length(:PASSWORD);",
        "select 0;",
      ).replace("$N: 2", "$N: 5");
      const tried = await tryIt(text, {
        extent: "statement",
        task: undefined,
        place: { line: 13, column: 9 },
      });
      assert.deepEqual([await rows(tried.result), tried.run, tried.changes], [
        ["integer,2,text,8"],
        1,
        [],
      ]);
      assert.deepEqual(tried.variables.at(-1), ["$PASSWORD", "***", false]);
      assert.deepEqual(tried.variables[0], ["$N", "2", true]);
    },
  );

  await t.step("after a semicolon, the cursor is in the statement that ends there", async () => {
    const text = withSql("select 1; -- one", "select 2;  select 3;", "select 4;");
    const at = async (line, column) =>
      (await tryIt(text, { extent: "statement", place: { line, column } })).statement;
    const found = [await at(13, 16), await at(13, 23), await at(14, 16), await at(14, 18)];
    assert.deepEqual(found, ["select 1", "select 1", "select 2", "select 3"]);
  });

  await t.step("a run keeps its text, without the password", async () => {
    assert.equal(
      (await api("GET", "run", { id: 1 })).text.replace(/'?\*\*\*'?/, "'hunter22'"),
      FLOW,
    );
    assert.doesNotMatch(home.read("journal.sqlite"), /hunter22/);
  });

  await t.step("nothing stays, whatever the SQL says of transactions", async () => {
    const before = Deno.readFileSync(home.at(database));
    const tried = await tryIt(
      withSql(
        "begin;",
        "delete from t;",
        "commit;",
        "begin;",
        "drop table t;",
        "rollback;",
        "vacuum;",
      ),
    );
    assert.deepEqual([counts(tried), tried.skipped], [[["t", 2, 0]], ["vacuum"]]);
    const nested = await tryIt(withSql("select * from exec_sql('select ''commit''');"), {
      allowed: ["exec_sql"],
    });
    assert.ok(nested.error);
    assert.deepEqual(Deno.readFileSync(home.at(database)), before);
  });

  await t.step("what no rollback undoes waits for leave, also inside another call", async () => {
    const text = withSql(
      "select write_file('a.txt', 'x');",
      "select export_file('t.n from t', 'b.csv');",
    );
    assert.deepEqual((await tryIt(text)).unallowed, ["write_file", "export_file"]);
    const hidden = withSql("select * from cache('select write_file(''a.txt'', ''x'')');");
    assert.deepEqual((await tryIt(hidden)).unallowed, ["write_file"]);
    const remote = "select odbc_read('DSN=none', 'delete from x returning *', 'y');";
    const both = await tryIt(withSql("select write_file('a.txt', 'x');", remote));
    assert.deepEqual(both.unallowed, ["write_file", SENDINGS.sql]);
    const copy = withSql("select * from sqlite('d.db', 'vac' || 'uum into ''a.txt'' ');");
    assert.match((await tryIt(copy)).error, /syntax error/);
    assert.ok(!isFile(home.at("a.txt")));
    await tryIt(text, { allowed: ["write_file", "export_file"] });
    assert.equal(home.read("b.csv"), "n\n2\n1\n2\n1\n");
  });

  await t.step("a request other than GET waits for leave, however it is computed", async () => {
    const got = [];
    await using api = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
      got.push(request.method);
      return Response.json([{ a: 1 }]);
    });
    const url = `'http://127.0.0.1:${api.addr.port}/a.json'`;
    const queries = [
      `select * from file(${url}, json_object('method', 'delete'))`,
      `select * from file(${url}, json_object('bo' || 'dy', ''))`,
      `select * from file(${url}, 'meth' || 'od:PUT')`,
      `select * from cache('select * from file('${url}', json_object(''form'', json_object()))')`,
    ];
    const load = `select import_file(${url}, 'x', o) from (select '{method: "PATCH"}' as o)`;
    for (const sql of [...queries, load]) {
      assert.deepEqual((await tryIt(withSql(sql))).unallowed, [SENDINGS.request], sql);
    }
    for (const sql of queries) {
      const { body } = await call("POST", "result", { database, sql });
      assert.match(body.error, /only a query runs here, and this sends an HTTP request/, sql);
    }
    assert.deepEqual(got, []);
    await tryIt(withSql(load), { allowed: [SENDINGS.request] });
    await query(`select * from file(${url}, '{method: "get"}')`);
    assert.deepEqual(got, ["PATCH", "GET"]);
  });

  await t.step("up to a task runs unsaved subflows, and nothing after it", async () => {
    const text =
      `${FLOW}    next: call\n  call: {sub: inner, next: look}\n  look: {sql: select sum(n) from t, next: end}\n  end: {sql: drop table t}\n`;
    const drafts = { [home.at("inner.yaml")]: "tasks:\n  a: {sql: insert into t values (100)}\n" };
    const tried = await tryIt(text, { extent: "path", task: "look", drafts });
    assert.deepEqual([tried.path, await rows(tried.result), counts(tried)], [
      ["set", "fill", "call", "look"],
      ["106"],
      [["t", 2, 5]],
    ]);
  });

  await t.step("a result is paged, sorted, summed up and exported", async () => {
    const result = await query(`${MANY} select n, nullif(n % 3, 0) as m, '0' || n as n from c`);
    const { id } = result;
    assert.deepEqual([result.count, result.columns.map(({ type }) => type)], [1000, [
      "integer",
      "integer",
      "text",
    ]]);
    assert.deepEqual(await rows(result, { from: 998 }), ["999,NULL,0999", "1000,1,01000"]);
    assert.deepEqual(await rows(result, { sort: 1, descending: true, count: 2 }), [
      "998,2,0998",
      "995,2,0995",
    ]);
    const [n, m] = await Promise.all([0, 1].map((column) => api("GET", "profile", { id, column })));
    assert.deepEqual([
      n.distinct,
      n.range.map(({ text }) => text),
      n.bars.reduce((sum, [, it]) => sum + it, 0),
    ], [1000, ["1", "1000"], 1000]);
    assert.deepEqual([m.nulls, m.bars], [333, [["1", 334], ["2", 333]]]);
    const file = await fetch(
      `${server.origin}/api/export?id=${id}&format=csv&sort=0&descending=true&token=${server.token}`,
    );
    assert.match(await file.text(), /^n,m,n_2\n1000,1,01000\n999,,0999\n/);
  });

  await t.step("a histogram's labels tell its bars apart, also for ids and dates", async () => {
    const { id, columns } = await query(
      `${MANY} select 20240100000 + n, date('2024-01-01', n || ' days'), 'a' || n, 9223372036854775807 - n from c`,
    );
    const all = await Promise.all(
      [0, 1, 2, 3].map((column) => api("GET", "profile", { id, column })),
    );
    assert.deepEqual(all.map(({ bars, isPartial }) => [...bars[0], isPartial]), [
      ["20240100001 to 20240100084.3", 84, false],
      ["2024-01-02 to 2024-03-25", 84, false],
      ["a1", 1, true],
      ["9223372036854774807", 1, true],
    ]);
    assert.deepEqual(columns.map(({ longest }) => longest), [11, 10, 5, 19]);
  });

  await t.step("a query reads files, the clock and the schema", async () => {
    assert.deepEqual(await rows(await query("select id from file('in$A.csv')")), ["007", "008"]);
    assert.match((await rows(await query("select now()")))[0], /^\d{4}-/);
    assert.match((await rows(await query("pragma table_info(t)")))[0], /^0,n,/);
  });

  await t.step("a preview shows bad rows, and its SQL loads what it has shown", async () => {
    const options = { types: '{"qty":"integer"}', rejects: "bad", header: "true" };
    const preview = await api("POST", "preview", { path: "in$A.csv", target: "my stock", options });
    assert.deepEqual([await rows(preview.rows), preview.bad.count], [["007,1"], 1]);
    const tried = await tryIt(`tasks:\n  fill:\n    sql: ${JSON.stringify(preview.sql)}\n`);
    assert.deepEqual(counts(tried), [["my stock", null, 1], ["bad", null, 1]]);
  });

  await t.step("a step that was rolled back counts only what stayed written", async () => {
    await command(["fails", database], { cwd: home.path });
    const { steps: [{ read, inserted }] } = await api("GET", "run", { id: 2 });
    assert.deepEqual([read, inserted], [3, 1]);
  });

  await t.step("the last runs come with the failed ones first, and follow a new name", async () => {
    await api("PATCH", "workflow", { key, name: "new" });
    const morning = await api("GET", "morning");
    assert.deepEqual(morning.map(({ name, nights }) => [name, nights.map(({ rows }) => rows)]), [
      ["fails", [1]],
      ["new", [2]],
      ["inner", []],
    ]);
  });

  await t.step("only a result that is kept is read", async () => {
    assert.equal((await call("GET", "rows", { id: "../d", from: 0, count: 1 })).status, 404);
  });
});

Deno.test("a try says so where the journal lacks a value", async () => {
  const text = `tasks:
  first: {var: {$TEXT: 'first'}, next: again}
  again: {var: {$TEXT: hex(zeroblob(1500))}, next: long}
  long: {sql: "select :TEXT", next: a}
  a: {sql: "select length(:TEXT)", next: b}
  b: {sql: "select length(:LONG.DATA)"}
`;
  await using server = await editor({ "w.yaml": text });
  assert.equal((await command(["w", "d.db"], { cwd: server.home.path })).code, 0);
  const request = {
    key: server.home.at("w.yaml"),
    text,
    database: "d.db",
    args: [],
    extent: "task",
  };
  const a = await server.api("POST", "try", { ...request, task: "a" });
  assert.deepEqual(a.variables, [["$TEXT", "first", false]]);
  assert.match(a.warnings[0], /^\$TEXT is set more than once/);
  const b = await server.api("POST", "try", { ...request, task: "b" });
  assert.match(b.error, /does not keep all of \$\$LONG.DATA.*Try up to here/);
});

for (
  const [name, test, server, body] of [
    [
      "PostgreSQL",
      testPostgres,
      postgres,
      "language sql as 'insert into seen values (1) returning 7'",
    ],
    ["MariaDB", testMariadb, mariadb, "begin insert into seen values (1); return 7; end"],
  ]
) {
  test(`what a query on ${name} writes is rolled back, in a try and in the query box`, async () => {
    server().sql("create table seen (n int)");
    await using own = await editor({ "w.yaml": "tasks: {}\n" });
    const { connection } = server();
    using db = openOn(connection);
    db.remote(`create function note() returns int ${body}`);
    const sql = `select * from odbc('${connection}', 'select note() as n')`;
    const tryIt = (sql) =>
      own.api("POST", "try", {
        ...{ key: own.home.at("w.yaml"), database: "d.db", args: [], extent: "task", task: "a" },
        text: `tasks:\n  a: {sql: ${JSON.stringify(sql)}}\n`,
      });
    const { result } = await tryIt(sql);
    const computed = `'select 1; ins' || 'ert in' || 'to seen values (2)'`;
    const writing = `select * from odbc('${connection}', ${computed})`;
    for (const sql of [writing, `select odbc_read('${connection}', ${computed}, 't')`]) {
      assert.deepEqual((await tryIt(sql)).unallowed, [SENDINGS.sql]);
    }
    const refused = await own.call("POST", "result", { database: "d.db", sql: writing });
    assert.match(refused.body.error, /this sends SQL that may change another database/);
    const queried = await own.api("POST", "result", { database: "d.db", sql });
    assert.deepEqual([result.count, queried.count, server().sql("select count(*) from seen")], [
      1,
      1,
      "0",
    ]);
  });
}

Deno.test("no password that is written out stays in the text that a run keeps", async () => {
  using home = folder({
    "inner.yaml": "args: [password]\ntasks:\n  a: {sql: select 1}\n",
    "w.yaml": `args:
  password: {default: 'secret-one'}
tasks:
  stop: {sql: "select assert(0, 'kept-text')"}
  call: {sub: inner, args: ['secret-two']}
  read:
    sql: |
      select odbc_read('DSN=none;PWD=secret-three', 'select 1', 't');
      select * from postgres('select 1', 'h:127.0.0.1', 'p:secret-four');
`,
  });
  await command(["w", ":memory:"], { cwd: home.path });
  using journal = openJournal(home.path);
  assert.match(textOfRun(journal, 1), /kept-text/);
  assert.doesNotMatch(textOfRun(journal, 1), /secret-/);
});

Deno.test("a night is unusual if it is much slower, has far other counts, or has not come", () => {
  const DAY = 86_400_000;
  const night = (day, milliseconds, rows) => ({
    status: "done",
    started_at: new Date(day * DAY).toJSON(),
    milliseconds,
    rows,
  });
  const after = (last, today = 4) =>
    remarksOn([1, 2, 3].map((day) => night(day, 5000, 100)).concat(last), today * DAY);
  assert.deepEqual(after(night(4, 7000, 130)), []);
  assert.deepEqual(after(night(4, 20_000, 10)), [
    "much slower than usual",
    "far fewer rows than usual",
  ]);
  assert.deepEqual(after(night(4, 5000, 100), 6), ["overdue"]);
});

Deno.test("a batch file's line quotes its words, and takes a password from the environment", () => {
  const args = [{ name: "a", value: '50% "of" C:\\in\\' }, { name: "db_pass", value: null }];
  const line = commandLine("C:\\my jobs", ["run", "w"], args, true);
  assert.ok(line.startsWith('cd /d "C:\\my jobs" && '), line);
  assert.ok(line.endsWith(' run w "50%% ""of"" C:\\in\\\\" "%DB_PASS%"'), line);
});
