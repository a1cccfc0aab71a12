/** `run`, and the options that `resume` and `sql` share with it. */
import { parseDuration } from "../../../base/duration.ts";
import { orElse } from "../../../base/errors.ts";
import { preloadFunctions } from "../../../functions/mod.ts";
import type { Strictness } from "../../../functions/runtime/strict.ts";
import { isWarningName, noSuchWarning } from "../../../functions/runtime/warnings.ts";
import { asUsage, UsageError } from "../../errors.ts";
import { requireWorkflow } from "../../project/locate.ts";
import { readWorkflowText } from "../../project/workflow_text.ts";
import type { RunOptions } from "../../run/options.ts";
import { runWorkflow } from "../../run/run.ts";
import { VARIABLE_NAME, variableName } from "../../workflow/model.ts";
import type { Flags, Invocation, Verb } from "../verb.ts";

export const VAR_FLAG: Flags = {
  var: { value: "NAME=VALUE", help: "Set a read-only variable; may be repeated" },
};

export const RUN_FLAGS: Flags = {
  ...VAR_FLAG,
  strict: { help: "Let a warning fail its task, before anything is committed" },
  allow: { value: "WARNING", help: "Accept a warning in a strict run; may be repeated" },
  timeout: { value: "DURATION", help: "Fail after this long, such as 90s or 2h" },
  log: { value: "FILE", help: "Also append the log to a file" },
  "log-format": { value: ["text", "json"], help: "Log lines for people, or a JSON object a line" },
  quiet: { short: "q", help: "Show only warnings and errors" },
  verbose: { short: "v", help: "Log each statement, with its variables filled in" },
  "stop-on-eof": { help: "Stop as on Ctrl+C when stdin closes, for a parent program" },
};

export function givenVars({ all }: Invocation): Map<string, string> {
  return new Map(
    all("var").map((pair) => {
      const [, name = "", value = ""] = /^([^=]*)=([^]*)$/.exec(pair) ?? [];
      if (!VARIABLE_NAME.test(name)) {
        throw new UsageError("--var takes NAME=VALUE, with letters, digits and _ in NAME");
      }
      return [variableName(name), value];
    }),
  );
}

export function givenStrictness({ has, all }: Invocation): Strictness {
  const allowed = all("allow").flatMap((names) => names.split(",")).map((name) => {
    if (!isWarningName(name)) throw new UsageError(noSuchWarning(name));
    return name;
  });
  return { isStrict: has("strict"), allowed };
}

/** Also sets up the log. */
export function runOptions(invocation: Invocation): RunOptions {
  const { has, get, home, interrupt, log } = invocation;
  log.configure({
    file: get("log"),
    isJson: get("log-format") === "json",
    isQuiet: has("quiet"),
    isVerbose: has("verbose"),
    isWatched: has("stop-on-eof"),
  });
  if (has("stop-on-eof")) invocation.stopOnEof();
  const vars = givenVars(invocation);
  const limit = get("timeout");
  const timeout = limit === undefined ? limit : asUsage("--timeout", () => parseDuration(limit));
  const strictness = givenStrictness(invocation);
  return { home, vars, timeout, strictness, strayOption: invocation.strayOption, interrupt, log };
}

export const verb: Verb = {
  usage: "<workflow> <database> [arg ...]",
  details: "<workflow> is a path or a name. <database> is created if missing; :memory: works.\n" +
    "After --, every word is an argument. With a workflow, --help shows its arguments.",
  flags: {
    resume: { help: "Carry on the unfinished run of this job, if there is one" },
    ...RUN_FLAGS,
  },
  async run(invocation) {
    const [name, database, ...args] = invocation.words;
    const options = runOptions(invocation);
    const start = invocation.has("resume")
      ? (await import("../../resume/resume.ts")).resumeOrRun
      : runWorkflow;
    const origin = requireWorkflow(name!, invocation.home);
    // A file that cannot be read is the run's to report.
    await preloadFunctions(orElse("", () => readWorkflowText(origin)), options.interrupt);
    start(origin, database!, args, options);
  },
};
