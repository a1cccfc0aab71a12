import assert from "node:assert/strict";
import { finish, start } from "../../support/command.ts";
import { folder } from "../../support/folder.ts";
import { testIf } from "../../support/needs.ts";
import { addressOf, CHROMIUM, launchBrowser } from "./browser.ts";

/** The real command, serving a temporary folder that holds these files. Take it with `await using`. */
export async function editor(files = {}, words = [], prepare = () => {}) {
  const home = folder(files);
  await prepare(home);
  const child = start(["edit", "--no-open", ...words], { cwd: home.path });
  const address = await addressOf(child).catch(async () => {
    throw new Error((await finish(child)).stderr);
  });
  const { origin, port, searchParams } = new URL(address), token = searchParams.get("token");
  async function call(method, route, input = {}) {
    const query = method === "GET" ? `?${new URLSearchParams(input)}` : "";
    const response = await fetch(`${origin}/api/${route}${query}`, {
      method,
      headers: { authorization: `Bearer ${token}` },
      body: method === "GET" ? undefined : JSON.stringify(input),
    });
    return { status: response.status, body: await response.json() };
  }
  let ended;
  const stop = () => ended ??= (child.kill("SIGINT"), finish(child));
  return {
    ...{ home, address, origin, port: Number(port), token, call, stop },
    /** A call that must succeed. */
    async api(...args) {
      const { status, body } = await call(...args);
      assert.equal(status, 200, body?.error);
      return body;
    },
    async [Symbol.asyncDispose]() {
      await stop();
      home[Symbol.dispose]();
    },
  };
}

/** A test in the browser. It also fails on a script error, a policy violation or a foreign request. */
export function pageTest(title, setUp, body) {
  const [isMet, cure] = CHROMIUM === undefined
    ? [false, "apt-get install chromium"]
    : setUp.needs ?? [true];
  testIf(isMet, cure)(title, async () => {
    await using server = await editor(setUp.files, setUp.words, setUp.prepare);
    await using browser = await launchBrowser();
    const context = await browser.newContext({
      viewport: { width: 1440, height: 900 },
      permissions: ["clipboard-read", "clipboard-write"],
    });
    const page = await context.newPage(), faults = [];
    page.setDefaultTimeout(60_000);
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (line) => {
      // Chromium itself tries to carry a colour over when a selection is typed over.
      const isChromiums = /style attributes/.test(line.text()) &&
        line.location().url === page.url();
      if (/Content Security Policy/.test(line.text()) && !isChromiums) faults.push(line.text());
    });
    page.on("request", (it) => it.url().startsWith(`${server.origin}/`) || faults.push(it.url()));
    await page.goto(server.address);
    await body(actionsOn(page), server);
    assert.deepEqual(faults, []);
  });
}

const PAUSE = 300;

function actionsOn(page) {
  const task = (name) => page.getByLabel(`Task ${name}`, { exact: true });
  const field = (label, within = page) => within.getByLabel(label, { exact: true });
  const button = (name, within = page) => within.getByRole("button", { name, exact: true });
  return {
    ...{ page, task, field, button },
    link: (from, to) => page.getByLabel(`Link from ${from} to ${to}`, { exact: true }),
    /** Replaces a field's text, a key at a time. */
    async type(label, text, within = page) {
      await field(label, within).click();
      await page.keyboard.press("Control+a");
      await page.keyboard.type(text);
    },
    /** Types as a person does: with a pause before each Enter, in which completions open. */
    async keys(text) {
      for (const [i, line] of text.split("\n").entries()) {
        if (i > 0) {
          await page.waitForTimeout(PAUSE);
          await page.keyboard.press("Enter");
        }
        await page.keyboard.type(line, { delay: 5 });
      }
      await page.waitForTimeout(PAUSE);
    },
    /** From the side panel to the canvas. The first Escape may only close the completions. */
    async leave() {
      while (!await page.locator(".board:focus").count()) await page.keyboard.press("Escape");
    },
    /** Waits until the grid shows these cells. */
    async cells(wanted, within = page) {
      const shown = () => within.locator(".ag-cell:visible").allInnerTexts();
      for (let i = 0; i < 1000 && String(await shown()) !== String(wanted); i++) {
        await page.waitForTimeout(50);
      }
      assert.deepEqual(await shown(), wanted);
    },
    tab: (name) => page.getByRole("tab", { name }).click(),
    /** Drags from one of a task's ports to another task. */
    async draw(from, to, port = 0) {
      await task(from).locator(".source").nth(port).hover();
      await page.mouse.down();
      const { x, y, width, height } = await task(to).boundingBox();
      await page.mouse.move(x + width / 2, y + height / 2, { steps: 4 });
      await page.mouse.up();
    },
    async save() {
      await page.keyboard.press("Control+s");
      await button("Saved").waitFor();
    },
    ended: (status) => page.getByRole("status").getByText(status, { exact: true }).waitFor(),
  };
}
