import assert from "node:assert/strict";
import { parse } from "yaml";
import { isFile } from "../../../../base/disk.ts";
import { orElse } from "../../../../base/errors.ts";
import { installedDrivers } from "../../../../ffi/odbc/mod.ts";
import { command } from "../../../support/command.ts";
import { pageTest } from "../support.ts";

const tasksIn = (text) =>
  Object.fromEntries(
    Object.entries(parse(text).tasks).map(([name, { at: _, ...keys }]) => [name, keys]),
  );

pageTest(
  "a loop is built, tried and run from nothing, by keyboard alone and with pauses",
  {},
  async (ui, { home }) => {
    const { page, keys, leave, field } = ui, { keyboard } = page;
    const tabTo = async (target) => {
      await target.waitFor();
      for (
        let tabs = 0;
        !await target.evaluate((it) => it === it.ownerDocument.activeElement);
        tabs++
      ) {
        assert.ok(tabs < 12, "it is a few Tabs away");
        await keyboard.press("Tab");
      }
    };
    await tabTo(ui.button("Create a workflow"));
    await keys("\ncount\n");
    await page.getByText("No tasks yet").waitFor();

    await keys("sdrop table if exists seen\n;\ncreate table seen (n integer)\n");
    await leave();
    await keys("v$N\n0");
    await leave();
    await keys("v$N\n$N + 1");
    await leave();
    await keys("sinsert into seen\nselect $N as n\nwhere true");
    await leave();
    await keys("r$N < 3");
    await keyboard.press("Escape");
    await leave();
    await keyboard.press("Enter");
    await tabTo(field("Link the branch to"));
    await keyboard.press("ArrowDown");
    await keys("var_\n");
    await leave();
    await keys("sselect sum(n) from seen");
    await keyboard.press("F9");
    await ui.ended("done");
    assert.deepEqual(tasksIn(home.read("workflows/count.yaml")), {
      sql: { sql: "drop table if exists seen\n;\ncreate table seen (n integer)\n", next: "var" },
      var: { var: { $N: 0 }, next: "var_2" },
      var_2: { var: { $N: "$N + 1" }, next: "sql_2" },
      sql_2: { sql: "insert into seen\nselect $N as n\nwhere true\n", next: "router" },
      router: { router: [{ when: "$N < 3", next: "var_2" }, { else: "sql_3" }] },
      sql_3: { sql: "select sum(n) from seen" },
    });
    assert.equal(await page.locator(".start").count(), 1);

    await keys(";\ndelete from seen where n < :N");
    await keyboard.press("Control+Enter");
    await field("Try").getByText("3 → 1 row").waitFor();
    await ui.cells(["3"]);
    await keyboard.press("Control+Home");
    await keyboard.press("Control+Enter");
    await ui.cells(["6"]);
    assert.doesNotMatch(home.read("workflows/count.yaml"), /delete/);

    await keyboard.press("Control+End");
    await keys(";\nselect export_file('select 1', 'one.csv', '{deli");
    await page.getByRole("option", { name: "delimiter", exact: true }).waitFor();
    await keyboard.press("ArrowDown");
    await keys(`\n";"}')`);
    await keyboard.press("Control+Enter");
    await page.getByText("It calls export_file()").waitFor();
    assert.ok(!isFile(home.at("one.csv")));
    await tabTo(ui.button("Try it all the same"));
    await keyboard.press("Enter");
    await field("Try").waitFor();
    assert.ok(isFile(home.at("one.csv")));
  },
);

pageTest("a CSV file becomes a saved and tried load, without any SQL typed", {
  files: { "in/Stock 2025.csv": "item;qty\nbolt;7\nnut;many\nscrew;12\n" },
}, async (ui, { home }) => {
  const { page, button, field } = ui, dialog = page.getByRole("dialog");
  await button("Create a workflow").click();
  await ui.type("Name", "stock\n");
  await button("Load a file or a table").click();
  await button("in").click();
  await button("Stock 2025.csv").click();
  await field("Type of qty").selectOption("integer");
  await ui.cells(["bolt", "7", "screw", "12"], dialog);
  await ui.tab("Bad rows");
  await dialog.getByText('"many" in column "qty" is not an integer').waitFor();
  await field("Set bad rows aside, instead of failing").check();
  await button("Add the task").click();
  await field("Try").getByText("new, 2 rows").waitFor();
  await page.getByRole("columnheader", { name: "qty" }).click();
  await page.getByRole("columnheader", { name: "qty" }).click();
  await ui.cells(["screw", "12", "bolt", "7"]);
  await button("Copy").click();
  await page.getByText("Copied 2 rows").waitFor();
  assert.equal(
    await page.evaluate("navigator.clipboard.readText()"),
    "item\tqty\nscrew\t12\nbolt\t7\n",
  );
  const [download] = await Promise.all([page.waitForEvent("download"), button("Excel").click()]);
  assert.equal(download.suggestedFilename(), "stock_2025.xlsx");
  await ui.tab("Columns");
  await field("Values of qty").getByTitle("12: 1 row").waitFor();
  await field("SQL").getByText("import_file").hover();
  await page.locator(".help").getByText("Loads a file").waitFor();
  await ui.save();

  await button("Copy the command line").click();
  await page.getByText("Copied: cd ").waitFor();
  const line = await page.evaluate("navigator.clipboard.readText()");
  assert.equal((await new Deno.Command("sh", { args: ["-c", line] }).output()).code, 0);
  const { stdout } = await command(["sql", "stock.db", "select sum(qty) from stock_2025"], {
    cwd: home.path,
  });
  assert.match(stdout, /\b19\b/);
  await page.getByRole("link", { name: "Last runs" }).click();
  await field("stock").getByText("2 rows").waitFor();
});

pageTest("a connection is tested and kept, and one of its tables becomes a load", {
  needs: [orElse([], installedDrivers).includes("SQLite3"), "apt-get install libsqliteodbc"],
  files: { "w.yaml": "tasks: {}\n" },
  words: ["w"],
  prepare: ({ path }) =>
    command(["sql", "far.db", `create table "order" as select 7 as id`], { cwd: path }),
}, async (ui, { home }) => {
  const { page, button, field } = ui, form = field("New connection");
  await page.getByText("No tasks yet").waitFor();
  await page.keyboard.press("l");
  await ui.tab("Database");
  await button("New").click();
  await field("Driver").selectOption({ label: "SQLite3" });
  for (
    const [label, text] of Object.entries({
      Name: "erp",
      Database: home.at("far.db"),
      Password: "hunter22",
    })
  ) {
    await field(label, form).fill(text);
  }
  await button("Test").click();
  await page.getByText("Connected. It has 1 table.").waitFor();
  await button("Save the connection").click();
  await button("order").click();
  await ui.cells(["7"]);
  await button("Add the task").click();
  await field("Try").getByText("new, 1 row").waitFor();
  await ui.save();
  assert.match(home.read("w.yaml"), /odbc_read\(\s+:ERP,\s+'select \* from "order"'/);
  assert.doesNotMatch(home.read("w.yaml") + await page.content(), /hunter22/);
});

pageTest("a try that is stopped ends, and does nothing twice", {
  files: {
    "w.yaml":
      `tasks:\n  a:\n    sql: |\n      select exec('echo x >> calls.txt');\n      select sleep(100);\n`,
  },
  words: ["w"],
}, async ({ page, task, button }, { home }) => {
  await task("a").click();
  await button("Try").click();
  await button("Try it all the same").click();
  while (!isFile(home.at("calls.txt"))) await page.waitForTimeout(50);
  await button("Stop trying").click();
  await page.getByText("The try was stopped and rolled back").waitFor();
  assert.equal(home.read("calls.txt"), "x\n");
});

pageTest("one click adds a load whose option has just been typed, over a table that is named", {
  files: {
    "w.yaml": "tasks: {}\n",
    "n.json": '{"other": [{"a": 0}], "data": [{"a": 1}, {"a": 2}]}',
  },
  words: ["w"],
  prepare: ({ path }) => command(["sql", "w.db", "create table n (a)"], { cwd: path }),
}, async (ui) => {
  await ui.button("Load a file or a table").click();
  await ui.button("n.json").click();
  await ui.page.getByText("The database has a table n.").waitFor();
  await ui.type("root", "data");
  await ui.button("Add the task").click();
  await ui.field("Try").getByText("0 → 2 rows").waitFor();
});

pageTest("no command line is copied that would pass over a default", {
  files: { "w.yaml": "args:\n  who: {default: 'Ann'}\n  n: {default: 1}\ntasks: {}\n" },
  words: ["w"],
}, async ({ page, type, button }) => {
  await type("n", "7");
  await button("Copy the command line").click();
  await page.getByText("Give the argument who first").waitFor();
  await type("who", "Bo");
  await button("Copy the command line").click();
  await page.getByText(/Copied: .* Bo 7$/).waitFor();
});

pageTest("the database is remembered for a workflow that has never run", {
  files: { "w.yaml": "tasks: {}\n" },
  words: ["w"],
}, async ({ page, type, field }) => {
  await type("Database", "d.db");
  await page.reload();
  assert.equal(await field("Database").inputValue(), "d.db");
});

pageTest("a tab keeps its draft when another saves the workflow", {
  files: { "w.yaml": "tasks:\n  a: {sql: select 1}\n" },
  words: ["w"],
}, async (ui, { address }) => {
  const { page } = ui, other = await page.context().newPage();
  await other.goto(address);
  await other.getByLabel("Task a", { exact: true }).click();
  await ui.task("a").click();
  await ui.type("Title", "mine");
  await ui.field("Title", other).fill("theirs");
  await ui.button("Save", other).click();
  await ui.button("Saved", other).waitFor();
  page.on("dialog", (dialog) => dialog.accept());
  await page.reload();
  await page.getByText("Your unsaved changes are back").waitFor();
  await ui.task("a").getByText("mine").waitFor();
});

pageTest("Ctrl+Enter at the end of a line tries the statement that ends there", {
  files: {
    "w.yaml": "tasks:\n  a:\n    sql: |\n      select 11;\n      select 22; -- note\n" +
      "      select 33\n      ;\n      -- of the last\n      select 44;\n",
  },
  words: ["w"],
}, async ({ page: { keyboard }, task, field, cells }) => {
  await task("a").click();
  await field("SQL").click();
  for (const [line, wanted] of [[0, "11"], [1, "22"], [3, "33"], [4, "44"], [2, "33"], [5, "44"]]) {
    const keys = ["Control+Home", ...Array(line).fill("ArrowDown"), "End", "Control+Enter"];
    for (const key of keys) await keyboard.press(key);
    await cells([wanted]);
  }
});

pageTest("the drafts of closed tabs come back one by one, though another tab has saved", {
  files: { "w.yaml": "tasks:\n  a: {sql: select 1}\n" },
  words: ["w"],
}, async ({ page, field, button }, { address }) => {
  const open = async () => {
    const tab = await page.context().newPage();
    tab.on("dialog", (dialog) => dialog.accept());
    await tab.goto(address);
    await tab.getByLabel("Task a", { exact: true }).click();
    return tab;
  };
  const tabs = { older: await open(), newer: await open(), saved: await open() };
  for (const [title, tab] of Object.entries(tabs)) await field("Title", tab).fill(title);
  await button("Save", tabs.saved).click();
  await button("Saved", tabs.saved).waitFor();
  for (const tab of Object.values(tabs)) await tab.close();
  const last = await open(), task = last.getByLabel("Task a", { exact: true });
  await task.getByText("newer").waitFor();
  for (const title of ["older", "saved"]) {
    await button("Undo", last).click();
    await last.reload();
    await task.getByText(title).waitFor();
  }
});

pageTest("a click that ends the typing of an existing table's name only shows its notice", {
  files: { "w.yaml": "tasks: {}\n", "n.csv": "a\n1\n2\n" },
  words: ["w"],
  prepare: ({ path }) => command(["sql", "w.db", "create table t (a)"], { cwd: path }),
}, async (ui) => {
  const dialog = ui.page.getByRole("dialog");
  await ui.button("Load a file or a table").click();
  await ui.button("n.csv").click();
  await ui.cells(["1", "2"], dialog);
  await ui.type("Into the table", "t");
  await ui.button("Add the task").click();
  await dialog.getByText("The database has a table t.").waitFor();
  await dialog.getByText("import_file('n.csv', 't'").waitFor();
  await ui.cells(["1", "2"], dialog);
  await ui.button("Add the task").click();
  await ui.field("Try").getByText("0 → 2 rows").waitFor();
});
