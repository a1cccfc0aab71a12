import { fileOrigin } from "../../project/locate.ts";
import { migrate } from "../../project/original/migrate.ts";
import { printTable } from "../print_table.ts";
import type { Verb } from "../verb.ts";

export const verb: Verb = {
  usage: "<prefs.sqlite> <folder>",
  details:
    "Writes a file for each workflow, which behaves the same. prefs.sqlite is not changed, and\n" +
    "the globals stay in it.",
  flags: { force: { help: "Replace files that exist" } },
  run({ words: [prefs, folder], has, log }) {
    const written = migrate(prefs!, folder!, has("force"));
    printTable(["workflow", "file"], written);
    for (const [name, path] of written) {
      if (fileOrigin(path).name === name) continue;
      log.warn(
        "renamed-workflow",
        `"${name}" cannot be a file's name: call it as "${fileOrigin(path).name}"`,
      );
    }
  },
};
