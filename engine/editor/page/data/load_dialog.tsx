/** From a source to a task: shows what a load would bring, and writes its SQL. */
import { useEffect, useRef, useState } from "react";
import { foldName } from "../../../../functions/sql/names.ts";
import type { Preview, PreviewRequest, Tables } from "../../protocol.ts";
import { app } from "../app.ts";
import { usePosted } from "../store.ts";
import { Button, Choice, CommitInput, Empty, Field, Menu, Problem, Tabs } from "../widgets.tsx";
import { Grid } from "./grid.tsx";
import { FilePicker, TablePicker } from "./source_pickers.tsx";

export interface NewLoad {
  target: string;
  sql: string;
  /** The warnings that the user has accepted. */
  allow: string[];
}

const MODES = [
  ["replace", "Replace its rows"],
  ["append", "Add to its rows"],
  ["upsert", "Update by key"],
  ["sync", "Mirror by key"],
  ["history", "Keep versions by key"],
];
const needsKey = (mode = "") => !["replace", "append"].includes(mode);
const TYPES = [["", "As found"], ["text"], ["integer"], ["real"], ["date"]];
const TEXT_OPTIONS = ["delimiter", "encoding", "header", "skip", "decimal", "date_format"];
/** The options that are shown at once, by a file's extension. */
const USUAL_OPTIONS: [RegExp, string[]][] = [
  [/\.(xls[xmb]?|ods)$/i, ["sheet", "range", "header", "skip"]],
  [/\.(json|xml)(\.gz)?$/i, ["root"]],
  [/\.(html?|db|sqlite3?|mdb|accdb)$/i, ["table"]],
  [/\.(parquet|jsonl|ndjson)$/i, []],
];

/** `2024 Sales.csv.gz` gives `t_2024_sales`. */
function tableNameFor(source: string): string {
  const stem = source.replace(/\?.*/, "").split(/[\\/]/).at(-1)!.replace(
    /(\.[a-z]\w{1,6}){1,2}$/i,
    "",
  );
  const name = stem.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "_").replace(/^_|_$/g, "");
  return name.replace(/^\d/, "t_$&") || "loaded";
}

/** `tables` are those of the workflow's database. */
export function LoadDialog(
  { tables, onAdd, onClose }: { tables: Tables; onAdd(load: NewLoad): void; onClose(): void },
) {
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current!.showModal(), []);
  const [kind, setKind] = useState("File"), [request, setRequest] = useState<PreviewRequest>();
  const [tab, setTab] = useState("Good rows"), [isAccepted, setAccepted] = useState(false);
  const { data, error, isBusy } = usePosted<Preview>("preview", request);
  const pick = (source: Partial<PreviewRequest>, name: string) => {
    setRequest({ ...source, target: tableNameFor(name), options: { mode: "replace" } });
    setAccepted(false);
  };
  const setOption = (name: string, value: string) => {
    const { [name]: _, ...others } = request!.options;
    if (name === "mode" && !needsKey(value)) delete others.key;
    setRequest({ ...request!, options: value === "" ? others : { ...others, [name]: value } });
  };
  const refusable = [...new Set(data?.warnings.flatMap((it) => it.isHarmless ? [] : it.name))];
  const rows = tab === "Bad rows" && data?.bad ? data.bad : data?.rows;
  const isReplaced = request?.options.mode === "replace" &&
    tables.some(([name]) => foldName(name) === foldName(request.target));
  // The table whose notice was on the screen before the button was pressed. The press itself may
  // end the typing of a name, and then does no more than show its notice.
  const noticed = useRef<string>(undefined);
  const note = () => void (noticed.current = isReplaced ? request!.target : undefined);
  // The click may have ended the typing of an option, whose preview must come first.
  const [isAdding, setAdding] = useState(false);
  useEffect(() => {
    if (!isAdding || isBusy) return;
    setAdding(false);
    if (!request || !data) return;
    if (isReplaced && noticed.current !== request.target) return note();
    const load = { target: request.target, sql: data.sql, allow: isAccepted ? refusable : [] };
    // The caller draws at once, which React does not allow within an effect.
    queueMicrotask(() => onAdd(load));
  }, [isAdding, isBusy]);
  return (
    <dialog ref={dialog} className="load" aria-label="Load data" onClose={onClose} data-own-undo>
      <header>
        <h2 className="spacer">Load data</h2>
        <Tabs
          names={["File", "Database"]}
          current={kind}
          onChange={(chosen) => {
            setKind(chosen);
            if (chosen !== kind) {
              setRequest(undefined);
            }
          }}
        />
      </header>
      <div className="split">
        <div className="fields">
          {kind === "File"
            ? (
              <FilePicker
                path={request?.path}
                onPick={(path) => pick({ path }, path)}
              />
            )
            : (
              <TablePicker
                table={request?.table}
                onPick={(connection, table) => pick({ connection, table }, table.join("/"))}
              />
            )}
          {request && (
            <Options
              key={request.path ?? request.table?.join()}
              {...{ request, setOption }}
              columns={data?.rows.columns.map(({ name }) => name) ?? []}
              setTarget={(target) =>
                setRequest({ ...request, target })}
            />
          )}
        </div>
        <div className="stack" aria-busy={isBusy}>
          {!data && !error && (
            <Empty
              title={isBusy ? "Reading…" : "Choose a source"}
              text="Its rows, types and warnings show here. Nothing is stored yet."
            />
          )}
          <div className="remarks">
            <Problem text={error} />
            {isReplaced && (
              <p className="finding warning">
                The database has a table {request.target}. Its rows will be replaced.
              </p>
            )}
            {data?.warnings.map(({ name, message }, i) => (
              <p key={i} className="finding warning">{message} [{name}]</p>
            ))}
            {refusable.length > 0 && (
              <label className="flag-field">
                <input
                  type="checkbox"
                  checked={isAccepted}
                  onChange={({ target }) => setAccepted(target.checked)}
                />
                Allow these warnings in a strict run
              </label>
            )}
            {data?.bad && (
              <div className="row">
                <label className="flag-field">
                  <input
                    type="checkbox"
                    checked={request?.options.rejects !== undefined}
                    onChange={({ target }) =>
                      setOption("rejects", target.checked ? `${request!.target}_rejects` : "")}
                  />
                  Set bad rows aside, instead of failing
                </label>
                <Tabs
                  names={["Good rows", "Bad rows"]}
                  current={tab}
                  counts={{ "Bad rows": data.bad.count }}
                  onChange={setTab}
                />
              </div>
            )}
          </div>
          {rows && <Grid key={rows.id} result={rows} name={request?.target} />}
        </div>
      </div>
      <footer>
        <code className="spacer clip muted" title={data?.sql}>
          {data?.sql.replace(/\(\n */, "(").replace(/\n */g, " ")}
        </code>
        <Button onClick={onClose}>Cancel</Button>
        <Button
          className="primary"
          disabled={!request}
          onPointerDown={note}
          onKeyDown={note}
          onClick={() =>
            setAdding(true)}
        >
          Add the task
        </Button>
      </footer>
    </dialog>
  );
}

function Options(
  { request: { path, target, options }, columns, setOption, setTarget }: {
    request: PreviewRequest;
    columns: string[];
    setOption(name: string, value: string): void;
    setTarget(name: string): void;
  },
) {
  const load = path === undefined ? "odbc_read" : "import_file";
  const declared = new Map(app.state.functions.find(({ name }) => name === load)?.options);
  const usual = path === undefined
    ? []
    : USUAL_OPTIONS.find(([ending]) => ending.test(path))?.[1] ?? TEXT_OPTIONS;
  const [added, setAdded] = useState(usual);
  const shown = [...needsKey(options.mode) ? ["key"] : [], ...added];
  const types: Record<string, string> = JSON.parse(options.types ?? "{}");
  const setType = (column: string, type: string) => {
    const chosen = Object.entries({ ...types, [column]: type }).filter(([, it]) => it);
    setOption("types", chosen.length > 0 ? JSON.stringify(Object.fromEntries(chosen)) : "");
  };
  // A password belongs in a global, and not in the workflow's file.
  const others = [...declared.keys()].filter((name) =>
    ![...shown, "mode", "key", "types", "password"].includes(name)
  );
  return (
    <>
      <div className="pairs">
        <Field label="Into the table">
          <CommitInput
            aria-label="Into the table"
            value={target}
            onCommit={(name) => name.trim() && setTarget(name.trim())}
          />
        </Field>
        <Field label="If it exists">
          <Choice
            label="If it exists"
            value={options.mode!}
            choices={MODES}
            onChange={(mode) => setOption("mode", mode)}
          />
        </Field>
        {shown.map((name) => (
          <Field key={name} label={name}>
            <CommitInput
              aria-label={name}
              title={declared.get(name)}
              placeholder={usual.includes(name) ? "detected" : undefined}
              value={options[name] ?? ""}
              onCommit={(text) => setOption(name, text)}
            />
          </Field>
        ))}
      </div>
      <Menu
        label="Another option"
        title="Another option…"
        names={others}
        onTake={(name) => setAdded([...added, name])}
      />
      {path !== undefined && (
        <div className="pairs">
          {[...new Set([...columns, ...Object.keys(types)])].map((column) => (
            <Field key={column} label={`Type of ${column}`}>
              <Choice
                label={`Type of ${column}`}
                value={types[column] ?? ""}
                choices={TYPES}
                onChange={(type) =>
                  setType(column, type)}
              />
            </Field>
          ))}
        </div>
      )}
    </>
  );
}
