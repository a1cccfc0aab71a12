/** Runs a part of a draft, and says what it gave and what it changed. */
import { isFile } from "../../../base/disk.ts";
import { Failure, Interrupted, messageOf } from "../../../base/errors.ts";
import { shorten } from "../../../base/wording.ts";
import type { SqlValue } from "../../../ffi/batch.ts";
import type { SessionOptions } from "../../../functions/runtime/session.ts";
import {
  NOT_STRICT,
  type Strictness,
  strictnessWithin,
} from "../../../functions/runtime/strict.ts";
import { withName } from "../../../functions/runtime/warnings.ts";
import { asQuery } from "../../../functions/sql/statements.ts";
import { significantTokens } from "../../../functions/sql/tokens.ts";
import { environmentOf, inspectWorkflow } from "../../project/load.ts";
import { connect, databasePath, IN_MEMORY } from "../../run/connect.ts";
import { Evaluator, statementsOf } from "../../run/evaluator.ts";
import { TaskFailure } from "../../run/failure.ts";
import { currentTask, type Frame, newFrame, type Outcome, stateAfter } from "../../run/frame.ts";
import { shownValue } from "../../run/rows.ts";
import { done, evaluateVariable, prepareCalls, prepareTask } from "../../run/tasks.ts";
import { referencesIn } from "../../variables/references.ts";
import { type Environment, Scope } from "../../variables/scope.ts";
import { SecretVariables } from "../../variables/secrets.ts";
import { countFault, typedArgument } from "../../workflow/arguments.ts";
import { graphOf, reach } from "../../workflow/graph.ts";
import {
  allCode,
  assignmentsOf,
  type Code,
  codeOf,
  keyOf,
  type Origin,
  type Place,
  type Task,
  taskNamed,
  type TaskOf,
  type Workflow,
  type WorkflowTree,
} from "../../workflow/model.ts";
import { describeProblem } from "../../workflow/problem.ts";
import type { Tried, TryRequest } from "../protocol.ts";
import { lastingCalls, likelySendings } from "./lasting.ts";
import { lastValues, NOT_KEPT } from "./last_values.ts";
import { Rehearsal } from "./rehearsal.ts";

const MAX_DEPTH = 100;
const MOST_WARNINGS = 100;
const TASK_RESULT = /^\$\$.+\.(STATUS|DATA|ERROR)$/;
const EXACT_WAY = '"Try up to here" works out the true value';

type Input = TryRequest & { origin: Origin; home: string; folder: string };

export function tryDraft(input: Input, options: SessionOptions): Tried {
  const { origin, text, home, database } = input;
  const environment = environmentOf(home, options.secrets!);
  const tree = load(origin, environment, text);
  const path = databasePath(database);
  const warnings: string[] = [];
  using rehearsal = new Rehearsal(input.folder, input.allowed, (observer) => {
    // A try leaves no new file behind.
    return connect(
      isFile(path) ? path : IN_MEMORY,
      tree.workflows,
      environment,
      options.interrupt!,
      {
        ...observer,
        warn(name, message) {
          if (warnings.length < MOST_WARNINGS) {
            warnings.push(withName(name, environment.secrets.redact(message)));
          }
        },
      },
    );
  });
  const trial = new Trial(input, environment, tree, rehearsal);
  const start = performance.now();
  let error: string | undefined;
  try {
    trial.run();
  } catch (thrown) {
    if (thrown instanceof Interrupted) throw thrown;
    error = environment.secrets.redact(messageOf(thrown));
  }
  const milliseconds = performance.now() - start;
  warnings.unshift(...trial.guesses);
  return { ...trial.report, ...rehearsal.end(), milliseconds, warnings, error };
}

/** A fault in another task need not keep this one from being tried. */
function load(origin: Origin, environment: Environment, text: string | undefined): WorkflowTree {
  const loaded = inspectWorkflow(origin, environment, text);
  if (loaded.workflows.length === 0) throw new Failure(describeProblem(loaded.problems[0]!));
  return loaded;
}

const isAtOrBefore = (a: Place, b: Place) => (a.line - b.line || a.column - b.column) <= 0;

/** Past the space and the comments before it, which may be on the line of the statement before. */
const startOf = ({ text }: Code) => significantTokens(text)[0]?.start ?? 0;

/** The task at a place in the file, and its statement there. `on_error` has no task. */
function codeAt(workflow: Workflow, name: string | undefined, place: Place) {
  const all = allCode(workflow).flatMap(([code, task]) => {
    if (name !== undefined && task?.name !== name) return [];
    const isScript = task ? task.kind === "sql" : code === workflow.onError;
    return (isScript ? statementsOf(code) : [code]).map((code) => ({ code, task, isScript }));
  }).sort((a, b) => isAtOrBefore(a.code.placeOf(), b.code.placeOf()) ? -1 : 1);
  const begun = all.findLast(({ code }) => isAtOrBefore(code.placeOf(startOf(code)), place));
  // What follows its text is its semicolon, which may have a line of its own.
  const endsBefore = begun && begun.code.placeOf(begun.code.text.length).line < place.line;
  const next = all[all.indexOf(begun!) + 1];
  // A comment belongs to the statement below it.
  const found = begun === undefined || (endsBefore && next?.task === begun.task)
    ? next ?? begun
    : begun;
  if (found === undefined) throw new Failure("there is no SQL to try");
  return found;
}

class Trial {
  readonly report: Pick<Tried, "task" | "statement" | "run" | "variables" | "path"> = {
    variables: [],
    path: [],
  };
  /** Warnings of values that may not be those that a run would have here. */
  readonly guesses: string[] = [];
  /** The variables and results that the last run has given. */
  readonly #recalled = new Set<string>();
  readonly #trees = new Map<string, [WorkflowTree, SecretVariables]>();

  constructor(
    readonly input: Input,
    readonly environment: Environment,
    readonly tree: WorkflowTree,
    readonly rehearsal: Rehearsal,
  ) {}

  run(): void {
    const { extent, place, args } = this.input, { session } = this.rehearsal;
    const workflow = this.tree.workflows[0]!;
    const at = place && codeAt(workflow, this.input.task, place);
    const task = at ? at.task : taskNamed(workflow, this.input.task);
    if (task === undefined && at === undefined) throw new Failure("select a task to try");
    this.report.task = task?.name;
    const isPath = extent === "path" && task !== undefined;
    const isOne = at !== undefined &&
      (task === undefined || (extent === "statement" && at.isScript));
    const codes = isOne ? [at.code] : codeOf(task!);
    this.rehearsal.foreseen = this.#lastingCalls(
      isPath ? this.#leadingTo(task) : task ? [task] : [],
      isOne ? codes : undefined,
    );
    const frame = this.#enter(this.tree, args);
    const strictness = strictnessWithin(NOT_STRICT, workflow);
    if (isPath) {
      if (this.#runFrame(frame, strictness, 0, task)) return;
      throw new Failure(`the run ended without coming to "${task.name}"`);
    }
    this.#recall(frame, task, codes);
    this.#showVariables(frame, codes);
    if (!isOne) return this.#show(frame, task!, this.#step(frame, task!, strictness, 0, true));
    this.report.statement = shorten(
      session.secrets.redact(at.code.text.slice(startOf(at.code))),
      200,
    );
    session.strictness = strictnessWithin(strictness, task ?? {});
    const code = at.isScript ? at.code : { ...at.code, text: asQuery(at.code.text) };
    try {
      this.rehearsal.runScript(this.#evaluator(frame), code, true);
    } catch (error) {
      throw this.#failure(frame, task, error);
    }
  }

  #leadingTo({ name }: Task): Task[] {
    const workflow = this.tree.workflows[0]!, { inputs } = graphOf(workflow);
    const before = inputs.has(name) ? reach(inputs, [name]) : new Set(inputs.keys());
    return workflow.tasks.filter((task) => before.has(task.name));
  }

  #lastingCalls(tasks: Task[], only?: Code[]): string[] {
    const subflows = tasks.flatMap((task) => this.tree.subflows.get(task) ?? []);
    const codes = only ??
      [...tasks.flatMap(codeOf), ...subflows.flatMap(allCode).map(([code]) => code)];
    const { catalog } = this.rehearsal.session;
    return codes.filter(({ isText }) => !isText).map(({ text }) => asQuery(text))
      .flatMap((sql) => [...lastingCalls(catalog, sql), ...likelySendings(sql)]);
  }

  #failure({ workflow }: Frame, task: Task | undefined, error: unknown): unknown {
    if (error instanceof Interrupted || error instanceof TaskFailure) return error;
    return new TaskFailure(workflow, task, error, this.environment.secrets);
  }

  #evaluator({ workflow, state }: Frame): Evaluator {
    this.#trees.get(keyOf(workflow))![1].note(workflow, state);
    return new Evaluator(this.rehearsal.session, new Scope(workflow, this.environment, state));
  }

  /** A frame whose arguments have their types and defaults. */
  #enter(tree: WorkflowTree, given: readonly SqlValue[]): Frame {
    const workflow = tree.workflows[0]!;
    const fault = countFault(workflow, given.length);
    if (fault !== undefined) throw new Failure(`${workflow.name} ${fault}`);
    this.#trees.set(keyOf(workflow), [tree, new SecretVariables(tree, this.environment, given)]);
    const args = [...given], frame = newFrame(workflow, args);
    for (const [i, argument] of workflow.args.entries()) {
      const value = args[i] ?? (argument.default && this.#evaluator(frame).value(argument.default));
      args[i] = typedArgument(argument, value ?? null);
    }
    return frame;
  }

  /** Takes the last run's values, and works out those that it lacks and that these `codes` need. */
  #recall(frame: Frame, task: Task | undefined, codes: Code[]): void {
    const { workflow } = frame;
    const { run, variables, results } = lastValues(this.input.home, workflow, task?.name);
    frame.state = { ...frame.state, variables, results };
    this.report.run = run;
    for (const name of variables.keys()) this.#recalled.add(name);
    const own = new Set(task ? codeOf(task) : []);
    const entries = assignmentsOf(workflow).filter(({ value }) => !own.has(value));
    const seen = new Set<string>(this.environment.fixed.keys());
    const supply = (code: Code) => {
      const { scope } = this.#evaluator(frame);
      for (const { name: whole = "" } of referencesIn(code, scope)) {
        if (TASK_RESULT.test(whole) && run !== undefined) {
          this.#recalled.add(whole);
          if (scope.get(whole) === NOT_KEPT) {
            throw new Failure(`the journal does not keep all of ${whole}`, { advice: EXACT_WAY });
          }
        }
        const [entry, later] = entries.filter(({ name }) => `${whole}.`.startsWith(`${name}.`));
        if (entry === undefined || variables.has(whole) || seen.has(entry.name)) continue;
        seen.add(entry.name);
        if (later !== undefined) {
          this.guesses.push(
            `${entry.name} is set more than once, and has its first value here. ${EXACT_WAY}`,
          );
        }
        supply(entry.value);
        const defined = evaluateVariable(this.#evaluator(frame), entry.name, entry.value);
        for (const [name, value] of defined) variables.set(name, value);
      }
    };
    // A row's columns are known only once it is set.
    const rows = entries.filter(({ name }) =>
      codes.some(({ text }) => text.toUpperCase().includes(`${name.slice(1)}.`))
    );
    for (const { name, value } of rows) supply({ ...value, text: name });
    codes.forEach(supply);
  }

  #showVariables(frame: Frame, codes: Code[]): void {
    const { scope } = this.#evaluator(frame);
    const names = new Set(
      codes.flatMap((code) => referencesIn(code, scope)).flatMap(({ name }) => name ?? []),
    );
    names.delete("$$");
    this.report.variables = Array.from(
      names,
      (
        name,
      ) => [name, shownValue(scope.get(name), this.environment.secrets), this.#recalled.has(name)],
    );
  }

  /** What a task other than SQL has come to. */
  #show(frame: Frame, task: Task, { variables, links }: Outcome): void {
    const { secrets } = this.environment;
    if (task.kind === "router") this.rehearsal.showRows(["next"], links.map((name) => [name]));
    if (task.kind !== "var") return;
    this.#evaluator({ ...frame, state: { ...frame.state, variables: variables! } });
    const rows = [...variables!]
      .filter(([set]) => task.assignments.some(({ name }) => `${set}.`.startsWith(`${name}.`)))
      .map(([name, value]) => [name, typeof value === "string" ? secrets.redact(value) : value]);
    this.rehearsal.showRows(["variable", "value"], rows);
  }

  /** Says whether it came to the `last` task. */
  #runFrame(frame: Frame, strictness: Strictness, depth: number, last?: Task): boolean {
    const { workflow } = frame, { session } = this.rehearsal;
    for (let task; (task = currentTask(frame)) !== undefined;) {
      if (frame.state.steps >= workflow.maxSteps) throw new Failure("it has reached max_steps");
      session.interrupt.check();
      if (depth === 0 && !this.report.path.includes(task.name)) this.report.path.push(task.name);
      if (task === last) {
        this.#showVariables(frame, codeOf(task));
        this.#show(frame, task, this.#step(frame, task, strictness, depth, true));
        return true;
      }
      let outcome: Outcome;
      try {
        outcome = this.#step(frame, task, strictness, depth, false);
      } catch (error) {
        if (!(error instanceof TaskFailure) || task.stopOnError || !this.rehearsal.mayGoOn) {
          throw error;
        }
        const links = task.kind === "router" ? [...task.otherwise, ...task.next] : task.next;
        outcome = { status: "FAIL", data: error.data, error: error.taskError, links };
      }
      frame.state = stateAfter(frame, task, outcome);
    }
    return false;
  }

  #step(frame: Frame, task: Task, outer: Strictness, depth: number, isShown: boolean): Outcome {
    const { rehearsal } = this, { session } = rehearsal;
    const strictness = session.strictness = strictnessWithin(outer, task);
    const evaluator = this.#evaluator(frame);
    try {
      using _limit = task.timeout === undefined ? undefined : session.interrupt.limit(task.timeout);
      using _task = { [Symbol.dispose]: () => session.endTask() };
      if (task.kind === "sub") return this.#call(frame, task, strictness, depth);
      if (task.kind !== "sql") return prepareTask(evaluator, task, () => {}).run();
      return done(rehearsal.runScript(evaluator, task.sql, isShown, task.transaction), task.next);
    } catch (error) {
      session.interrupt.check();
      throw this.#failure(
        frame,
        task,
        error instanceof Interrupted ? new Failure("it timed out") : error,
      );
    }
  }

  #call(frame: Frame, task: TaskOf<"sub">, strictness: Strictness, depth: number): Outcome {
    const saved = this.#trees.get(keyOf(frame.workflow))![0].subflows.get(task);
    if (saved === undefined) throw new Failure(`cannot read the workflow "${task.workflow.text}"`);
    if (depth >= MAX_DEPTH) throw new Failure(`subflows are nested more than ${MAX_DEPTH} deep`);
    const { name, path, id } = saved, key = keyOf(saved);
    const tree = this.#trees.get(key)?.[0] ??
      load({ name, path, id }, this.environment, this.input.drafts[key]);
    const rows = prepareCalls(this.#evaluator(frame), task).run();
    for (const args of rows) {
      this.#runFrame(
        this.#enter(tree, args),
        strictnessWithin(strictness, tree.workflows[0]!),
        depth + 1,
      );
    }
    return done(BigInt(rows.length), task.next);
  }
}
