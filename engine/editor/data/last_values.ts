/** The values that a task had around it when its workflow last ran. */
import type { SqlValue } from "../../../ffi/batch.ts";
import { MASK } from "../../../functions/runtime/secrets.ts";
import { lastVisit } from "../../journal/records.ts";
import { openOwnJournal } from "../../journal/store.ts";
import type { TaskResult } from "../../variables/scope.ts";
import { keyOf, type Workflow } from "../../workflow/model.ts";

/** The journal masks passwords, cuts long text and keeps no blob. */
function isWhole(text: string | null): boolean {
  return text === null ||
    !(text.includes(MASK) || text.length >= 1990 || text.startsWith("(a blob of "));
}

/** Stands for a DATA that the journal does not have whole. */
export const NOT_KEPT = new Uint8Array();

/** A variable that the journal does not have whole is left out. */
export function lastValues(home: string, workflow: Workflow, task: string | undefined) {
  using journal = openOwnJournal(home);
  const visit = journal && lastVisit(journal, keyOf(workflow), workflow.name, task);
  const variables = new Map<string, SqlValue>(), results = new Map<string, TaskResult>();
  for (const step of visit?.steps ?? []) {
    const typed = (name: string, text: string | null) => {
      return text !== null && step.numbers.includes(name)
        ? (/^-?\d+$/.test(text) ? BigInt : Number)(text)
        : text;
    };
    const { task, status, data, error } = step;
    if (step !== visit!.steps.at(-1) || !visit!.endsWithTask) {
      const isKept = status === "DONE" || status === "FAIL";
      if (isKept) {
        results.set(task, { status, data: isWhole(data) ? typed("data", data) : NOT_KEPT, error });
      }
    } else if (step.kind === "var" && visit!.steps.length > 1) break;
    variables.clear();
    for (const [name, text] of Object.entries(step.variables)) {
      if (isWhole(text)) variables.set(name, typed(name, text));
    }
  }
  return { run: visit?.run, variables, results };
}
