import assert from "node:assert/strict";
import * as fc from "fast-check";
import { parseWorkflow } from "../../../engine/workflow/parse.ts";
import { project } from "../../support/project.ts";

const INVALID = {
  "YAML that is broken": ["tasks:\n  a:\n    sql: [1,\n", /main.yaml:\d+:\d+: invalid YAML/],
  "SQL that starts with a quote": [
    "tasks:\n  a:\n    router:\n      - when: 'a' = 'b'\n",
    /main.yaml:4:\d+: invalid YAML.*\| block, or in parentheses/,
  ],
  "SQL with a colon": ["tasks:\n  a:\n    sql: select 'a: b'\n", /:3:\d+: invalid YAML.*\| block/],
  "a Windows path in double quotes": ['tasks:\n  a:\n    sql: "C:\\data"\n', /single quotes/],
  "a drive's path that makes valid escapes": [
    'tasks:\n  a:\n    var: {$IN: "C:\\temp\\new"}',
    /:3:17: in double quotes YAML reads \\ as an escape/,
  ],
  "a path after a variable that makes a valid escape": [
    'tasks:\n  a:\n    var: {$IN: "$$DIR\\new.csv"}',
    /as an escape/,
  ],
  "a # in SQL text that YAML takes for a comment": [
    "tasks:\n  a:\n    sql: select 'item #1'",
    /:3:17: .*takes the # for a comment/,
  ],
  "a quoted date as a whole args query": [
    "tasks:\n  a: {sub: main, args: '2020-10-01'}",
    /this date is arithmetic. Write \['2020-10-01'\]/,
  ],
  "an unknown key": ["taks: {}\ntasks: {}", /:1:1: unknown key "taks". Did you mean "tasks"\?/],
  "an unknown task key": [
    "tasks:\n  a:\n    sql: x\n    nxt: b",
    /:4:5: task "a": unknown key "nxt".*"next"/,
  ],
  "an unknown retry key": ["tasks:\n  a: {sql: x, retry: {times: 1, dely: 1s}}", /"dely".*"delay"/],
  "an unknown branch key": ["tasks:\n  a:\n    router:\n      - wen: 1", /:4:9: .*"wen".*"when"/],
  "an empty file": ["", /a workflow must be a map with the key tasks, not empty/],
  "no tasks": ["description: x", /the key tasks is missing/],
  "a list of tasks": ["tasks:\n  - sql: x", /tasks must be a map of tasks by name/],
  "two kinds": [
    "tasks:\n  a: {sql: x, sub: y}",
    /exactly one of sql, var, router, sub, not sql and sub/,
  ],
  "no kind": ["tasks:\n  a: {title: x}", /:2:3: task "a": a task has exactly one of/],
  "a link to no task": [
    "tasks:\n  load: {sql: select 1}\n  b:\n    sql: select 1\n    next: [laod]",
    /:5:12: task "b": there is no task "laod" to link to. Did you mean "load"\?/,
  ],
  "a cycle with no start": [
    "tasks:\n  a: {sql: x, next: b}\n  b: {sql: x, next: a}",
    /no task can start/,
  ],
  "a repeated task": [
    "tasks:\n  a: {sql: x}\n  a: {sql: y}",
    /:3:3: invalid YAML: Map keys must be unique/,
  ],
  "a repeated id": ["tasks:\n  a: {sql: x, id: 1}\n  b: {sql: y, id: 1}", /"a" has the id 1 too/],
  "a bad duration": ["tasks:\n  a: {sql: x, timeout: soon}", /timeout must be a duration such as/],
  "a bad flag": ["tasks:\n  a: {sql: x, stop_on_error: no}", /stop_on_error must be true or false/],
  "a later version": ["version: 2\ntasks: {}", /needs a newer sqlite-wf/],
  "a list as a value": [
    "tasks:\n  a:\n    var:\n      $X: [1]",
    /:4:7: .*\$X must be SQL, or text in quotes/,
  ],
  "a missing subflow": [
    "tasks:\n  a: {sub: mian}",
    /:2:12: .*cannot find the workflow "mian".*"main"/,
  ],
  "an unknown bare variable": [
    "tasks:\n  a:\n    var: {$TOTAL: 1}\n  b:\n    sql: |\n      select 1;\n      select $TOTL",
    /:7:14: task "b": unknown variable \$TOTL. Did you mean "\$TOTAL"\?/,
  ],
  "an unknown parameter": [
    "tasks:\n  a:\n    sql: select :NOPE",
    /:3:17: .*unknown variable :NOPE/,
  ],
  "a comment that folding would widen": [
    "tasks:\n  a:\n    sql: delete from t -- old rows\n      where day < 5",
    /:3:24: .*this comment hides the next one/,
  ],
  "VACUUM in a forced transaction": [
    "tasks:\n  a: {sql: vacuum, transaction: true}",
    /cannot run with transaction/,
  ],
  "a file that is not UTF-8": [new Uint8Array([35, 10, 35, 0xe9, 10]), /line 2 is not UTF-8/],
};

for (const [what, [text, message]] of Object.entries(INVALID)) {
  Deno.test(`${what} is refused before anything runs`, () => {
    using p = project({ "main.yaml": text });
    assert.throws(p.run, { name: "UsageError", message });
    assert.deepEqual([...Deno.readDirSync(".")].map(({ name }) => name), ["main.yaml"]);
  });
}

Deno.test("a file loads the same with a BOM, CRLF or as UTF-16", () => {
  const text = "tasks:\n  a:\n    sql: |\n      create table t as\n      select 'é\n      b'\n";
  const utf16 = new Uint8Array(Uint16Array.from(`\ufeff${text}`, (it) => it.charCodeAt(0)).buffer);
  for (const saved of [text, `\ufeff${text.replaceAll("\n", "\r\n")}`, utf16]) {
    using p = project({ "main.yaml": saved });
    p.run();
    assert.deepEqual(p.column("select * from t"), ["é\nb"]);
  }
});

Deno.test("escapes that are meant stay, and a file with CR alone runs past its first comment", () => {
  using p = project({
    "main.yaml": String.raw`tasks:
  a: {var: {$A: "C:\\temp", $B: "plan a:\nnext\t$A\nend"}}
  b: {sql: "create table t as select :B"}`,
    "old.sql": "-- a note\rinsert into t values (1)",
  });
  p.run();
  p.run([], { name: "old" });
  assert.deepEqual(p.column("select * from t"), ["plan a:\nnext\tC:\\temp\nend", 1n]);
});

Deno.test("a workflow is found by path, or by name in any case in the look-up folders", () => {
  const sql = (mark) => `create table if not exists t (x); insert into t values ('${mark}')`;
  using p = project({
    "Both.yml": `tasks: {a: {sql: "${sql("here")}"}}`,
    "workflows/both.yaml": `tasks: {a: {sql: "${sql("below")}"}}`,
    "workflows/script.sql": sql("script $$ARG1"),
    "else/where.yaml": "tasks: {a: {sub: both}}",
    "else/both.sql": sql("beside"),
  });
  for (const name of ["BOTH", "workflows/both.yaml", "Script", "else/where"]) {
    p.run(["x"], { name });
  }
  assert.deepEqual(p.column("select x from t"), ["here", "below", "script x", "beside"]);
});

Deno.test("any text gives a workflow or a problem, never an exception", async () => {
  const piece = fc.constantFrom(
    ...[
      "tasks:",
      "\n",
      "\n  ",
      "\n    ",
      "\n      ",
      "a:",
      "sql:",
      "var:",
      "router:",
      "sub:",
      "args:",
      "next:",
    ],
    ...[
      "- ",
      "when:",
      "else:",
      "retry:",
      "at:",
      " ",
      " 1",
      " a",
      "[",
      "]",
      "{",
      "}",
      "'",
      "|",
      "&x",
      "*x",
      "?",
      "__proto__:",
    ],
  );
  const text = fc.array(piece, { maxLength: 14 }).map((pieces) =>
    `tasks:\n  a:\n    ${pieces.join("")}`
  );
  await fc.assert(
    fc.property(text, (yaml) => {
      const { workflow, problems } = parseWorkflow(yaml, { name: "x", path: "x.yaml" });
      return workflow !== undefined || problems.length > 0;
    }),
    { seed: 1, numRuns: 3000 },
  );
});

Deno.test("a script has the defaults of a workflow of one task", () => {
  const parsed = (text, path) => {
    const { workflow } = parseWorkflow(text, { name: "w", path });
    return JSON.stringify(workflow, (key, value) => /^(path|place)$/.test(key) ? undefined : value);
  };
  assert.equal(parsed("select 1", "w.sql"), parsed("tasks: {main: {sql: select 1}}", "w.yaml"));
});
