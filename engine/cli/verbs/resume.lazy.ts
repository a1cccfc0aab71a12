import { requireWorkflow } from "../../project/locate.ts";
import { resumeWorkflow } from "../../resume/resume.ts";
import { type Verb, wholeNumberFlag } from "../verb.ts";
import { RUN_FLAGS, runOptions } from "./run.ts";

export const verb: Verb = {
  usage: "<workflow> <database> [arg ...]",
  details:
    "Takes up the last unfinished run of this workflow on this database, at the task where it\n" +
    "stopped. Give its arguments again only if one of them held a password.",
  flags: { run: { value: "ID", help: "Resume this run instead" }, ...RUN_FLAGS },
  run(invocation) {
    const [name, database, ...args] = invocation.words;
    const options = runOptions(invocation);
    const run = wholeNumberFlag("run", invocation.get("run"));
    resumeWorkflow(requireWorkflow(name!, options.home), database!, args, { ...options, run });
  },
};
