/** From the words of a command line to its exit code. */
import { firstError, Interrupted, messageOf, orElse } from "../../base/errors.ts";
import { nodeModule } from "../../base/modules.ts";
import { suggestion } from "../../base/wording.ts";
import { AlreadyRunning, EXIT, UsageError } from "../errors.ts";
import { findHome, VERSION } from "../project/installation.ts";
import { findWorkflow } from "../project/locate.ts";
import { readWorkflowText } from "../project/workflow_text.ts";
import { parseWorkflow } from "../workflow/parse.ts";
import { InvalidWorkflow } from "../workflow/problem.ts";
import { mainHelp, verbHelp, workflowHelp } from "./help.ts";
import { CommandLog } from "./log.ts";
import { print } from "./output.ts";
import {
  COMMON_FLAGS,
  type Flags,
  isFlag,
  parseFlags,
  type Supervisor,
  type Verb,
} from "./verb.ts";
import { VERBS } from "./verbs.ts";
import { verb as run } from "./verbs/run.ts";

export const MAIN_FLAGS: Flags = { ...run.flags, version: { help: "Show the version" } };

type Context = Supervisor & { log: CommandLog };

export async function dispatch(args: string[], supervisor: Supervisor): Promise<number> {
  using log = new CommandLog();
  try {
    requireUtf8(args);
    return await choose(args, { ...supervisor, log }) ?? EXIT.done;
  } catch (thrown) {
    const error = firstError(thrown);
    log.emit({
      event: "error",
      message: Deno.env.get("SQLITE_WF_DEBUG") ? Deno.inspect(thrown) : messageOf(error),
    });
    if (error instanceof UsageError) return EXIT.usage;
    if (error instanceof AlreadyRunning) return EXIT.running;
    const isStopped = error instanceof Interrupted && error.reason === "stopped";
    return isStopped ? EXIT.interrupted : EXIT.failed;
  }
}

/** Deno puts U+FFFD for a byte that is not UTF-8. Linux can tell that from one that was meant. */
function requireUtf8(args: string[]): void {
  const at = args.findIndex((word) => word.includes("\ufffd"));
  if (at < 0) return;
  const { isUtf8 } = nodeModule("node:buffer");
  if (orElse(true, () => isUtf8(Deno.readFileSync("/proc/self/cmdline")))) return;
  throw new UsageError(`word ${at + 1} of the command line is not UTF-8`, {
    advice: "Save the script that holds it as UTF-8",
  });
}

async function choose(
  args: string[],
  context: Context,
): Promise<number | void> {
  const { words, values } = parseFlags(args, { ...MAIN_FLAGS, ...COMMON_FLAGS }, 1);
  const [first, second] = words;
  if (values.has("version")) return show(`sqlite-wf ${VERSION}\n`);
  const entry = VERBS.get(first ?? "");
  // A workflow wins over a verb of its name, so that no new verb breaks a batch file.
  const isWorkflow = () => {
    const hasDatabase = second !== undefined && !isFlag(second);
    return hasDatabase && findWorkflow(first!, findHome(values.get("home")?.at(-1))) !== undefined;
  };
  if (entry !== undefined && !isWorkflow()) {
    const rest = args.toSpliced(args.length - words.length, 1);
    return invoke(first!, (await entry.load()).verb, rest, Infinity, context);
  }
  const topic = first === "help" && !isWorkflow() ? VERBS.get(second ?? "") : undefined;
  if (topic !== undefined) return show(verbHelp(second!, (await topic.load()).verb));
  // `sqlite-wf nightly --help`, and `sqlite-wf help nightly`.
  const asksHelp = values.has("help") || ["--help", "-h", "/?"].includes(second ?? "");
  const subject = first === "help" && !isWorkflow() ? second : asksHelp ? first : undefined;
  const ofWorkflow = helpOfWorkflow(subject, values, context);
  if (ofWorkflow !== undefined) return show(ofWorkflow);
  if (values.has("help") || (first === "help" && second === undefined)) {
    return show(mainHelp(MAIN_FLAGS));
  }
  if (first === undefined) {
    throw new UsageError(`name a workflow or a verb\n\n${mainHelp(MAIN_FLAGS).trimEnd()}`);
  }
  if (second === undefined) {
    const advice = suggestion(first, VERBS.keys());
    const usage = advice ? "" : `: sqlite-wf ${first} <database> [arg ...]`;
    throw new UsageError(`"${first}" is not a verb, and a workflow needs a database${usage}`, {
      advice,
    });
  }
  return invoke("run", run, args, 2, context);
}

function helpOfWorkflow(name: string | undefined, values: Map<string, string[]>, { log }: Context) {
  if (name === undefined) return undefined;
  const origin = findWorkflow(name, findHome(values.get("home")?.at(-1)));
  if (origin === undefined) return undefined;
  const { workflow, problems } = parseWorkflow(readWorkflowText(origin), origin);
  if (workflow === undefined) throw new InvalidWorkflow(problems);
  return log.secrets.redact(workflowHelp(workflow));
}

function show(text: string): number {
  print(text);
  return EXIT.done;
}

function invoke(
  name: string,
  verb: Verb,
  args: string[],
  mostBefore: number,
  context: Context,
) {
  const flags = { ...verb.flags, ...COMMON_FLAGS };
  const { words, values } = parseFlags(args, flags, mostBefore);
  if (values.has("help")) {
    const ofWorkflow = verb === run ? helpOfWorkflow(words[0], values, context) : undefined;
    return show(ofWorkflow ?? verbHelp(name, verb));
  }
  const places = verb.usage.match(/<[^>]+>|\[[^\]]+\]/g) ?? [];
  const least = places.filter((place) => place.startsWith("<")).length;
  if (words.length < least || (words.length > places.length && !verb.usage.includes("..."))) {
    const fault = words.length < least
      ? `${places[words.length]} is missing`
      : "too many arguments";
    throw new UsageError(fault, { advice: `Usage: sqlite-wf ${name} ${verb.usage}`.trimEnd() });
  }
  const get = (flag: string) => values.get(flag)?.at(-1);
  const all = (flag: string) => values.get(flag) ?? [];
  const has = (flag: string) => values.has(flag);
  const strayOption = words.slice(mostBefore).map((word) => word.split("=")[0]!)
    .find((word) => word.startsWith("--") && Object.hasOwn(flags, word.slice(2)));
  const home = findHome(get("home"));
  return verb.run({ ...context, words, strayOption, has, get, all, home });
}
