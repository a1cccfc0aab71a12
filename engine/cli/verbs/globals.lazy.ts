import { UsageError } from "../../errors.ts";
import { readGlobals, writeGlobal } from "../../project/globals.ts";
import { shownGlobal } from "../../variables/secrets.ts";
import { variableName } from "../../workflow/model.ts";
import { print, printJson } from "../output.ts";
import { printTable } from "../print_table.ts";
import { LIST_FORMAT, type Verb } from "../verb.ts";

const USAGE = "[set NAME VALUE | get NAME | delete NAME] ...";

interface Step {
  action: string;
  name: string;
  value?: string;
}

/** Reads all the words before any step is taken. */
function stepsOf(words: readonly string[]): Step[] {
  const rest = [...words];
  const steps: Step[] = [];
  const take = () => {
    if (rest.length === 0) throw new UsageError(`Usage: sqlite-wf globals ${USAGE}`);
    return rest.shift()!;
  };
  while (rest.length > 0) {
    const action = /^(set|get|delete)$/.test(rest[0]!) ? take() : "";
    const word = take();
    const [, name, value] = /^([^=]+)=([^]*)$/.exec(word) ?? [];
    if (action === "get" || action === "delete") steps.push({ action, name: word });
    else if (name !== undefined) steps.push({ action: "set", name, value });
    else if (action === "set") steps.push({ action, name: word, value: take() });
    else throw new UsageError(`Usage: sqlite-wf globals ${USAGE}`);
  }
  return steps;
}

export const verb: Verb = {
  usage: USAGE,
  details:
    "Without words, lists them, with passwords masked. They are kept in <home>/prefs.sqlite.\n" +
    "NAME=VALUE is short for set NAME VALUE. Several steps are taken in order.",
  flags: LIST_FORMAT,
  run({ words, home, get, log }) {
    const shown = () => {
      return new Map(
        Array.from(
          readGlobals(home),
          ([name, text]) => [name, shownGlobal(name, text, log.secrets)],
        ),
      );
    };
    if (words.length === 0 || words.join() === "list") {
      const globals = shown();
      if (get("format") === "json") printJson(Object.fromEntries(globals));
      else if (globals.size > 0) printTable(["name", "value"], [...globals]);
      else print("No globals. Set one with: sqlite-wf globals set NAME VALUE\n");
      return;
    }
    for (const { action, name, value } of stepsOf(words)) {
      const old = shown().get(variableName(name));
      if (action !== "set" && old === undefined) {
        throw new UsageError(`there is no global ${variableName(name)}`);
      }
      if (action === "get") print(`${old}\n`);
      else writeGlobal(home, name, value);
    }
  },
};
