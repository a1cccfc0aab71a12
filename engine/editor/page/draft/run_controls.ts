/** Runs an open workflow, and follows the run. */
import { orElse } from "../../../../base/errors.ts";
import { MASK } from "../../../../functions/runtime/secrets.ts";
import type { RunRecord } from "../../../journal/records.ts";
import { derived } from "../../../workflow/model.ts";
import { declaredArguments } from "../../document/arguments.ts";
import type { Job, JobRequest, Tables } from "../../protocol.ts";
import { api } from "../api.ts";
import { app, askUser, dismissError, notify, report, shownPath } from "../app.ts";
import type { Vocabulary } from "../code/completion.ts";
import { Store } from "../store.ts";
import type { Draft } from "./draft.ts";

interface RunControlsState {
  database: string;
  args: readonly string[];
  job?: Job;
  /** Its latest run in the journal, whoever started it. */
  last?: RunRecord;
  tables: Tables;
  /** Changes whenever the rows in the database may have. */
  seen: { database: string; run?: number };
  tab?: "Log" | "Problems" | "Try" | "Query";
}

const POLL_INTERVAL = 150;

export const runControlsOf = derived((draft: Draft) => new RunControls(draft));

export class RunControls extends Store<RunControlsState> {
  #isFollowing = false;
  /** Whether the database and the arguments are no longer ours to suggest. */
  #isChosen = false;
  /** The last run's arguments that held a password, as the journal has them. */
  #masked: (string | undefined)[] = [];

  constructor(readonly draft: Draft) {
    const { name, database: declared } = draft.state.file;
    const database = declared || localStorage.getItem(`database ${draft.key}`) || `${name}.db`;
    super({ database, args: [], tables: [], seen: { database } });
  }

  choose(choice: Partial<Pick<RunControlsState, "database" | "args">>): void {
    this.#isChosen = true;
    this.set(choice);
    // For a workflow that has only been tried, the journal names none.
    orElse(
      undefined,
      () => localStorage.setItem(`database ${this.draft.key}`, this.state.database),
    );
  }

  /** Catches up with the server, where a run may be going on. */
  async attach(): Promise<void> {
    const runs = await this.#readJournal();
    // A resumed run has the defaults of its day among its arguments.
    const typed = runs.find(({ resumes }) => resumes === null) ?? runs[0];
    if (typed !== undefined && !this.#isChosen) this.takeFrom(typed);
    await this.#follow();
  }

  /** The journal keeps no password, so an argument that held one is asked for again. */
  takeFrom({ database, args }: RunRecord): void {
    this.#masked = args.map((arg) => arg.includes(MASK) ? arg : undefined);
    const typed = this.state.args;
    this.choose({
      database: shownPath(database),
      args: args.map((arg, i) => this.#masked[i] ? typed[i] ?? "" : arg),
    });
  }

  isSecret(position: number): boolean {
    return this.#masked[position] !== undefined || this.draft.state.secretArgs.includes(position);
  }

  run(): Promise<void> {
    return this.withArguments((args) => this.#start({ args }));
  }

  /** With the bar's database and arguments, which the command refuses if they are not the run's. */
  resume(run: number): Promise<void> {
    return this.withArguments((args) => this.#start({ args, resume: run }));
  }

  /** Goes on once no argument is missing. A password is asked for. */
  async withArguments(goOn: (args: string[]) => Promise<void>): Promise<void> {
    const fields = this.#neededFields(), position = fields.findIndex(({ lacks }) => lacks);
    dismissError();
    if (position < 0) return await goOn(fields.map(({ value }) => value));
    const { name } = fields[position]!, masked = this.#masked[position] ?? MASK;
    const action = (typed: string) => {
      if (typed === "") throw new Error("It cannot be empty");
      this.choose({ args: fields.map(({ value }, i) => i === position ? typed : value) });
      this.withArguments(goOn).catch(report);
    };
    askUser({
      title: `Give ${name}`,
      message: `It holds a password, which is not kept.${
        masked === MASK ? "" : ` Type all of ${masked}`
      }`,
      field: ["Password", ""],
      isPassword: true,
      choices: [{ label: "Continue", action }],
    });
  }

  async copyCommandLine(): Promise<void> {
    const args = this.#neededFields().map(({ name, value }, i) => {
      return { name, value: this.isSecret(i) ? null : value };
    });
    const line = await api<string>("POST", "command-line", {
      key: this.draft.key,
      database: this.state.database,
      args,
    });
    await navigator.clipboard.writeText(line);
    notify(`Copied: ${line}`);
  }

  stop(): Promise<void> {
    return api("DELETE", "job", { key: this.draft.key });
  }

  async readTables(): Promise<void> {
    const { database, last } = this.state;
    this.set({ seen: { database, run: last?.id } });
    const tables = await api<Tables>("GET", "tables", { database }).catch(() => []);
    if (database === this.state.database) this.set({ tables });
  }

  /** The arguments that cannot be left out. It fails if one `lacks` a value, unless that is a password. */
  #neededFields() {
    const fields = this.#fields();
    const count = 1 + fields.findLastIndex(({ value, isDeclared, fallback }, i) => {
      return value !== "" || this.#masked[i] !== undefined ||
        (isDeclared && fallback === undefined);
    });
    return fields.slice(0, count).map(({ name, value, isDeclared, fallback }, i) => {
      const lacks = value === "" && (isDeclared || this.#masked[i] !== undefined);
      if (!lacks || this.isSecret(i)) return { name, value, lacks };
      const why = fallback === undefined
        ? ""
        : ": only those at the end can be left to their defaults";
      throw new Error(`Give the argument ${name} first${why}`);
    });
  }

  #fields() {
    const { args } = this.state, { yaml, state: { file } } = this.draft;
    const declared = file.format === "sql" ? [] : declaredArguments(yaml);
    return Array.from({ length: Math.max(declared.length, args.length) }, (_, i) => {
      return {
        name: `ARG${i + 1}`,
        ...declared[i],
        isDeclared: i in declared && file.format === "yaml",
        value: args[i] ?? "",
      };
    });
  }

  async #start(request: Pick<JobRequest, "args" | "resume">): Promise<void> {
    const { draft } = this, { database } = this.state;
    if (!await draft.saveWithSubflows()) return;
    this.set({
      job: await api("POST", "job", { key: draft.key, database, ...request }),
      tab: "Log",
    });
    await this.#follow();
    const { status, tasks = [] } = this.state.job ?? {};
    const failed = tasks.findLast(([, it]) => it.status === "FAIL");
    // Not from under the hands of one who has gone on typing.
    if (status === "failed" && failed && !draft.isUnsaved) draft.show({ task: failed[0] });
  }

  async #follow(): Promise<void> {
    if (this.#isFollowing) return;
    this.#isFollowing = true;
    try {
      do {
        const job = await api<Job | null>("GET", "job", { key: this.draft.key });
        this.set({ job: job ?? undefined });
      } while (this.state.job?.status === "running" && await pause(POLL_INTERVAL));
    } catch (error) {
      const { job } = this.state;
      if (job?.status === "running") this.set({ job: cutShort(job) });
      throw error;
    } finally {
      this.#isFollowing = false;
    }
    await this.#readJournal();
    await this.readTables();
  }

  async #readJournal(): Promise<RunRecord[]> {
    const runs = await api<RunRecord[]>("GET", "runs", { origin: this.draft.key, limit: 20 });
    this.set({ last: runs[0] });
    return runs;
  }
}

/** A run ends with the server that has started it. */
function cutShort(job: Job): Job {
  const tasks: Job["tasks"] = job.tasks.map((
    [name, it],
  ) => [name, it.status === "RUNNING" ? { ...it, status: "INTERRUPTED" } : it]);
  return { ...job, status: "interrupted", tasks };
}

function pause(milliseconds: number): Promise<true> {
  return new Promise((resolve) => setTimeout(() => resolve(true), milliseconds));
}

const CREATED = /\bcreate\s+(?:temp\w*\s+)?(?:table|view)\s+(?:if\s+not\s+exists\s+)?(\w+)[\s(]/gi;

/** What a workflow's SQL can name: also the tables that it has yet to create. */
export function vocabularyOf(draft: Draft): () => Vocabulary {
  return () => {
    const { text, variables } = draft.state;
    const created = Array.from(text.matchAll(CREATED), ([, name]) => [name!, []] as [string, []]);
    const tables = new Map([...created, ...runControlsOf(draft).state.tables]);
    return { functions: app.state.functions, variables, tables: [...tables] };
  };
}
