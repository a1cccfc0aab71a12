/** The verbs. Each loads only when it is used. */
import { importLazy } from "../../base/modules.ts";
import type { Verb } from "./verb.ts";

interface Entry {
  summary: string;
  load(): Promise<{ verb: Verb }>;
}

const lazy = (path: string) => () => importLazy<{ verb: Verb }>(path);

export const VERBS = new Map<string, Entry>(Object.entries({
  run: { summary: "Run a workflow, with options anywhere", load: () => import("./verbs/run.ts") },
  resume: {
    summary: "Carry on a run that failed or was stopped",
    load: lazy("engine/cli/verbs/resume.lazy.ts"),
  },
  sql: { summary: "Run SQL, with every function", load: lazy("engine/cli/verbs/sql.lazy.ts") },
  check: {
    summary: "Find faults in workflows without running them",
    load: lazy("engine/cli/verbs/check.lazy.ts"),
  },
  history: {
    summary: "Show past runs, or the steps of one",
    load: lazy("engine/cli/verbs/history.lazy.ts"),
  },
  list: { summary: "List the workflows", load: lazy("engine/cli/verbs/list.lazy.ts") },
  graph: {
    summary: "Draw a workflow as Mermaid or SVG",
    load: lazy("engine/cli/verbs/graph.lazy.ts"),
  },
  functions: {
    summary: "List the SQL functions, or describe one",
    load: lazy("engine/cli/verbs/functions.lazy.ts"),
  },
  globals: {
    summary: "List, set or delete global variables",
    load: lazy("engine/cli/verbs/globals.lazy.ts"),
  },
  migrate: {
    summary: "Write the original's workflows as YAML",
    load: lazy("engine/cli/verbs/migrate.lazy.ts"),
  },
  edit: {
    summary: "Open the editor and the journal in a browser",
    load: lazy("engine/cli/verbs/edit.lazy.ts"),
  },
  init: {
    summary: "Write a starter workflow, data and a batch file",
    load: lazy("engine/cli/verbs/init.lazy.ts"),
  },
  doctor: {
    summary: "Show the set-up, and test a connection",
    load: lazy("engine/cli/verbs/doctor.lazy.ts"),
  },
}));
