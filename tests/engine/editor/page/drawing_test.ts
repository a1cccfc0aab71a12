import assert from "node:assert/strict";
import { command } from "../../../support/command.ts";
import { pageTest } from "../support.ts";

pageTest(
  "a loop is drawn, run, seen to fail in the journal, fixed, resumed and run by command",
  {},
  async (ui, { home }) => {
    const { page, task, field, button, type, draw } = ui;
    await button("New workflow").click();
    await type("Name", "count");
    await button("Create").click();

    const add = async (kind, name) => {
      await button(`Add a ${kind} task`).click();
      await type("Task name", `${name}\n`);
      await task(name).waitFor();
    };
    await add("SQL", "create");
    await type("SQL", "create table seen (n integer);");
    await add("Var", "step");
    await type("Variable name", "$N\n");
    await type("Value", "$N + 1");
    await add("SQL", "note");
    await type("SQL", "insert into seen values ($N);\nselect assert($N <> 2, 'two is too many');");
    await add("Router", "more");
    await type("Branch name", "Again");
    await type("Condition", "$N < 3");
    await add("SQL", "report");
    await type(
      "SQL",
      `select export_file('select group_concat(n, ''+'') as s from seen', '-', '{format: "csv"}');`,
    );

    await button("Zoom to fit").click();
    await task("more").click();
    await button("Unlink report").click();
    await draw("more", "step", 0);
    await draw("more", "report", 1);
    assert.match(await ui.link("more", "step").getAttribute("class"), /\bloop\b/);
    assert.deepEqual(await task("more").locator(".ports > div").allInnerTexts(), ["Again", "else"]);
    await ui.save();
    const drawn = home.read("workflows/count.yaml");
    assert.equal(
      drawn.replace(/^ {4}at: \[-?\d+, -?\d+\]\n/gm, ""),
      `strict: true
tasks:
  create:
    sql: create table seen (n integer);
    next: step

  step:
    var:
      $N: $N + 1
    next: note

  note:
    sql: |
      insert into seen values ($N);
      select assert($N <> 2, 'two is too many');
    next: more

  more:
    router:
      - name: Again
        when: $N < 3
        next: step
      - else: report

  report:
    sql: |
      select export_file('select group_concat(n, ''+'') as s from seen', '-', '{format: "csv"}');
`,
    );

    await type("Database", "first.db");
    await button("Run").click();
    await ui.ended("failed");
    await field("failed", task("note")).waitFor();
    await field("done", task("more")).waitFor();

    await page.getByRole("link", { name: "Journal" }).click();
    await field("Status").selectOption("done");
    await page.getByText("None matches this filter.").waitFor();
    await field("Status").selectOption("failed");
    await field("Period").selectOption("Last 7 days");
    await field("Workflow").selectOption("count");
    await page.getByRole("link", { name: "Run 1" }).click();
    await field("Step").getByText("two is too many").waitFor();
    assert.deepEqual(await field("Variables").locator("dt, dd").allInnerTexts(), ["$N", "2"]);
    const steps = field("Timeline").getByRole("option");
    assert.deepEqual(await steps.locator(".name").allInnerTexts(), [
      "create",
      "step",
      "note",
      "more",
      "step",
      "note",
    ]);
    assert.match(await ui.link("more", "step").getAttribute("class"), /taken/);
    assert.doesNotMatch(await ui.link("more", "report").getAttribute("class"), /taken/);
    await task("more").click();
    await field("Data").getByText("[1]").waitFor();
    await steps.last().click();

    await page.getByRole("link", { name: "Edit" }).click();
    await field("SQL").click();
    await page.keyboard.press("Control+End");
    await page.keyboard.press("Shift+Home");
    await page.keyboard.press("Backspace");
    await button("Resume").click();
    await ui.ended("done");
    await page.getByRole("log").getByText("1+2+3").waitFor();
    assert.equal(home.read("workflows/count.yaml"), drawn.replace(/.*two is too many.*\n/, ""));

    await page.getByRole("tab", { name: "Query" }).click();
    await button("seen").click();
    await page.getByText("3 rows", { exact: true }).waitFor();
    await ui.cells(["1", "2", "3"]);

    const { code, stdout } = await command(["count", "second.db"], { cwd: home.path });
    assert.equal(code, 0);
    assert.match(stdout, /^1\+2\+3\r?$/m);
  },
);

const HAND_WRITTEN = `# By hand
tasks:
  settings:
    var:
      $CODE: 007   # as typed
      $DAY:  "2020-11-02"
    next: load

  load:
    sql: select 1
    next: report

  report:
    sql: select '$$LOAD.STATUS'

  call: {sub: inner}
`;
const files = { "flow.yaml": HAND_WRITTEN, "inner.sql": "select 'from the subflow';\n" };

pageTest("tasks are moved, linked, renamed and removed by mouse and keys, and all of it undone", {
  files,
  words: ["flow"],
}, async (ui, { home }) => {
  const { page, task, field, button } = ui, { keyboard, mouse } = page;
  const saved = async () => (await ui.save(), home.read("flow.yaml"));

  const { x, y } = await task("load").boundingBox();
  await mouse.move(x + 60, y + 20);
  await mouse.down();
  await mouse.move(x - 40, y + 20, { steps: 10 });
  await mouse.up();
  const moved = await saved(), [line, left] = / {4}at: \[(-?\d+), \d+\]\n/.exec(moved);
  assert.equal(moved, HAND_WRITTEN.replace("next: report\n", `$&${line}`));
  await keyboard.press("ArrowRight");
  assert.match(await saved(), new RegExp(`at: \\[${Number(left) + 10}, `));
  await button("Tidy").click();
  assert.equal(await saved(), HAND_WRITTEN);

  await task("load").click();
  await keyboard.press("F2");
  await keyboard.type("fetch\n");
  await task("fetch").waitFor();
  const renamed = HAND_WRITTEN.replaceAll("load", "fetch").replace("LOAD", "FETCH");
  assert.equal(await saved(), renamed);

  await ui.link("fetch", "report").focus();
  await keyboard.press("Enter");
  await button("Unlink").click();
  await task("fetch").click();
  await field("Link to").selectOption("call");
  assert.equal(await saved(), renamed.replace("next: report", "next: call"));

  await button("Add a Var task").dragTo(page.locator(".board"), {
    targetPosition: { x: 700, y: 60 },
  });
  await task("var").click();
  await keyboard.press("r");
  await task("router").waitFor();
  await ui.leave();
  await keyboard.press("Control+a");
  await keyboard.press("Delete");
  await page.getByText("No tasks yet").waitFor();
  assert.equal(await saved(), "# By hand\ntasks: {}\n");

  while (await button("Undo").isEnabled()) await keyboard.press("Control+z");
  assert.equal(await saved(), HAND_WRITTEN);
  await keyboard.press("Control+y");
  await button("Save").waitFor();

  await button("Zoom to fit").click();
  await task("call").dblclick();
  await field("Source").getByText("from the subflow").waitFor();
  await page.goBack();
  await task("call").waitFor();
  assert.equal(await saved(), moved);
});

pageTest("SQL is completed and checked as it is typed", {
  files,
  words: ["flow"],
  prepare: ({ path }) =>
    command(["sql", "flow.db", "create table orders (quantity)"], { cwd: path }),
}, async (ui) => {
  const { page, task, field } = ui, { keyboard } = page;
  await page.getByRole("tab", { name: "Query" }).click();
  await ui.button("orders").waitFor();
  await task("load").click();
  await ui.type("SQL", "select ");
  const complete = async (typed, offered) => {
    await keyboard.type(typed);
    await page.getByRole("option").filter({ hasText: offered }).first().click();
  };
  await complete("import_fi", "import_file");
  await complete("('$DA", "$DAY");
  await complete("', :SETTINGS.ST", ":SETTINGS.STATUS");
  await complete(") from ord", "orders");
  await complete(" where quanti", "quantity");
  assert.equal(
    await field("SQL").innerText(),
    "select import_file('$DAY', :SETTINGS.STATUS) from orders where quantity",
  );

  await keyboard.type(" and\nlenght(1) ");
  await page.getByRole("complementary").getByText("no such function: lenght").waitFor();
  assert.match(await task("load").locator(".flag").getAttribute("title"), /Did you mean "length"/);
  assert.equal(await page.locator(".cm-lintRange-error").innerText(), "lenght");
  await ui.type("SQL", "select 2");
  await task("load").locator(".flag").waitFor({ state: "detached" });
});
