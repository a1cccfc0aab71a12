/** What the last try gave, and what it would have changed. */
import { useState } from "react";
import { formatDuration } from "../../../../base/duration.ts";
import { counted, grouped } from "../../../../base/wording.ts";
import type { TableChange, Tried } from "../../protocol.ts";
import type { Trials } from "../draft/trials.ts";
import { useWholeStore } from "../store.ts";
import { Button, Problem } from "../widgets.tsx";
import { Grid } from "./grid.tsx";

export function TryView({ trials }: { trials: Trials }) {
  const { title, tried, error, isBusy, count } = useWholeStore(trials);
  if (isBusy) {
    return (
      <div className="outcome">
        <span className="mark running" />
        <span>Trying {title}…</span>
        <Button icon="stop" onClick={() => trials.stop()}>Stop trying</Button>
      </div>
    );
  }
  if (tried !== undefined) return <Outcome key={count} title={title} tried={tried} />;
  if (error !== undefined) {
    return (
      <div className="problems">
        <Problem text={error} />
      </div>
    );
  }
  return (
    <p className="outcome muted">
      Ctrl+Enter tries the statement under the cursor, and then rolls it back.
    </p>
  );
}

function describe({ before, after }: TableChange): string {
  if (after === null) return "dropped";
  if (before === null) return `new, ${counted(after, "row")}`;
  return `${before === after ? "" : `${grouped(before)} → `}${counted(after, "row")}`;
}

function Outcome({ title, tried }: { title: string; tried: Tried }) {
  const { task, statement, run, variables, path, result, changed, changes } = tried;
  const { warnings, skipped, error } = tried;
  // A load's own result is only its counts.
  const isBrief = result === undefined || (result.count === 1 && result.columns.length === 1);
  const [chosen, choose] = useState(isBrief ? changes.find(({ rows }) => rows) : undefined);
  const rows = chosen ? chosen.rows : result;
  const facts = [
    formatDuration(tried.milliseconds),
    changed > 0 && `${counted(changed, "row")} changed`,
    "rolled back",
  ];
  return (
    <div className="query" role="region" aria-label="Try">
      <div className="tables tried">
        <p>
          <strong>{error ? "Failed:" : "Tried"} {title}{task && ` ${task}`}</strong>
        </p>
        {statement && <code className="clip" title={statement}>{statement}</code>}
        <p className="muted">{facts.filter(Boolean).join(" · ")}</p>
        {path.length > 1 && <p className="muted">{path.join(" → ")}</p>}
        {result && (
          <button type="button" aria-current={!chosen} onClick={() => choose(undefined)}>
            Result
          </button>
        )}
        {changes.map((change) => (
          <button
            key={change.table}
            type="button"
            aria-current={change === chosen}
            disabled={!change.rows}
            onClick={() => choose(change)}
          >
            {change.table} <span className="muted">{describe(change)}</span>
          </button>
        ))}
        <Variables title={`As in run ${run}`} variables={variables.filter((it) => it[2])} />
        <Variables title="Worked out now" variables={variables.filter((it) => !it[2])} />
      </div>
      <div className="stack">
        <div className="remarks">
          <Problem text={error} />
          {warnings.map((text, i) => <p key={i} className="finding warning">{text}</p>)}
          {skipped.map((sql) => (
            <p key={sql} className="finding warning">
              Left out, as it cannot be rolled back: {sql}
            </p>
          ))}
        </div>
        {rows && <Grid key={rows.id} result={rows} name={chosen?.table} />}
      </div>
    </div>
  );
}

function Variables({ title, variables }: { title: string; variables: Tried["variables"] }) {
  return variables.length > 0 && (
    <>
      <h3>{title}</h3>
      {variables.map(([name, value]) => (
        <code key={name} className="clip" title={value ?? undefined}>
          {name} = {value ?? "NULL"}
        </code>
      ))}
    </>
  );
}
