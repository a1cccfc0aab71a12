/** Small parts that every view uses. */
import {
  type ChangeEvent,
  Component,
  type ComponentProps,
  type ReactNode,
  useRef,
  useState,
} from "react";
import type { RunStatus, StepRecord } from "../../journal/records.ts";
import { report, sentence } from "./app.ts";

/** Strokes on a grid of 16. */
const ICONS = {
  sql: "M3 4c0-2.7 10-2.7 10 0S3 6.7 3 4v8c0 2.7 10 2.7 10 0V4M3 8c0 2.7 10 2.7 10 0",
  var: "M4.5 2.5c-3 3-3 8 0 11M11.5 2.5c3 3 3 8 0 11M6 5.8l4 4.4M10 5.8l-4 4.4",
  router: "M8 2v5M8 7l-4.5 6M8 7l4.5 6M3.5 10v3h3M12.5 10v3h-3",
  sub: "M8 2l6 3-6 3-6-3zM2 8l6 3 6-3M2 11l6 3 6-3",
  plus: "M8 3v10M3 8h10",
  close: "M4 4l8 8M12 4l-8 8",
  check: "M3.5 8.5l3 3 6-7",
  play: "M4.5 3l8.5 5-8.5 5z",
  resume: "M3 3v10M6.5 3.5l7 4.5-7 4.5z",
  stop: "M4 4h8v8H4z",
  undo: "M6 3L3 6l3 3M3 6h6.5a3.5 3.5 0 010 7H7",
  redo: "M10 3l3 3-3 3M13 6H6.5a3.5 3.5 0 000 7H9",
  trash: "M3 4.5h10M6.5 4.5v-2h3v2M4.5 4.5l.5 9h6l.5-9",
  pencil: "M3 13l.7-3 7.3-7.3 2.3 2.3L6 12.3zM9.5 4.2l2.3 2.3",
  up: "M8 13V3M4 7l4-4 4 4",
  down: "M4 6l4 4 4-4",
  open: "M6 4l4 4-4 4",
  back: "M10 4L6 8l4 4",
  clock: "M8 2a6 6 0 100 12A6 6 0 008 2zM8 5v3.2l2 1.3",
  globe: "M8 2a6 6 0 100 12A6 6 0 008 2zM2 8h12M8 2c-3.3 3-3.3 9 0 12 3.3-3 3.3-9 0-12",
  tidy: "M6 2h4v3.5H6zM2 10.5h4V14H2zM10 10.5h4V14h-4zM8 5.5V8M4 10.5V8h8v2.5",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  minus: "M3 8h10",
  load: "M8 2v8M4.5 6.5L8 10l3.5-3.5M2.5 10.5v3h11v-3",
  try: "M6 2h4M6.8 2v4.5L3 13.5h10L9.2 6.5V2M4.8 10.5h6.4",
  copy: "M5.5 5.5h8v8h-8zM2.5 10.5v-8h8",
  terminal: "M1.5 3h13v10h-13zM4.5 6.2l2 1.8-2 1.8M8.5 10h3",
  wide: "M2 8h12M5 5L2 8l3 3M11 5l3 3-3 3",
  panel: "M2 3h12v10H2zM10 3v10",
  menu: "M2.5 4h11M2.5 8h11M2.5 12h11",
  sun: "M1.5 12h13M4.5 12a3.5 3.5 0 017 0M8 4v2M3 6.5l1.3 1.3M13 6.5l-1.3 1.3",
  folder: "M2 3.5h4.5L8 5h6v7.5H2z",
  file: "M4 2h5l3 3v9H4zM9 2v3h3",
  theme: "M13.5 9.5a5.7 5.7 0 11-7-7 4.7 4.7 0 007 7z",
  keys: "M1.5 4h13v8h-13zM4.5 6.8h.1M8 6.8h.1M11.5 6.8h.1M5.5 9.5h5",
};

type IconName = keyof typeof ICONS;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg className="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={ICONS[name]} />
    </svg>
  );
}

interface ButtonProps extends Omit<ComponentProps<"button">, "onClick"> {
  icon?: IconName;
  /** Names a button that shows only an icon. */
  label?: string;
  onClick(): unknown;
}

export function Button({ icon, label, onClick, children, className = "", ...rest }: ButtonProps) {
  return (
    <button
      type="button"
      className={`button ${children ? "" : "bare"} ${className}`}
      aria-label={label}
      title={label}
      onClick={() => Promise.try(onClick).catch(report)}
      {...rest}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

export function Tabs<Name extends string>(
  { names, current, onChange, counts }: {
    names: readonly Name[];
    current: Name | undefined;
    onChange(name: NoInfer<Name>): void;
    counts?: Partial<Record<Name, number>>;
  },
) {
  return (
    <div className="tabs" role="tablist">
      {names.map((name) => (
        <button
          key={name}
          type="button"
          role="tab"
          aria-selected={name === current}
          onClick={() => onChange(name)}
        >
          {name}
          {!!counts?.[name] && <span className="count">{counts[name]}</span>}
        </button>
      ))}
    </div>
  );
}

/** Each choice is a value and its text. */
export function Choice(
  { label, value, choices, onChange }: {
    label: string;
    value: string;
    choices: string[][];
    onChange(value: string): void;
  },
) {
  return (
    <select
      aria-label={label}
      value={value}
      onChange={(event) => onChange(event.target.value)}
    >
      {choices.map(([it, text]) => <option key={it} value={it}>{text ?? it}</option>)}
    </select>
  );
}

/** A list of which one is taken at a time. A key opens it, where a closed list would take the next one. */
export function Menu(
  { label, title, names, onTake }: {
    label: string;
    title: string;
    names: string[];
    onTake(name: string): void;
  },
) {
  return (
    <select
      aria-label={label}
      value=""
      onChange={({ target }) => onTake(target.value)}
      onKeyDown={(event) => {
        const isPlain = !event.ctrlKey && !event.metaKey && !event.altKey;
        if (!isPlain || !/^(Arrow.*|Page.*|Home|End|.)$/.test(event.key)) return;
        event.preventDefault();
        event.currentTarget.showPicker?.();
      }}
    >
      <option value="" hidden>{title}</option>
      {names.map((name) => <option key={name} value={name}>{name}</option>)}
    </select>
  );
}

export function statusOf(status: RunStatus | StepRecord["status"]): RunStatus {
  return status === "FAIL" ? "failed" : status.toLowerCase() as RunStatus;
}

export function StatusMark({ status }: { status: RunStatus }) {
  const icons = { done: "check", failed: "close", interrupted: "minus" } as const;
  return (
    <span className={`mark ${status}`} role="img" aria-label={status}>
      {status !== "running" && <Icon name={icons[status]} />}
    </span>
  );
}

export function Status({ status }: { status: RunStatus }) {
  return <span className={`status ${status}`}>{status}</span>;
}

/** In place of a view. `text` may be an error. */
export function Empty(
  { title, text, children }: { title: string; text: unknown; children?: ReactNode },
) {
  return (
    <div className="empty">
      <h2>{title}</h2>
      <p>{sentence(text)}</p>
      {children}
    </div>
  );
}

/** A text field for names and values, which the browser neither checks nor fills in. */
export function Input(
  { onText, ...rest }: ComponentProps<"input"> & { onText(text: string): void },
) {
  const onChange = (event: ChangeEvent<HTMLInputElement>) => onText(event.target.value);
  return <input spellCheck={false} autoComplete="off" {...rest} onChange={onChange} />;
}

/** A text field whose value counts only on Enter or on leaving it, such as a name. */
export function CommitInput(
  { value, onCommit, onEnter, hasLines, ...rest }: Omit<ComponentProps<"input">, "ref"> & {
    value: string;
    onCommit(value: string): unknown;
    onEnter?(field: HTMLElement): void;
    /** Shift+Enter makes a line. */
    hasLines?: boolean;
  },
) {
  const [typed, setTyped] = useState<string>(), isCommitting = useRef(false);
  const commit = async () => {
    if (isCommitting.current) return;
    isCommitting.current = true;
    if (typed !== undefined && typed !== value) await Promise.try(onCommit, typed).catch(report);
    isCommitting.current = false;
    setTyped(undefined);
  };
  const Tag = (hasLines ? "textarea" : "input") as "input";
  return (
    <Tag
      spellCheck={false}
      autoComplete="off"
      {...rest}
      {...hasLines && { rows: (typed ?? value).split("\n").length }}
      value={typed ?? value}
      onChange={({ target }) => setTyped(target.value)}
      onBlur={commit}
      onKeyDown={(event) => {
        if (event.key === "Escape" && typed !== undefined) {
          event.preventDefault();
          setTyped(undefined);
        }
        if (event.key !== "Enter" || event.shiftKey || event.ctrlKey) return;
        event.preventDefault();
        commit();
        onEnter?.(event.currentTarget);
      }}
    />
  );
}

export function Field(
  { label, hint, children }: { label: string; hint?: string; children: ReactNode },
) {
  return (
    <div className="field">
      <span className="label">{label}</span>
      {children}
      {hint && <small>{hint}</small>}
    </div>
  );
}

export function Problem({ text }: { text: string | undefined }) {
  return text && <p className="finding error">{sentence(text)}</p>;
}

/** A small bar chart. */
export function Bars(
  { label, bars }: {
    label: string;
    bars: { value: number; title: string; tone?: string; href?: string }[];
  },
) {
  const most = Math.max(1, ...bars.map(({ value }) => value));
  return (
    <div className="bars" role="img" aria-label={label}>
      {bars.map(({ value, title, tone, href }, i) => (
        <a key={i} className={tone} title={title} href={href} tabIndex={href ? -1 : undefined}>
          <i style={{ height: `${value / most * 100}%` }} />
        </a>
      ))}
    </div>
  );
}

/** The edge of a pane that can be dragged. It sizes its parent. */
export function Grip({ edge }: { edge: "left" | "top" }) {
  return (
    <div
      className={`grip ${edge}`}
      onPointerDown={(event) => {
        event.preventDefault();
        event.currentTarget.setPointerCapture(event.pointerId);
      }}
      onPointerMove={({ currentTarget, pointerId, clientX, clientY }) => {
        if (!currentTarget.hasPointerCapture(pointerId)) return;
        const pane = currentTarget.parentElement!;
        const { right, bottom } = pane.getBoundingClientRect();
        const size = edge === "left" ? right - clientX : bottom - clientY;
        pane.style.setProperty("--size", `${size}px`);
      }}
    />
  );
}

/** Without this, a view that throws would take the whole page with it, and the way to unsaved work. */
export class Boundary extends Component<{ children: ReactNode }, { error?: unknown }> {
  override state: { error?: unknown } = {};

  static getDerivedStateFromError(error: unknown) {
    return { error };
  }

  override render() {
    if (this.state.error === undefined) return this.props.children;
    return (
      <Empty title="This cannot be shown" text={this.state.error}>
        <Button onClick={() => this.setState({ error: undefined })}>Try again</Button>
      </Empty>
    );
  }
}
