import { formatDuration, localTime } from "../../../base/duration.ts";
import { shownPath } from "../../../base/paths.ts";
import { counted, printable, shorten } from "../../../base/wording.ts";
import { UsageError } from "../../errors.ts";
import {
  durationOf,
  listRuns,
  listSteps,
  RUN_STATUSES,
  type RunRecord,
  type StepRecord,
} from "../../journal/records.ts";
import { openExistingJournal } from "../../journal/store.ts";
import { fileOrigin, WORKFLOW_ENDING } from "../../project/locate.ts";
import { rowSummary } from "../../run/events.ts";
import { print, printJson } from "../output.ts";
import { printTable } from "../print_table.ts";
import { LIST_FORMAT, type Verb, wholeNumberFlag } from "../verb.ts";

export const verb: Verb = {
  usage: "[workflow | run id]",
  details: "Lists runs, newest first. With a run's id, shows its steps.",
  flags: {
    ...LIST_FORMAT,
    status: { value: RUN_STATUSES, help: "Only runs that stand so" },
    limit: { value: "N", help: "How many runs to list (default 20)" },
  },
  run({ words: [wanted = ""], home, get }) {
    using journal = openExistingJournal(home);
    const isJson = get("format") === "json";
    if (/^\d{1,15}$/.test(wanted)) {
      const [run] = listRuns(journal, { id: Number(wanted) });
      if (run === undefined) throw new UsageError(`the journal has no run ${wanted}`);
      const steps = listSteps(journal!, run.id);
      return isJson ? printJson({ ...run, tasks: steps }) : printRun(run, steps);
    }
    const runs = listRuns(journal, {
      workflow: (WORKFLOW_ENDING.test(wanted) ? fileOrigin(wanted).name : wanted) || undefined,
      status: get("status"),
      limit: wholeNumberFlag("limit", get("limit")) ?? 20,
    });
    if (isJson) printJson(runs);
    else if (runs.length === 0) print("No runs.\n");
    else printRuns(runs);
  },
};

function printRuns(runs: RunRecord[]): void {
  printTable(
    ["run", "workflow", "status", "started", "time", "warnings", "database", "error"],
    runs.map((run) => [
      BigInt(run.id),
      run.workflow,
      run.status,
      localTime(run.started_at),
      durationOf(run),
      run.warnings > 0 ? BigInt(run.warnings) : "",
      shownPath(run.database),
      shorten(run.error ?? "", 120),
    ]),
  );
}

function printRun(run: RunRecord, steps: StepRecord[]): void {
  const variables = steps.findLast(({ depth }) => depth === 0)?.variables;
  const facts = {
    Run: `${run.id}${run.resumes === null ? "" : `, resuming run ${run.resumes}`}`,
    Workflow: `${run.workflow} (${shownPath(run.origin)})`,
    Database: shownPath(run.database),
    Arguments: run.args.map((arg) => JSON.stringify(arg)).join(" "),
    Variables: Object.entries({ ...run.vars, ...variables }).map(([name, value]) =>
      `${name}=${shorten(value ?? "NULL", 60)}`
    ).join(", "),
    Started: localTime(run.started_at),
    Status: `${run.status} after ${durationOf(run)}${run.resumable ? "; it can be resumed" : ""}`,
    Steps: run.steps > steps.length
      ? `${counted(run.steps, "step")}, of which the first and last are kept`
      : "",
    Error: run.error,
  };
  for (const [name, value] of Object.entries(facts)) {
    if (value) print(`${`${name}:`.padEnd(11)}${printable(value)}\n`);
  }
  print("\n");
  printTable(
    ["step", "task", "status", "time", "rows", "arguments", "result"],
    steps.map((step) => [
      BigInt(step.number),
      `${"  ".repeat(step.depth)}${step.depth === 0 ? "" : `${step.workflow}/`}${step.task}`,
      step.attempts === 1 ? step.status : `${step.status} (${step.attempts} attempts)`,
      step.milliseconds === null ? "" : formatDuration(step.milliseconds),
      rowSummary(step),
      step.depth === 0 ? "" : shorten(step.args.join(", "), 40),
      step.error ?? shorten(step.data ?? ""),
    ]),
  );
  for (const { number, warnings } of steps) {
    for (const warning of warnings) print(`step ${number}: warning: ${printable(warning)}\n`);
  }
}
