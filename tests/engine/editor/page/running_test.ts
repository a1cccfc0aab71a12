import assert from "node:assert/strict";
import { parse } from "yaml";
import { readGlobals, writeGlobal } from "../../../../engine/project/globals.ts";
import { command, finish, start, until } from "../../../support/command.ts";
import { addressOf } from "../browser.ts";
import { pageTest } from "../support.ts";

const LOGIN = `args: [city, password]
tasks:
  note:
    sql: create table t as select :CITY as city, length(:PASSWORD) as size
    next: call
  call:
    sub: inner
    args: select 1
`;

pageTest("a run is what the screen shows: its arguments, its subflows and its rows", {
  files: { "w.yaml": LOGIN, "inner.yaml": "tasks:\n  a:\n    sql: select assert(0, 'old')\n" },
  words: ["w"],
  prepare: ({ path }) => command(["w", "night.db", "Oslo", "hunter22"], { cwd: path }),
}, async (ui, { home }) => {
  const { page, button, field } = ui;
  await button("Resume").waitFor();
  await button("Rename the workflow").click();
  await ui.type("Name", "renamed\n");
  await page.getByRole("link", { name: "renamed" }).waitFor();
  await page.reload();
  await button("Resume").waitFor();
  assert.equal(await field("Database").inputValue(), "night.db");

  await ui.type("city", "Rome");
  await button("Resume").click();
  assert.equal(await field("Password").getAttribute("type"), "password");
  await ui.type("Password", "hunter22\n");
  await page.getByRole("log").getByText('its argument 1 was "Oslo", and cannot change').waitFor();
  await ui.type("city", "Oslo");
  await button("Resume").click();
  await field("Task name").waitFor();
  assert.equal(await field("Task name").inputValue(), "call");

  await ui.tab("Values");
  await page.getByRole("complementary").getByRole("tab", { name: "Query" }).click();
  assert.equal(await field("Arguments").innerText(), "select 1");
  await page.locator(".drawer").getByRole("tab", { name: "Query" }).click();
  await button("t").click();
  await ui.cells(["Oslo", "8"]);
  await button("Open").click();
  await ui.task("a").click();
  await ui.type("SQL", "update t set city = 'Turin'");
  await page.goBack();
  await ui.task("call").waitFor();
  await button("t").click();
  await ui.cells(["Oslo", "8"]);
  await button("Resume").click();
  await ui.ended("done");
  await page.locator(".drawer").getByRole("tab", { name: "Query" }).click();
  await ui.cells(["Turin", "8"]);
  assert.match(home.read("inner.yaml"), /Turin/);

  await page.getByRole("link", { name: "Run 3" }).click();
  await ui.tab("Text");
  assert.equal(await field("The text that it ran").innerText(), LOGIN);
});

const ONE = "tasks:\n  a:\n    sql: select 1\n";

pageTest("no edit is lost or hidden: by another program, a stopped server or a narrow window", {
  files: { "w.yaml": ONE, "typo.yaml": ONE.replace("tasks", "task") },
  words: ["w"],
  prepare: ({ path }) => writeGlobal(path, "LINES", "one\ntwo"),
}, async (ui, server) => {
  const { page, button, field } = ui, { keyboard } = page, { home } = server;
  await page.setViewportSize({ width: 683, height: 768 });
  const open = async (name) => {
    await button("Menu").click();
    await page.getByRole("navigation").getByRole("link", { name }).click();
  };
  await ui.task("a").click();
  await ui.type("SQL", "select 2");
  await ui.save();
  home.write("w.yaml", ONE.replace("1", "3"));
  await page.getByText("Another program has changed w.yaml").waitFor();
  await keyboard.press("Control+z");
  assert.equal(await field("SQL").innerText(), "select 3");
  await button("Side panel").click();
  await ui.task("a").click();
  await keyboard.press("Control+d");
  await field("SQL").and(page.locator(":focus")).waitFor();
  await ui.type("SQL", "select 1,\nlenght(1) ");
  await ui.save();
  await page.getByText("Saved with 1 error").waitFor();
  assert.equal(parse(home.read("w.yaml")).tasks.a.next, "a_2");
  await ui.task("a").click();
  await ui.tab("Problems");
  await page.getByRole("button", { name: "no such function: lenght" }).click();
  assert.equal(await page.evaluate("String(getSelection())"), "lenght");
  assert.ok(await page.evaluate("document.querySelector('main').scrollWidth <= 683"));

  await open("Globals");
  await field("Value of $LINES").press("Control+End");
  await keyboard.type("!\n");
  await until(() => readGlobals(home.path).get("$LINES") === "one\ntwo!");
  await ui.type("Name of a new global", "LOCK_TIMEOUT");
  await ui.type("Value of a new global", "soon\n");
  await page.getByText("Every run will fail").waitFor();

  await open("typo");
  await field("Source").press("Control+f");
  await keyboard.type("task\n");
  await keyboard.press("Escape");
  await server.stop();
  await keyboard.type("tasks");
  await page.getByText("The editor has stopped").waitFor();
  const child = start(["edit", "--no-open", "typo"], { cwd: home.path });
  try {
    page.on("dialog", (dialog) => dialog.accept());
    await page.goto(await addressOf(child));
    await page.getByText("Your unsaved changes are back").waitFor();
    await ui.save();
    assert.equal(home.read("typo.yaml"), ONE);
  } finally {
    child.kill("SIGINT");
    await finish(child);
  }
});

pageTest("a notice covers nothing, and goes with its cause or its page", {
  files: { "w.yaml": "args: {who: {type: text}}\ntasks:\n  a: {sql: select 1}\n" },
  words: ["w"],
}, async ({ page, button, type, ended }) => {
  const notice = page.locator(".notice");
  await button("Run").click();
  await notice.getByText("Give the argument who first").waitFor();
  const { y, height } = await page.locator(".editing").boundingBox();
  assert.ok((await notice.boundingBox()).y >= y + height);
  await page.getByRole("link", { name: "Journal" }).click();
  await page.getByText("No runs").waitFor();
  assert.equal(await notice.count(), 0);
  await page.goBack();
  await button("Run").click();
  await notice.waitFor();
  await type("who", "Ann");
  await button("Run").click();
  assert.equal(await notice.count(), 0);
  await ended("done");
});
