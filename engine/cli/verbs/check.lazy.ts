import { counted, printable } from "../../../base/wording.ts";
import { withName } from "../../../functions/runtime/warnings.ts";
import { checkWorkflow } from "../../check/check.ts";
import { EXIT } from "../../errors.ts";
import { environmentOf } from "../../project/load.ts";
import { requireWorkflow } from "../../project/locate.ts";
import { describeProblem } from "../../workflow/problem.ts";
import { print, printJson } from "../output.ts";
import type { Verb } from "../verb.ts";
import { givenVars, VAR_FLAG } from "./run.ts";

export const verb: Verb = {
  usage: "<workflow> [workflow ...]",
  details:
    "Subflows are checked too. Errors give exit code 2; warnings alone give 0, unless the\nworkflow is strict. Those that it allows are left out.",
  flags: {
    ...VAR_FLAG,
    strict: { help: "Let warnings give exit code 2 too" },
    format: { value: ["text", "json"], help: "How to print the findings" },
  },
  run(invocation) {
    const { words, home, get, has, log: { secrets } } = invocation;
    const environment = environmentOf(home, secrets, givenVars(invocation));
    const found = words.flatMap((name) => checkWorkflow(requireWorkflow(name, home), environment))
      .map((problem) => ({ ...problem, message: secrets.redact(problem.message) }));
    // Several workflows may share a subflow.
    const problems = [
      ...new Map(found.map((problem) => [describeProblem(problem), problem])).values(),
    ];
    const errors = problems.filter(({ severity }) => severity === "error").length;
    if (get("format") === "json") {
      printJson(problems.map(({ severity, origin, place, task, name, message }) => {
        const { line, column } = place ?? {};
        return { severity, file: origin.path, line, column, task, name, message };
      }));
    } else {
      for (const problem of problems) {
        const text = printable(describeProblem(problem));
        print(`${problem.severity}: ${problem.name ? withName(problem.name, text) : text}\n`);
      }
      const warnings = problems.length - errors;
      const summary = `${counted(errors, "error")}, ${counted(warnings, "warning")}`;
      print(`${problems.length === 0 ? "No problems found" : summary}.\n`);
    }
    return (has("strict") ? problems.length : errors) > 0 ? EXIT.usage : EXIT.done;
  },
};
