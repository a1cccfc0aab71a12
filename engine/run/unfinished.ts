/** Finds the earlier run that a command to run a workflow would do over again. */
import { isFile } from "../../base/disk.ts";
import { orElse } from "../../base/errors.ts";
import type { Database } from "../../ffi/sqlite/mod.ts";
import { MASK } from "../../functions/runtime/secrets.ts";
import { listRuns, type RunRecord } from "../journal/records.ts";
import { typedArgument } from "../workflow/arguments.ts";
import { keyOf, type Workflow } from "../workflow/model.ts";

export interface Job {
  workflow: Workflow;
  /** A full path. */
  database: string;
  /** As they were typed. */
  args: readonly string[];
  vars: ReadonlyMap<string, string>;
}

/** The journal has a mask where a password was. */
function fits(given: string, stored: string | undefined): boolean {
  if (stored === undefined || !stored.includes(MASK)) return stored === given;
  return new RegExp(`^${stored.split(MASK).map(RegExp.escape).join(".*")}$`, "s").test(given);
}

/**
 * The last run of the same job, if it has not finished. A run with other arguments or `--var` values
 * is another job. It looks at the last `limit` runs of the workflow on the database.
 */
export function unfinishedRun(
  journal: Database | undefined,
  { workflow, database, args, vars }: Job,
  limit?: number,
): RunRecord | undefined {
  const typed = args.map((word, i) => {
    return orElse(word, () => String(typedArgument(workflow.args[i] ?? { name: "" }, word)));
  });
  const isSameJob = (run: RunRecord) =>
    typed.every((word, i) => fits(word, run.args[i])) &&
    vars.entries().every(([name, value]) => fits(value, run.vars[name] ?? value));
  const among = (limit?: number) =>
    listRuns(journal, { origin: keyOf(workflow), database, limit }).find(isSameJob);
  // Most often it is the very last, and reading more would slow each start.
  const last = among(1) ?? among(limit);
  if (last?.status === "running") return last;
  // Its work went with the database.
  return last?.resumable && isFile(database) ? last : undefined;
}
