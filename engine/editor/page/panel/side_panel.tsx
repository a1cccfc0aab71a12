/** Every key of the selected task, or with none selected, of the workflow. */
import { type KeyboardEvent, useLayoutEffect, useRef, useState } from "react";
import type { Dialect } from "../../../../functions/runtime/session.ts";
import { WARNINGS } from "../../../../functions/runtime/warnings.ts";
import { Text, word } from "../../document/content.ts";
import { nameEdits, set, setValue } from "../../document/edits.ts";
import { outlineOf, type TaskOutline } from "../../document/outline.ts";
import { editYaml } from "../../document/splice.ts";
import { type Path, YamlText } from "../../document/yaml_text.ts";
import { KIND_NAMES } from "../canvas/task_node.tsx";
import type { Draft } from "../draft/draft.ts";
import { runControlsOf } from "../draft/run_controls.ts";
import { trialsOf } from "../draft/trials.ts";
import { useStore } from "../store.ts";
import { Button, CommitInput, Field, Grip, Icon, Menu } from "../widgets.tsx";
import { Arguments } from "./arguments.tsx";
import { BODIES } from "./bodies.tsx";
import {
  ChoiceField,
  CodeInput,
  DraftContext,
  Findings,
  FlagField,
  Links,
  NamesField,
  optionalSql,
  TextField,
  TypedInput,
  useDraft,
} from "./fields.tsx";

const DIALECTS: Record<Dialect | "", string> = {
  "": "SQLite",
  postgres: "PostgreSQL",
  mysql: "MySQL",
  oracle: "Oracle",
  querystorm: "QueryStorm",
  sqlserver: "SQL Server",
};

export function SidePanel({ draft }: { draft: Draft }) {
  useStore(draft, "text");
  const selected = useStore(draft, "selected");
  const tasks = outlineOf(draft.yaml);
  const shown = useStore(draft, "shown"),
    panel = useRef<HTMLElement>(null);
  const [isWide, setWide] = useState(false);
  useLayoutEffect(() => {
    if (!shown?.takesFocus || !panel.current) return;
    focusBody(panel.current);
    draft.set({ shown: { task: shown.task } });
  }, [shown]);
  if (draft.yaml.source.fault !== undefined) return null;
  const chosen = tasks.filter(({ name }) => selected.includes(name)), [task] = chosen;
  const remove = () => draft.removeTasks(chosen.map(({ name }) => name));
  return (
    <aside ref={panel} className={`panel ${isWide ? "wide" : ""}`} onKeyDown={leaveOnEscape}>
      <Grip edge="left" />
      <Button
        icon="wide"
        className="widen"
        label="More room"
        aria-pressed={isWide}
        onClick={() => setWide(!isWide)}
      />
      <DraftContext value={draft}>
        {chosen.length === 0 && <WorkflowKeys />}
        {/* By its position, so that renaming it leaves the cursor where it is. */}
        {chosen.length === 1 && <TaskKeys key={tasks.indexOf(task!)} task={task!} />}
        {chosen.length > 1 && (
          <header>
            <h2 className="spacer">{chosen.length} tasks</h2>
            <Button icon="trash" label="Remove the tasks" onClick={remove} />
          </header>
        )}
      </DraftContext>
    </aside>
  );
}

/** Puts the cursor where a task's own work is written. */
function focusBody(panel: Element): void {
  const first = panel.querySelector<HTMLElement>(
    '.fields :is(.cm-content, input:not([aria-label="Branch name"]))',
  );
  first?.focus();
  if (first instanceof HTMLInputElement) first.select();
  // A new Router's condition is there to be typed over.
  else if (first?.textContent === "true") getSelection()!.selectAllChildren(first);
}

function leaveOnEscape({ key, defaultPrevented }: KeyboardEvent): void {
  if (key === "Escape" && !defaultPrevented) document.querySelector<HTMLElement>(".board")?.focus();
}

function TaskKeys({ task }: { task: TaskOutline }) {
  const draft = useDraft();
  const { findings } = useStore(draft, "checked");
  const job = useStore(runControlsOf(draft), "job");
  const { name, kind, ports } = task;
  const path = ["tasks", name];
  const at = (...keys: string[]) => [...path, ...keys];
  const Body = BODIES[kind];
  const failure = job?.tasks.find(([it]) => it === name)?.[1].error;
  const next = ports.find(({ id }) => id === "next") ??
    { id: "next", label: "", path: at("next"), targets: [] };
  return (
    <>
      <header className={`kind-${kind}`}>
        <span className="badge" title={KIND_NAMES[kind]}>
          <Icon name={kind} />
        </span>
        <CommitInput
          id="task-name"
          aria-label="Task name"
          data-own-undo
          value={name}
          onCommit={(to) => draft.renameTask(name, to.trim())}
          onEnter={(field) => focusBody(field.closest(".panel")!)}
        />
        <Button icon="trash" label="Remove the task" onClick={() => draft.removeTasks([name])} />
      </header>
      <div className="fields">
        <Body task={task} path={path} />
        <div className="row">
          <Button
            icon="try"
            title="Run this task and roll it back (Ctrl+Shift+Enter)"
            onClick={() => trialsOf(draft).try("task", name)}
          >
            Try
          </Button>
          <Button
            title="Run the workflow up to this task and roll it back"
            onClick={() => trialsOf(draft).try("path", name)}
          >
            Try up to here
          </Button>
        </div>
        <Findings findings={findings.filter((finding) => finding.task === name)} />
        {failure && (
          <p className="finding error">
            <strong>In the last run:</strong> {failure}
          </p>
        )}
        <Field label={kind === "router" ? "Next, whichever branch is taken" : "Next"}>
          <Links label="Link to" port={next} />
        </Field>
        <TextField
          label="Title"
          path={at("title")}
          style="prose"
          placeholder="A longer name, for people"
        />
        <h3>When it fails</h3>
        <FlagField
          label="Stop the run"
          path={at("stop_on_error")}
          usual
          hint="Otherwise its links are followed."
        />
        {kind === "sub" && (
          <FlagField label="Run the remaining rows first" path={at("keep_going")} usual={false} />
        )}
        {kind === "var" && (
          <FlagField label="Run again on a resume" path={at("rerun_on_resume")} usual={false} />
        )}
        <Retry path={at("retry")} />
        <h3>More</h3>
        <WarningsField path={at("allow")} />
        <div className="row">
          <TextField label="Timeout" path={at("timeout")} placeholder="none" />
          <ChoiceField
            label="Transaction"
            path={at("transaction")}
            choices={{ "": "If it can", true: "Always", false: "Never" }}
          />
          <TextField label="Id" path={at("id")} placeholder="$$NODEn" />
        </div>
      </div>
    </>
  );
}

function WarningsField({ path }: { path: Path }) {
  const draft = useDraft(), allowed = draft.yaml.names(path);
  const choices = Object.entries(WARNINGS).filter(([name, it]) =>
    !it.isHarmless && !allowed.includes(name)
  );
  const allow = (name: string) =>
    draft.edit((text) =>
      editYaml(text, nameEdits(YamlText.of(text), path, [...allowed, name], true))
    );
  return (
    <div className="row warnings">
      <NamesField label="Allowed warnings" path={path} />
      <Menu
        label="Allow a warning"
        title="Add…"
        names={choices.map(([name]) => name).sort()}
        onTake={allow}
      />
    </div>
  );
}

/** `retry` cannot do without `times`. */
function Retry({ path }: { path: Path }) {
  const { yaml } = useDraft(), times = [...path, "times"];
  const detail = (label: string, key: string, placeholder: string) => {
    const own = [...path, key];
    const change = (text: string, typed: string) => {
      if (typed.trim() === "") return setValue(text, own, undefined);
      const first = YamlText.of(text).read(times) === "" ? [set(times, word(1))] : [];
      return editYaml(text, [...first, set(own, word(typed.trim()))]);
    };
    return (
      <Field label={label}>
        <TypedInput {...{ label, placeholder, change }} path={own} value={yaml.read(own)} />
      </Field>
    );
  };
  const emptied = yaml.keys(path).length > 1 ? times : path;
  return (
    <div className="row">
      <TextField label="Retries" path={times} emptied={emptied} placeholder="0" />
      {detail("Delay", "delay", "1s")}
      {detail("Backoff", "backoff", "1")}
    </div>
  );
}

function WorkflowKeys() {
  const draft = useDraft();
  const { findings } = useStore(draft, "checked");
  return (
    <>
      <header>
        <h2>Workflow</h2>
      </header>
      <div className="fields">
        <Findings findings={findings.filter(({ task }) => task === undefined)} />
        <Field label="Description">
          <CodeInput
            label="Description"
            path={["description"]}
            className="prose"
            isText
            write={(typed) => typed === "" ? undefined : new Text(typed, "prose")}
          />
        </Field>
        <TextField label="Category" path={["category"]} style="prose" />
        <Arguments />
        <Field label="On success" hint="Runs after the last task.">
          <CodeInput
            label="On success"
            path={["on_success"]}
            write={optionalSql}
            placeholder="SQL"
          />
        </Field>
        <Field label="On error" hint="Runs when the workflow fails, with $$ERROR set.">
          <CodeInput label="On error" path={["on_error"]} write={optionalSql} placeholder="SQL" />
        </Field>
        <h3>More</h3>
        <FlagField label="Fail on a warning" path={["strict"]} usual={false} />
        <WarningsField path={["allow"]} />
        <FlagField label="Keep other runs off the database" path={["exclusive"]} usual={false} />
        <div className="row">
          <ChoiceField label="Function names" path={["dialect"]} choices={DIALECTS} />
          <ChoiceField
            label="Rules"
            path={["compat"]}
            choices={{ "": "Default", original: "As the original" }}
          />
        </div>
        <div className="row">
          <TextField label="Most steps" path={["max_steps"]} placeholder="1000000" />
          <ChoiceField
            label="Format version"
            path={["version"]}
            choices={{ "": "Not stated", 1: "1" }}
          />
        </div>
        <NamesField label="Raw variables" path={["raw"]} hint="These may stand bare for any SQL." />
        <NamesField label="SQLite extensions" path={["extensions"]} />
      </div>
    </>
  );
}
