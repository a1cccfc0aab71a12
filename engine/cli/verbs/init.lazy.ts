import { existsSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { IS_WINDOWS } from "../../../base/system.ts";
import { systemCodePages } from "../../../ffi/code_pages.ts";
import { encode } from "../../../functions/encoding/mod.ts";
import { UsageError } from "../../errors.ts";
import { installedProgram, ownCommand, packaging } from "../../project/installation.ts";
import { print } from "../output.ts";
import type { Verb } from "../verb.ts";

const WORKFLOW = `description: Load a file of orders, and save the revenue of each city
args: [file] # $FILE is the first argument after the database
strict: true # a warning fails its task
exclusive: true # a second run on the same database exits with 3
tasks:
  load:
    # From another database instead:
    #   select odbc_read('DSN=name', 'select * from orders', 'orders', '{mode: "replace"}');
    sql: |
      select import_file(:FILE, 'orders', '{mode: "replace"}');
    next: verify

  verify:
    sql: |
      select assert(count(*) > 0, 'there are no orders in $FILE') from orders;
    next: report

  report:
    # The file's ending chooses the format: try revenue.xlsx.
    sql: |
      select export_file('
        select city, count(*) as orders, round(sum(quantity * price), 2) as revenue
        from orders group by city order by revenue desc', '$$DIR/revenue.csv');
`;

const ORDERS = `id,ordered,city,product,quantity,price
1,2025-03-03,Lisbon,Kettle,2,34.50
2,2025-03-03,Oslo,Teapot,1,27.00
3,2025-03-04,Lisbon,"Cups, set of 6",3,18.25
4,2025-03-05,Vienna,Kettle,1,34.50
5,2025-03-06,Oslo,Tray,4,12.75
6,2025-03-07,Vienna,Teapot,2,27.00
`;

const ARGUMENTS = "--log starter.log starter starter.sqlite data/orders.csv";

/** The words that start this copy of the program. The npm package puts it on the PATH. */
function programWords(): string[] {
  return packaging() === "source" ? ownCommand() : [installedProgram() ?? "sqlite-wf"];
}

/** cmd reads a batch file in the console's code page, which starts as the OEM one. */
function batchFile(words: string[]): Uint8Array {
  // Only a batch file, such as npm's command, needs `call`, which expands its line a second time.
  const [call, percent] = /\.exe$/i.test(words[0]!) ? ["", "%%"] : ["call ", "%%%%"];
  const quote = (word: string) =>
    word === "sqlite-wf" ? word : `"${word.replaceAll("%", percent)}"`;
  const program = call + words.map(quote).join(" ");
  if (/^[ -~]*$/.test(program)) return encode(batchText(program), "UTF8");
  try {
    return encode(batchText(program, systemCodePages().oem), "OEM");
  } catch {
    return encode(batchText(program, 65001), "UTF8");
  }
}

function batchText(program: string, codePage?: number): string {
  return [
    "@echo off",
    "rem For Task Scheduler. Exit codes: 0 done, 1 failed, 2 invalid, 3 already running.",
    "setlocal",
    ...codePage ? ["rem The code page of this file.", `chcp ${codePage} >nul`] : [],
    "rem Unlike cd, pushd works in a network folder too.",
    'pushd "%~dp0" || exit /b 1',
    `${program} ${ARGUMENTS}`,
    "set RESULT=%ERRORLEVEL%",
    "popd",
    "exit /b %RESULT%",
    "",
  ].join("\r\n");
}

function shellScript(words: string[]): string {
  const program = words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ");
  return `#!/bin/sh
# For cron. Exit codes: 0 done, 1 failed, 2 invalid, 3 already running.
cd "$(dirname "$0")" || exit 1
exec ${program} ${ARGUMENTS}
`;
}

/** The file that runs the starter on this system. */
const STARTER_SCRIPT = IS_WINDOWS ? "starter.cmd" : "starter.sh";

/** Their bytes by name. A batch file written elsewhere than on Windows relies on the PATH. */
function starterFiles(): Map<string, Uint8Array> {
  const files = new Map([
    ["starter.yaml", encode(WORKFLOW, "UTF8")],
    ["data/orders.csv", encode(ORDERS, "UTF8")],
    ["starter.cmd", batchFile(IS_WINDOWS ? programWords() : ["sqlite-wf"])],
  ]);
  if (!IS_WINDOWS) files.set(STARTER_SCRIPT, encode(shellScript(programWords()), "UTF8"));
  return files;
}

export const verb: Verb = {
  usage: "[folder]",
  details: "The folder, by default the current one, is made if it is missing. No file is replaced.",
  run({ words: [folder = "."] }) {
    const files = new Map(
      Array.from(starterFiles(), ([name, bytes]) => [join(folder, name), bytes]),
    );
    const taken = [...files.keys()].find((path) => existsSync(path));
    if (taken !== undefined) {
      throw new UsageError(`${taken} exists already, so nothing is written`, {
        advice: "Name another folder",
      });
    }
    for (const [path, bytes] of files) {
      Deno.mkdirSync(dirname(path), { recursive: true });
      const mode = path.endsWith(".sh") ? { mode: 0o755 } : {};
      Deno.writeFileSync(path, bytes, { createNew: true, ...mode });
      print(`wrote ${path}\n`);
    }
    const script = join(folder, STARTER_SCRIPT);
    print(`\nTo try it, run ${script.includes(sep) ? script : `.${sep}${script}`}\n`);
  },
};
