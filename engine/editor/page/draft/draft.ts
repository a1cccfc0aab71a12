/** A workflow that is open. Its text is all of its state: every view reads it, and every edit splices it. */
import { counted } from "../../../../base/wording.ts";
import type { Place } from "../../../workflow/model.ts";
import type { Content } from "../../document/content.ts";
import { moveTasks, setValue } from "../../document/edits.ts";
import { outlineOf } from "../../document/outline.ts";
import { type Path, YamlText } from "../../document/yaml_text.ts";
import type { Checked, Finding, WorkflowFile } from "../../protocol.ts";
import { api, ApiError } from "../api.ts";
import {
  app,
  askUser,
  dismissError,
  go,
  notify,
  refreshWorkflows,
  report,
  sentence,
} from "../app.ts";
import { spreadOut } from "../canvas/layout.ts";
import { Store } from "../store.ts";
import { keepDraft, takeKeptDraft } from "./kept.ts";

interface DraftState {
  /** As it was last read or written. */
  file: WorkflowFile;
  text: string;
  selected: readonly string[];
  /** What `check` last found, and in which text. */
  checked: { text: string; findings: Finding[] };
  variables: string[];
  secretArgs: number[];
  /** What the views were last asked to bring into sight. */
  shown?: { task?: string; place?: Place; takesFocus?: boolean };
  past: readonly string[];
  future: readonly string[];
}

const CHECK_DELAY = 250, TYPING_PAUSE = 1500, MOST_UNDOS = 300;

/** Drafts outlive their views, so that a look at a subflow or the journal loses nothing. */
const drafts = new Map<string, Draft>();

// A later tab may have taken over this one's entry, and undone it. After a restart, that tab rules.
addEventListener("pagehide", () => app.state.isCutOff || noteUnsaved());

export async function openDraft(key: string): Promise<Draft> {
  if (drafts.has(key)) return drafts.get(key)!;
  const file = await api<WorkflowFile>("GET", "workflow", { key });
  if (!drafts.has(key)) drafts.set(key, new Draft(file));
  noteUnsaved();
  return drafts.get(key)!;
}

export function unsavedTexts(): Record<string, string> {
  return Object.fromEntries(app.state.unsaved.map((key) => [key, drafts.get(key)!.state.text]));
}

/** The original's boxes are smaller than ours. */
export function withRoom(file: WorkflowFile): WorkflowFile {
  if (file.format !== "legacy") return file;
  return { ...file, text: moveTasks(file.text, spreadOut(outlineOf(YamlText.of(file.text)))) };
}

export class Draft extends Store<DraftState> {
  #typing: { field: string; at: number } | undefined;
  #checkTimer: ReturnType<typeof setTimeout> | undefined;
  /** Saves, and the edits that the server makes, take turns. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(read: WorkflowFile) {
    const file = withRoom(read), { text } = file, checked = { text, findings: [] };
    super({
      file,
      text,
      selected: [],
      checked,
      variables: [],
      secretArgs: [],
      past: [],
      future: [],
    });
    const kept = takeKeptDraft(file.key, text);
    if (kept === undefined) return;
    // With the version that it was made from, saving asks if the file has changed since.
    this.set({ file: { ...file, version: kept.version }, text: kept.text, past: [text] });
    const more = kept.others > 0 ? ". Another tab's come next: save or undo these, and reload" : "";
    notify(`Your unsaved changes are back. Undo shows the file as it is saved${more}`);
  }

  get key(): string {
    return this.state.file.key;
  }

  get yaml(): YamlText {
    return YamlText.of(this.state.text);
  }

  get isUnsaved(): boolean {
    return this.state.text !== this.state.file.text;
  }

  /**
   * Keystrokes in one `field` make one step to undo. Each starts from the text before the first, so
   * that a half-typed value leaves no mark on how the whole one is quoted. Says whether it was done.
   */
  edit(change: (text: string) => string, field?: string): boolean {
    const { text, past } = this.state, typing = this.#typing;
    const goesOn = field !== undefined && typing?.field === field &&
      Date.now() - typing.at < TYPING_PAUSE;
    try {
      const changed = change(goesOn ? past.at(-1)! : text);
      if (changed === text) return true;
      this.#show(changed, { past: goesOn ? past : [...past.slice(-MOST_UNDOS), text], future: [] });
      this.#typing = field === undefined ? undefined : { field, at: Date.now() };
      dismissError();
      return true;
    } catch (error) {
      report(error);
      return false;
    }
  }

  /** Sets one key or item. Without content, it goes. */
  write(path: Path, content: Content | undefined, field?: string): void {
    this.edit((text) => setValue(text, path, content), field);
  }

  /** Selects a task, and has the canvas and the side panel show it. */
  show(shown: NonNullable<DraftState["shown"]>): void {
    this.set({ selected: shown.task === undefined ? [] : [shown.task], shown });
  }

  undo(): void {
    const { text, past, future } = this.state;
    if (past.length > 0) {
      this.#show(past.at(-1)!, { past: past.slice(0, -1), future: [text, ...future] });
    }
  }

  redo(): void {
    const { text, past, future } = this.state;
    if (future.length > 0) {
      this.#show(future[0]!, { past: [...past, text], future: future.slice(1) });
    }
  }

  renameTask(from: string, to: string): Promise<void> {
    return this.#refactor("rename-task", { from, to }, (name) => name === from ? to : name);
  }

  async removeTasks(names: readonly string[]): Promise<void> {
    const guarded = outlineOf(this.yaml).filter(({ name, kind }) =>
      kind === "router" && names.includes(name)
    )
      .flatMap(({ ports }) => ports.flatMap(({ targets }) => targets)).filter((name) =>
        !names.includes(name)
      );
    await this.#refactor("remove-tasks", { names }, (name) => names.includes(name) ? [] : name);
    if (guarded.length > 0) {
      notify(`No condition guards the way to ${[...new Set(guarded)].join(", ")} any more`);
    }
  }

  async openSubflow(task: string): Promise<void> {
    const name = this.yaml.read(["tasks", task, "sub"]);
    if (name === "") return;
    go({ workflow: (await api<{ key: string }>("GET", "subflow", { key: this.key, name })).key });
  }

  /** Says whether the file now holds the draft. If it has changed on disk, the user is asked. */
  save(version?: string): Promise<boolean> {
    return this.#inTurn(async () => {
      const { file, text } = this.state;
      try {
        const input = { key: file.key, text, version: version ?? file.version };
        await this.#become(await api("PUT", "workflow", input));
        if (file.format === "legacy") notify(`Saved as ${file.file}, which now runs in its place`);
        this.#warnOfErrors();
        return true;
      } catch (error) {
        if (!(error instanceof ApiError && error.status === 409)) throw error;
        await this.#askAboutConflict(error);
        return false;
      }
    });
  }

  /** Saves if there is something to save once the edits under way have arrived. */
  async saveChanges(): Promise<boolean> {
    await this.#turn;
    return !this.isUnsaved || this.save();
  }

  /** A run reads its subflows from their files too. Says whether all are saved. */
  async saveWithSubflows(): Promise<boolean> {
    if (!await this.saveChanges()) return false;
    while (app.state.unsaved.length > 0) {
      const { subflows = [] } = await api<Checked>("POST", "check", {
        key: this.key,
        text: this.state.text,
      });
      const next = subflows.map((key) => drafts.get(key)).find((it) => it?.isUnsaved);
      if (next === undefined) break;
      if (!await next.save()) return false;
      notify(`Saved the subflow ${next.state.file.name} too`);
    }
    return true;
  }

  /** Takes in what another program has saved, unless there are changes here. */
  reload(): Promise<void> {
    return this.#inTurn(async () => {
      const file = await api<WorkflowFile>("GET", "workflow", { key: this.key });
      if (file.version === this.state.file.version || this.isUnsaved) return;
      this.#adopt(file);
      // An undo would take back the other program's change.
      this.set({ past: [], future: [] });
      notify(`Another program has changed ${file.file}, so it was loaded again`);
    });
  }

  rename(name: string): Promise<void> {
    return this.#inTurn(async () => {
      const moved = await api<WorkflowFile>("PATCH", "workflow", { key: this.key, name });
      await this.#become({
        ...this.state.file,
        key: moved.key,
        file: moved.file,
        name: moved.name,
      });
    });
  }

  async remove(): Promise<void> {
    await api("DELETE", "workflow", { key: this.key, version: this.state.file.version });
    drafts.delete(this.key);
    keepDraft(this.key, undefined);
    noteUnsaved();
    go({}, "replace");
    await refreshWorkflows();
  }

  async check(): Promise<void> {
    const { text } = this.state;
    const { findings, variables = this.state.variables, secretArgs = this.state.secretArgs } =
      await api<Checked>("POST", "check", { key: this.key, text })
        .catch(({ message }): Checked => ({
          findings: [{ severity: "warning", message: `not checked: ${message}` }],
        }));
    if (text !== this.state.text) return;
    this.set({ checked: { text, findings }, variables, secretArgs });
  }

  async #warnOfErrors(): Promise<void> {
    await this.check();
    const errors = this.state.checked.findings.filter(({ severity }) => severity === "error");
    if (errors.length === 0 || this.isUnsaved) return;
    report(
      `Saved with ${counted(errors.length, "error")}, so a run will fail: ${errors[0]!.message}`,
    );
  }

  #show(text: string, rest: Partial<DraftState>): void {
    this.#typing = undefined;
    this.set({ text, ...rest });
    noteUnsaved();
    clearTimeout(this.#checkTimer);
    this.#checkTimer = setTimeout(() => this.check(), CHECK_DELAY);
  }

  #inTurn<Result>(action: () => Promise<Result>): Promise<Result> {
    const result = this.#turn.then(action);
    this.#turn = result.catch(() => {});
    return result;
  }

  #refactor(route: string, input: object, reselect: (name: string) => string | string[]) {
    return this.#inTurn(async () => {
      let text: string, changed: string;
      do {
        ({ text } = this.state);
        changed = await api("POST", route, { ...input, text });
      } while (text !== this.state.text);
      this.edit(() => changed);
      this.set({ selected: this.state.selected.flatMap(reselect) });
    });
  }

  #adopt(file: WorkflowFile): void {
    this.set({ file });
    this.edit(() => file.text);
    noteUnsaved();
  }

  async #become(file: WorkflowFile): Promise<void> {
    const { key } = this;
    drafts.delete(key);
    keepDraft(key, undefined);
    drafts.set(file.key, this);
    this.set({ file });
    noteUnsaved();
    if (file.key !== key && app.state.place.workflow === key) go({ workflow: file.key }, "replace");
    await refreshWorkflows();
  }

  async #askAboutConflict(conflict: Error): Promise<void> {
    const theirs = await api<WorkflowFile>("GET", "workflow", { key: this.key }).catch((error) => {
      if (error.status !== 404) throw error;
    });
    const load = theirs ? [{ label: "Load the file", action: () => this.#adopt(theirs) }] : [];
    const overwrite = {
      label: theirs ? "Overwrite it" : "Write it again",
      isDangerous: true,
      action: () => this.save(theirs?.version ?? ""),
    };
    const advice = theirs ? " If you load it, Undo brings your version back." : "";
    const message = `${sentence(conflict)}.${advice}`;
    askUser({ title: "The file has changed", message, choices: [...load, overwrite] });
  }
}

function noteUnsaved(): void {
  for (const { key, isUnsaved, state: { file: { version }, text } } of drafts.values()) {
    keepDraft(key, isUnsaved ? { version, text } : undefined);
  }
  const unsaved = [...drafts.values()].filter((draft) => draft.isUnsaved).map(({ key }) => key);
  if (unsaved.join() !== app.state.unsaved.join()) app.set({ unsaved });
}
