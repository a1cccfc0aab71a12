/** The canvas of a draft, with its tools and keys. */
import { Panel, ReactFlowProvider, useReactFlow, useViewportStore } from "@xyflow/react";
import { type KeyboardEvent, useEffect, useMemo, useRef, useState } from "react";
import { flushSync } from "react-dom";
import { TASK_KINDS } from "../../../workflow/model.ts";
import { Text, word } from "../../document/content.ts";
import {
  addTask,
  duplicateTask,
  freeName,
  linkAfter,
  moveTasks,
  type Position,
  set,
  setLink,
} from "../../document/edits.ts";
import { type Kind, type Link, outlineOf } from "../../document/outline.ts";
import { editYaml } from "../../document/splice.ts";
import { report } from "../app.ts";
import { Canvas, FIT } from "../canvas/canvas.tsx";
import {
  type Box,
  CanvasLayout,
  freePlace,
  GRID,
  placeBelow,
  TASK_SIZE,
} from "../canvas/layout.ts";
import { KIND_NAMES } from "../canvas/task_node.tsx";
import { LoadDialog, type NewLoad } from "../data/load_dialog.tsx";
import type { Draft } from "../draft/draft.ts";
import { runControlsOf } from "../draft/run_controls.ts";
import { trialsOf } from "../draft/trials.ts";
import { useStore } from "../store.ts";
import { Button, Empty } from "../widgets.tsx";

const KIND_KEYS: Record<Kind, string> = { sql: "s", var: "v", router: "r", sub: "u" };

export function Drawing({ draft }: { draft: Draft }) {
  const text = useStore(draft, "text");
  if (useMemo(() => draft.yaml.source.fault === undefined, [text])) {
    return (
      <ReactFlowProvider>
        <Board draft={draft} />
      </ReactFlowProvider>
    );
  }
  return <Empty title="This file is not valid YAML" text="Fix it under Source to see its tasks." />;
}

function Board({ draft }: { draft: Draft }) {
  const text = useStore(draft, "text"), selected = useStore(draft, "selected");
  const { findings } = useStore(draft, "checked");
  const controls = runControlsOf(draft);
  const job = useStore(controls, "job"), tables = useStore(controls, "tables");
  const flow = useReactFlow(), frame = useRef<HTMLDivElement>(null);
  const [layout, setLayout] = useState(() => new CanvasLayout());
  const [link, setSelectedLink] = useState<Link>();
  const [isLoading, setLoading] = useState(false);
  const tasks = useMemo(() => outlineOf(draft.yaml), [text]);
  const boxes = useMemo(() => layout.boxes(tasks), [tasks, layout]);
  const activities = useMemo(() => new Map(job?.tasks), [job]);

  const select = (selected: string[]) => {
    draft.set({ selected });
    setSelectedLink(undefined);
  };
  const pointAt = (x: number, y: number): Position => {
    const point = flow.screenToFlowPosition({ x, y });
    return [point.x - TASK_SIZE.width / 2, point.y - TASK_SIZE.height / 2];
  };
  const reveal = ({ x, y, width, height }: Box) => {
    const view = frame.current!.getBoundingClientRect();
    const zoom = flow.getZoom();
    const corner = flow.flowToScreenPosition({ x, y });
    const isInside = corner.x > view.left && corner.x + width * zoom < view.right &&
      corner.y > view.top && corner.y + (height + 20) * zoom < view.bottom;
    if (!isInside) flow.setCenter(x + width / 2, y + height / 2, { zoom });
  };
  const above = selected.findLast((name) => boxes.has(name));
  /** Puts a new task below the selected one, and the cursor into it. */
  const place = (
    stem: string,
    make: (text: string, name: string, at: Position) => string,
    wanted?: Position,
  ) => {
    const { left, top, width, height } = frame.current!.getBoundingClientRect();
    const start = wanted ??
      (above ? placeBelow(boxes.get(above)!) : pointAt(left + width / 2, top + height / 6));
    const name = freeName(stem, [...boxes.keys()]);
    if (!draft.edit((text) => make(text, name, freePlace(start, [...boxes.values()])))) return;
    setSelectedLink(undefined);
    draft.show({ task: name, takesFocus: true });
    return name;
  };
  const linked = (text: string, name: string) => above ? linkAfter(text, above, name) : text;
  const add = (kind: Kind, wanted?: Position) => {
    place(kind, (text, name, at) => linked(addTask(text, name, kind, at), name), wanted);
  };
  const duplicate = () =>
    above && place(above, (text, name, at) => duplicateTask(text, above, name, at));
  const addLoad = ({ target, sql, allow }: NewLoad) => {
    flushSync(() => setLoading(false));
    const name = place(`load_${target.replace(/\W+/g, "_")}`, (text, name, at) => {
      const allowed = allow.length > 0 ? [set(["tasks", name, "allow"], allow.map(word))] : [];
      const keys = [set(["tasks", name, "sql"], new Text(sql, "sql")), ...allowed];
      return linked(editYaml(addTask(text, name, "sql", at), keys), name);
    });
    if (name !== undefined) trialsOf(draft).try("task", name).catch(report);
  };
  // The pane shrinks as the log opens, which may hide the task again.
  const shown = useStore(draft, "shown"), paneHeight = useViewportStore(({ height }) => height);
  useEffect(() => {
    const box = selected.includes(shown?.task ?? "") && boxes.get(shown!.task!);
    const frame = box && requestAnimationFrame(() => reveal(box));
    return () => void (frame && cancelAnimationFrame(frame));
  }, [shown, paneHeight]);
  const tidy = () => {
    draft.edit((text) => moveTasks(text, new Map(tasks.map(({ name }) => [name, undefined]))));
    setLayout(new CanvasLayout());
    requestAnimationFrame(() => flow.fitView(FIT));
  };
  const changeLink = (link: Link, isLinked: boolean) => {
    draft.edit((text) => setLink(text, link, isLinked));
    setSelectedLink(undefined);
  };
  const move = (positions: Map<string, Position>) =>
    draft.edit((text) => moveTasks(text, positions));
  const nudge = (right: number, down: number) => () => {
    const chosen = [...boxes].filter(([name]) => selected.includes(name));
    move(new Map(chosen.map(([name, { x, y }]) => [name, [x + right * GRID, y + down * GRID]])));
  };
  const remove = async () => {
    if (link !== undefined) changeLink(link, false);
    const names = selected.filter((name) => boxes.has(name));
    if (names.length > 0) await draft.removeTasks(names);
    frame.current?.focus();
  };

  const onKeyDown = (event: KeyboardEvent) => {
    const target = event.target as HTMLElement;
    if (target.closest("dialog")) return;
    if (
      event.key === "Enter" && !event.ctrlKey && !event.metaKey &&
      !target.closest("button, .react-flow__edge")
    ) {
      const task = target.closest<HTMLElement>(".react-flow__node")?.dataset.id ?? above;
      event.preventDefault();
      return task && draft.show({ task, takesFocus: true });
    }
    const actions: Record<string, () => unknown> = {
      ...Object.fromEntries(TASK_KINDS.map((kind) => [KIND_KEYS[kind], () => add(kind)])),
      "ctrl+a": () => select([...boxes.keys()]),
      "ctrl+d": duplicate,
      l: () => setLoading(true),
      delete: remove,
      backspace: remove,
      escape: () => select([]),
      arrowleft: nudge(-1, 0),
      arrowright: nudge(1, 0),
      arrowup: nudge(0, -1),
      arrowdown: nudge(0, 1),
      f2: () => document.querySelector<HTMLInputElement>("#task-name")?.select(),
      o: () => selected.length === 1 && draft.openSubflow(selected[0]!),
      "+": () => flow.zoomIn(),
      "=": () => flow.zoomIn(),
      "-": () => flow.zoomOut(),
      "0": () => flow.fitView(FIT),
    };
    const action =
      actions[`${event.ctrlKey || event.metaKey ? "ctrl+" : ""}${event.key.toLowerCase()}`];
    // A task that has the focus takes the arrows itself.
    if (action === undefined || event.altKey || event.defaultPrevented) return;
    event.preventDefault();
    Promise.try(action).catch(report);
  };

  // So that the keys work at once.
  useEffect(() => frame.current!.focus(), []);

  return (
    <div
      ref={frame}
      className="board"
      tabIndex={-1}
      onKeyDown={onKeyDown}
      onDragOver={(event) => event.preventDefault()}
      onDrop={(event) => {
        event.preventDefault();
        const kind = TASK_KINDS.find((it) => it === event.dataTransfer.getData("text/x-task"));
        if (kind !== undefined) add(kind, pointAt(event.clientX, event.clientY));
      }}
    >
      <Canvas
        {...{ tasks, boxes, activities, findings, selected }}
        onSelect={(selected) => draft.set({ selected, shown: undefined })}
        editing={{
          link,
          selectLink: setSelectedLink,
          changeLink,
          move,
          open: (name) => draft.openSubflow(name).catch(report),
        }}
      >
        <Panel position="top-left" className="tools" role="toolbar" aria-orientation="vertical">
          <Button
            icon="load"
            label="Load a file or a table"
            title="Load a file or a table (L)"
            onClick={() => setLoading(true)}
          >
            Load
          </Button>
          {TASK_KINDS.map((kind) => (
            <Button
              key={kind}
              icon={kind}
              className={`kind-${kind}`}
              label={`Add a ${KIND_NAMES[kind]} task`}
              title={`Add a ${KIND_NAMES[kind]} task (${
                KIND_KEYS[kind].toUpperCase()
              }), or drag it onto the canvas`}
              draggable
              onDragStart={(event) => event.dataTransfer.setData("text/x-task", kind)}
              onClick={() => add(kind)}
            >
              {KIND_NAMES[kind]}
            </Button>
          ))}
          <hr />
          <Button
            icon="copy"
            label="Duplicate the task"
            title="Duplicate the selected task (Ctrl+D)"
            disabled={!above}
            onClick={duplicate}
          >
            Copy
          </Button>
          <Button icon="tidy" title="Lay the tasks out automatically" onClick={tidy}>Tidy</Button>
        </Panel>
      </Canvas>
      {isLoading && (
        <LoadDialog
          tables={tables}
          onAdd={addLoad}
          onClose={() => setLoading(false)}
        />
      )}
      {tasks.length === 0 && (
        <Empty
          title="No tasks yet"
          text="Load starts from a file or a database. Each new task is linked after the selected one."
        />
      )}
    </div>
  );
}
