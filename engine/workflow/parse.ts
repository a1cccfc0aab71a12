/** From a file's text to a workflow. */
import type { Node } from "yaml";
import { parseDuration } from "../../base/duration.ts";
import { messageOf, withAdvice } from "../../base/errors.ts";
import { suggestion } from "../../base/wording.ts";
import type { Dialect } from "../../functions/runtime/session.ts";
import {
  isWarningName,
  noSuchWarning,
  type WarningName,
} from "../../functions/runtime/warnings.ts";
import { CURLY_QUOTE, describeCharacter, ODD_SPACE } from "../../functions/sql/characters.ts";
import { DATE } from "../../functions/sql/tokens.ts";
import { parseBoolean } from "../../functions/values/truth.ts";
import {
  type Argument,
  type ArgumentType,
  type Assignment,
  type Code,
  codeOf,
  type Origin,
  type Place,
  type Task,
  TASK_KINDS,
  type TaskBody,
  VARIABLE_NAME,
  variableName,
  type Workflow,
} from "./model.ts";
import type { Problem } from "./problem.ts";
import { type Finding, shapeFindings } from "./schema.ts";
import { type Entry, type MaybeNode, YamlSource } from "./yaml_source.ts";

export interface Parsed {
  /** There is none if the text is not YAML of the right shape. With problems, it must not run. */
  workflow: Workflow | undefined;
  problems: Problem[];
}

const DEFAULT_MAX_STEPS = 1_000_000;

export function isScript({ path }: Origin): boolean {
  return /\.sql$/i.test(path);
}

/** Other programs keep YAML files too. */
export function mayBeWorkflow(text: string, origin: Origin): boolean {
  return isScript(origin) || /\btasks["']?\s*:/.test(text);
}

export function parseWorkflow(saved: string, origin: Origin): Parsed {
  // SQLite ends a comment only at LF, so in a file with CR alone it would hide all the rest.
  const text = saved.includes("\n") ? saved : saved.replaceAll("\r", "\n");
  if (isScript(origin)) return { workflow: scriptWorkflow(text, origin), problems: [] };
  const source = new YamlSource(text);
  let findings: Finding[];
  try {
    findings = source.fault === undefined ? shapeFindings(source) : [source.fault];
    // It cannot be seen, and makes other faults that cannot be understood.
    const oddSpace = findings.length > 0 && source.oddSpace;
    if (oddSpace) findings = [oddSpace, ...source.fault ? [] : findings];
  } catch (error) {
    findings = [{ message: `invalid YAML: ${messageOf(error)}` }];
  }
  const problems = findings.map((finding): Problem => ({ severity: "error", origin, ...finding }));
  if (problems.length > 0) return { workflow: undefined, problems };
  return { workflow: new Builder(source, origin, problems).workflow(), problems };
}

/** Statements alone are a workflow of one task. */
export function scriptWorkflow(text: string, origin: Origin): Workflow {
  const placeOf = (offset = 0): Place => {
    const lines = text.slice(0, offset).split("\n");
    return { line: lines.length, column: lines.at(-1)!.length + 1 };
  };
  const task: Task = {
    kind: "sql",
    sql: { text, placeOf },
    name: "main",
    place: placeOf(),
    next: [],
    stopOnError: true,
    allowed: [],
  };
  return {
    ...origin,
    description: /^\s*--\s*(.*\S)/.exec(text)?.[1],
    args: [],
    isStrict: false,
    allowed: [],
    raw: new Set(),
    isLenient: false,
    extensions: [],
    maxSteps: DEFAULT_MAX_STEPS,
    isExclusive: false,
    tasks: [task],
  };
}

/** Reads a document of the right shape, and notes the faults that a shape cannot express. */
class Builder {
  #task: string | undefined;
  readonly #taskNames: string[];

  constructor(readonly source: YamlSource, readonly origin: Origin, readonly problems: Problem[]) {
    this.#taskNames = source.entries(source.get(source.root, "tasks")).map(({ key }) => key);
  }

  workflow(): Workflow {
    const { source } = this;
    const { root } = source;
    const onError = source.get(root, "on_error");
    const workflow: Workflow = {
      ...this.origin,
      description: this.#text(root, "description"),
      category: this.#text(root, "category"),
      args: this.#arguments(source.get(root, "args")),
      isStrict: this.#scalar(root, "strict") ?? false,
      allowed: this.#allowed(root),
      onSuccess: this.#onSuccess(),
      onError: onError && this.#sql(source.codeOf(onError)),
      raw: new Set(this.#list(root, "raw").map(variableName)),
      isLenient: this.#text(root, "compat") !== undefined,
      dialect: this.#text(root, "dialect") as Dialect | undefined,
      extensions: this.#list(root, "extensions"),
      maxSteps: this.#scalar(root, "max_steps") ?? DEFAULT_MAX_STEPS,
      isExclusive: this.#scalar(root, "exclusive") ?? false,
      tasks: [],
    };
    for (const entry of source.entries(source.get(root, "tasks"))) {
      workflow.tasks.push(this.#readTask(entry, workflow.tasks));
    }
    return workflow;
  }

  #arguments(args: MaybeNode): Argument[] {
    const { source } = this;
    if (!source.isMap(args)) return source.items(args).map((it) => ({ name: this.#variable(it) }));
    const found: Argument[] = [];
    for (const { keyNode, node } of source.entries(args)) {
      const name = this.#variable(keyNode);
      const type = source.textOf(node) || this.#text(node, "type") || "text";
      const given = source.get(node, "default");
      const written = given && source.valueOf(given);
      // As SQL, `no` would be a column.
      const isWord = type === "boolean" && parseBoolean(written?.text ?? "") !== undefined;
      const value = isWord ? { ...written!, isText: true } : written;
      if (value !== undefined && !value.isText) this.#sql(value);
      if (value === undefined && found.at(-1)?.default !== undefined) {
        this.#fault(keyNode, `${name} follows an argument that has a default, so it needs one too`);
      }
      if (found.some((other) => variableName(other.name) === variableName(name))) {
        this.#fault(keyNode, `there is an argument ${variableName(name)} already`);
      }
      const help = this.#text(node, "help");
      found.push({ name, type: type as ArgumentType, default: value, help });
    }
    return found;
  }

  #allowed(owner: MaybeNode): WarningName[] {
    return this.#items(owner, "allow").flatMap((node) => {
      const name = this.source.textOf(node);
      if (isWarningName(name)) return name;
      this.#fault(node, noSuchWarning(name));
      return [];
    });
  }

  #onSuccess(): Workflow["onSuccess"] {
    const name = "on_success";
    const node = this.source.get(this.source.root, name);
    if (node === undefined) return undefined;
    if (this.#taskNames.includes(name)) {
      this.#fault(node, `rename the task "${name}" to use this key`);
    }
    const sql = this.#sql(this.source.codeOf(node));
    const place = this.source.placeOf(node);
    return { kind: "sql", sql, name, place, next: [], stopOnError: true, allowed: [] };
  }

  #readTask({ key: name, keyNode, node }: Entry, earlier: Task[]): Task {
    const { source } = this;
    this.#task = name;
    const retry = source.get(node, "retry");
    const at = this.#list(node, "at").map(Number);
    const task: Task = {
      ...this.#body(node, keyNode),
      name,
      place: source.placeOf(keyNode),
      title: this.#text(node, "title"),
      id: this.#scalar(node, "id"),
      next: this.#links(node, "next"),
      stopOnError: this.#scalar(node, "stop_on_error") ?? true,
      retry: retry && {
        times: this.#scalar(retry, "times")!,
        delay: this.#duration(retry, "delay") ?? 1000,
        backoff: this.#scalar(retry, "backoff") ?? 1,
      },
      timeout: this.#duration(node, "timeout"),
      transaction: this.#scalar(node, "transaction"),
      allowed: this.#allowed(node),
      at: at.length === 2 ? [at[0]!, at[1]!] : undefined,
    };
    for (const code of codeOf(task)) if (!code.isText) this.#sql(code);
    for (const other of earlier) {
      if (other.name.toUpperCase() === name.toUpperCase()) {
        this.#fault(keyNode, `its name differs from "${other.name}" only in letter case`);
      } else if (task.id !== undefined && other.id === task.id) {
        this.#fault(source.get(node, "id"), `the task "${other.name}" has the id ${task.id} too`);
      }
    }
    return task;
  }

  #body(node: MaybeNode, keyNode: Node): TaskBody {
    const { source } = this;
    const kinds = TASK_KINDS.filter((kind) => source.get(node, kind) !== undefined);
    if (kinds.length !== 1) {
      const found = kinds.length === 0 ? "" : `, not ${kinds.join(" and ")}`;
      this.#fault(keyNode, `a task has exactly one of ${TASK_KINDS.join(", ")}${found}`);
    }
    const kind = kinds[0] ?? "sql";
    const body = source.get(node, kind);
    const args = source.get(node, "args");
    for (const key of kind === "sub" ? [] : ["args", "keep_going"]) {
      const misplaced = source.get(node, key);
      if (misplaced !== undefined) this.#fault(misplaced, `only a sub task takes ${key}`);
    }
    const rerun = source.get(node, "rerun_on_resume");
    if (rerun !== undefined && kind !== "var") {
      this.#fault(rerun, "only a var task takes rerun_on_resume");
    }
    switch (kind) {
      case "sql":
        return { kind, sql: source.codeOf(body) };
      case "var": {
        const assignments = source.items(body).flatMap((map) => this.#assignments(map));
        return { kind, assignments, rerunsOnResume: rerun?.toJSON() ?? false };
      }
      case "router":
        return this.#router(source.items(body));
      case "sub": {
        const list = source.isList(args) && source.items(args).map((item) => source.valueOf(item));
        const query = source.textOf(args).trim() === "" ? undefined : source.codeOf(args);
        const value = source.valueOf(args);
        if (value.isText && DATE.test(value.text)) {
          this.#fault(
            args,
            `args is a query even in quotes, so this date is arithmetic. Write ['${value.text}']`,
          );
        }
        const keepsGoing = this.#scalar<boolean>(node, "keep_going") ?? false;
        return { kind, workflow: source.codeOf(body), args: list || query, keepsGoing };
      }
    }
  }

  #assignments(map: Node): Assignment[] {
    return this.source.entries(map).map(({ keyNode, node }) => {
      const spelling = this.#variable(keyNode).replace(/^\$?/, "$");
      return { name: variableName(spelling), spelling, value: this.source.valueOf(node) };
    });
  }

  #router(items: Node[]): TaskBody {
    const { source } = this;
    const has = (node: Node, key: string) => source.get(node, key) !== undefined;
    for (const node of items) {
      if (has(node, "else") ? has(node, "when") || has(node, "next") : !has(node, "when")) {
        this.#fault(node, "a branch has either when and next, or else");
      }
    }
    const branches = items.filter((node) => has(node, "when")).map((node) => ({
      name: this.#text(node, "name"),
      when: source.codeOf(source.get(node, "when")),
      next: this.#links(node, "next"),
    }));
    const otherwise = items.flatMap((node) => this.#links(node, "else"));
    return { kind: "router", branches, otherwise };
  }

  #links(owner: MaybeNode, key: string): string[] {
    return this.#items(owner, key).flatMap((node) => {
      const name = this.source.textOf(node);
      if (this.#taskNames.includes(name)) return name;
      const advice = suggestion(name, this.#taskNames);
      this.#fault(node, withAdvice(`there is no task "${name}" to link to`, advice));
      return [];
    });
  }

  #variable(node: Node): string {
    const name = this.source.textOf(node);
    // The original takes any text as a name.
    const isFine = VARIABLE_NAME.test(name) || this.#text(this.source.root, "compat") !== undefined;
    if (!isFine) this.#fault(node, `"${name}" is not a variable name: use letters, digits and _`);
    return name;
  }

  #sql(code: Code): Code {
    const place = this.source.foldedComment(code);
    const message = "YAML joins these lines, so this comment hides the next one: use a | block";
    if (place !== undefined) this.#report(place, message);
    const cut = this.source.cutAtHash(code);
    if (cut !== undefined) this.#report(cut, "YAML takes the # for a comment: use a | block");
    return code;
  }

  #text(owner: MaybeNode, key: string): string | undefined {
    return this.source.textOf(this.source.get(owner, key)) || undefined;
  }

  #items(owner: MaybeNode, key: string): Node[] {
    return this.source.items(this.source.get(owner, key));
  }

  #list(owner: MaybeNode, key: string): string[] {
    return this.#items(owner, key).map((node) => this.source.textOf(node));
  }

  /** A number or a flag. The schema has checked its type. */
  #scalar<Type>(owner: MaybeNode, key: string): Type | undefined {
    return this.source.get(owner, key)?.toJSON();
  }

  #duration(owner: MaybeNode, key: string): number | undefined {
    const given = this.#scalar<string | number>(owner, key);
    return given === undefined ? undefined : parseDuration(given);
  }

  #fault(node: MaybeNode, message: string): void {
    this.#report(this.source.placeOf(node), message);
  }

  #report(place: Place, fault: string): void {
    const { origin } = this;
    const odd = ODD_SPACE.exec(fault) ?? CURLY_QUOTE.exec(fault);
    const message = odd ? `${describeCharacter(odd[0])}; ${fault}` : fault;
    this.problems.push({ severity: "error", origin, place, task: this.#task, message });
  }
}
