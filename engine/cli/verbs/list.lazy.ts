import { shownPath } from "../../../base/paths.ts";
import { shorten } from "../../../base/wording.ts";
import { listWorkflows } from "../../project/list.ts";
import { workflowFolders } from "../../project/locate.ts";
import { print, printJson } from "../output.ts";
import { printTable } from "../print_table.ts";
import { LIST_FORMAT, type Verb } from "../verb.ts";

export const verb: Verb = {
  usage: "",
  details: "Looks in ., ./workflows, <home>/workflows and <home>/prefs.sqlite.",
  flags: LIST_FORMAT,
  run({ home, get }) {
    const workflows = listWorkflows(home);
    if (get("format") === "json") return printJson(workflows);
    if (workflows.length === 0) {
      print(`No workflows in ${workflowFolders(home).join(", ")}.\n`);
    }
    printTable(
      ["category", "workflow", "arguments", "file", "description"],
      workflows.map(({ category, name, usage, path, description = "", error }) => [
        category,
        name,
        usage,
        shownPath(path),
        shorten(error === undefined ? description.split("\n")[0]! : `invalid: ${error}`, 100),
      ]),
    );
  },
};
