/** The side panel's fields. Each shows one key of the file, and writes to it as the user types. */
import { createContext, use, useId, useMemo, useState } from "react";
import type { Place } from "../../../workflow/model.ts";
import { type Content, type Style, Text, word } from "../../document/content.ts";
import { nameEdits, portEdits, setValue } from "../../document/edits.ts";
import type { Port } from "../../document/outline.ts";
import { editYaml } from "../../document/splice.ts";
import { type Path, YamlText } from "../../document/yaml_text.ts";
import type { Finding } from "../../protocol.ts";
import { report } from "../app.ts";
import { CodeEditor, type Mark } from "../code/code_editor.tsx";
import type { Draft } from "../draft/draft.ts";
import { vocabularyOf } from "../draft/run_controls.ts";
import { trialsOf } from "../draft/trials.ts";
import { useStore } from "../store.ts";
import { Button, Choice, Field, Input, Menu } from "../widgets.tsx";

export const DraftContext = createContext<Draft | undefined>(undefined);

/** The draft, for a component that is drawn again when its text changes. */
export function useDraft(): Draft {
  const draft = use(DraftContext)!;
  useStore(draft, "text");
  return draft;
}

interface FieldProps {
  label: string;
  path: Path;
  hint?: string;
  placeholder?: string;
}

export function Findings({ findings }: { findings: Finding[] }) {
  return findings.map(({ severity, message }, i) => (
    <p key={i} className={`finding ${severity}`}>{message}</p>
  ));
}

/** Shows what was typed for as long as the file is what that made of it, such as `a,` for `[a]`. */
export function TypedInput(
  { label, path, placeholder, value, change, choices }: FieldProps & {
    value: string;
    change(text: string, typed: string): string;
    choices?: string[];
  },
) {
  const draft = useDraft();
  const [last, setLast] = useState<{ typed: string; text: string }>();
  const list = useId();
  return (
    <>
      <Input
        aria-label={label}
        placeholder={placeholder}
        list={choices && list}
        value={last?.text === draft.state.text ? last.typed : value}
        onBlur={() => setLast(undefined)}
        onText={(typed) => {
          const isDone = draft.edit((text) => change(text, typed), JSON.stringify(path));
          if (isDone) setLast({ typed, text: draft.state.text });
        }}
      />
      {choices && (
        <datalist id={list}>{choices.map((it) => <option key={it} value={it} />)}</datalist>
      )}
    </>
  );
}

/** An empty field takes its key out of the file, or what `emptied` names. */
export function TextInput(
  { style = "word", emptied, ...props }: FieldProps & {
    style?: Style;
    emptied?: Path | "stays";
    choices?: string[];
  },
) {
  const { path } = props;
  const change = (text: string, typed: string) =>
    typed.trim() === "" && emptied !== "stays"
      ? setValue(text, emptied ?? path, undefined)
      : setValue(text, path, new Text(typed.trim(), style));
  return <TypedInput {...props} value={useDraft().yaml.read(path)} change={change} />;
}

export function TextField(props: Parameters<typeof TextInput>[0]) {
  return (
    <Field {...props}>
      <TextInput {...props} />
    </Field>
  );
}

export function NamesField(props: FieldProps) {
  const { path } = props;
  const change = (text: string, typed: string) => {
    const names = typed.split(",").map((name) => name.trim()).filter(Boolean);
    return editYaml(text, nameEdits(YamlText.of(text), path, names, true));
  };
  return (
    <Field {...props}>
      <TypedInput {...props} value={useDraft().yaml.names(path).join(", ")} change={change} />
    </Field>
  );
}

/** `choices` gives the label of each value. The empty value leaves the key out. */
export function ChoiceField(
  { label, path, hint, choices }: FieldProps & { choices: Record<string, string> },
) {
  const draft = useDraft();
  const value = draft.yaml.read(path);
  return (
    <Field label={label} hint={hint}>
      <Choice
        label={label}
        value={value}
        choices={Object.entries({ ...choices, [value]: choices[value] ?? value })}
        onChange={(chosen) => draft.write(path, chosen ? word(chosen) : undefined)}
      />
    </Field>
  );
}

export function FlagField({ label, path, hint, usual }: FieldProps & { usual: boolean }) {
  const draft = useDraft();
  const written = draft.yaml.read(path).toLowerCase();
  const choose = (isOn: boolean) =>
    draft.write(path, isOn === usual ? undefined : word(String(isOn)));
  return (
    <label className="flag-field" title={hint}>
      <input
        type="checkbox"
        checked={written ? written === "true" : usual}
        onChange={(event) => choose(event.target.checked)}
      />
      {label}
    </label>
  );
}

const isBefore = (a: Place, b: Place) => (a.line - b.line || a.column - b.column) < 0;

/** The findings that fall within a scalar, by their offsets in its text. */
function marksIn(yaml: YamlText, path: Path, findings: Finding[]): Mark[] {
  const node = yaml.node(path), { source } = yaml;
  if (node === undefined) return [];
  const code = source.codeOf(node);
  const start = source.placeOf(node);
  const last = code.placeOf(code.text.length);
  return findings.flatMap(({ place, severity, message }) => {
    if (place === undefined || isBefore(place, start) || isBefore(last, place)) return [];
    let low = 0;
    for (let high = code.text.length; low < high;) {
      const middle = (low + high) >> 1;
      if (isBefore(code.placeOf(middle), place)) low = middle + 1;
      else high = middle;
    }
    return { offset: low + Math.max(0, code.text.slice(low).search(/\S/)), severity, message };
  });
}

/** White space has no place in the file. A cursor in it belongs to what precedes it on its line. */
function nearestCharacter(text: string, cursor: number): number {
  const before = text.slice(0, cursor), end = before.trimEnd().length;
  const isAfterCode = end > before.lastIndexOf("\n") + 1 && !/\S/.test(text[cursor] ?? "");
  return isAfterCode ? end - 1 : cursor;
}

interface CodeProps extends FieldProps {
  className?: string;
  isText?: boolean;
  /** Where to write, if that is not where it reads. */
  target?: Path;
  write?(typed: string): Content | undefined;
}

export function CodeInput({ label, path, placeholder, className, isText, ...props }: CodeProps) {
  const { target = path, write = (sql) => new Text(sql, "sql") } = props;
  const draft = useDraft(), checked = useStore(draft, "checked"), { yaml } = draft;
  const marks = useMemo(() => {
    return checked.text === yaml.text ? marksIn(yaml, path, checked.findings) : undefined;
  }, [checked, yaml]);
  const shown = useStore(draft, "shown");
  const cursor = useMemo(() => {
    return shown?.place &&
      marksIn(yaml, path, [{ severity: "error", message: "", place: shown.place }])[0];
  }, [shown]);
  const onTry = (offset: number, isWhole: boolean) => {
    const { yaml } = draft, node = yaml.node(path);
    if (node === undefined || className === "prose") return;
    const code = yaml.source.codeOf(node);
    const place = code.placeOf(nearestCharacter(code.text, offset));
    const task = path[0] === "tasks" ? String(path[1]) : undefined;
    const extent = isWhole || (task && path[2] !== "sql") ? "task" : "statement";
    trialsOf(draft).try(extent, task, place).catch(report);
  };
  return (
    <CodeEditor
      {...{ label, placeholder, className, marks, cursor, onTry }}
      language={isText ? "text" : "sql"}
      value={yaml.read(path)}
      vocabulary={vocabularyOf(draft)}
      onChange={(typed) => draft.write(target, write(typed), JSON.stringify(target))}
    />
  );
}

/** For SQL whose key goes when there is none. */
export const optionalSql = (typed: string) =>
  typed.trim() === "" ? undefined : new Text(typed, "sql");

/** A port's links, for those who would rather not drag. */
export function Links({ label, port }: { label: string; port: Port }) {
  const draft = useDraft();
  const { targets } = port;
  const names = draft.yaml.keys(["tasks"]);
  const link = (wanted: string[]) =>
    draft.edit((text) => editYaml(text, portEdits(YamlText.of(text), port, wanted)));
  const unlinker = (index: number) => () => link(targets.toSpliced(index, 1));
  return (
    <div className="chips">
      {targets.map((name, i) => (
        <span key={i} className={`chip ${names.includes(name) ? "" : "error"}`}>
          {name}
          <Button icon="close" label={`Unlink ${name}`} onClick={unlinker(i)} />
        </span>
      ))}
      <Menu
        label={label}
        title="Link to…"
        names={names.filter((name) => !targets.includes(name))}
        onTake={(name) => link([...targets, name])}
      />
    </div>
  );
}
