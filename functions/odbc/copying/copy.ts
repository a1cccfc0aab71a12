/** `odbc_copy`: plans the tables, and takes each through its steps. */
import { Failure, orElse } from "../../../base/errors.ts";
import { counted, grouped } from "../../../base/wording.ts";
import type { Session } from "../../runtime/session.ts";
import type { CopyOptions } from "../options.ts";
import {
  isConnection,
  openSides,
  type StepName,
  type TableResult,
  type TableState,
} from "./copy_table.ts";
import { type Lane, ownLane, type RunningStep, threadLane } from "./lanes.ts";
import { planCopy, type TableCopy } from "./plan.ts";

const POLL_INTERVAL = 2, MOST_ERRORS_SHOWN = 10;

export function odbcCopy(
  session: Session,
  source: string,
  tables: string,
  target: string,
  options: CopyOptions,
) {
  const connections = [source, target], sides = openSides(session, connections, options);
  const copies = planCopy(session, ...sides, tables, options);
  // SQLite has one writer, and the session's database, with the rejects, belongs to this thread.
  const mayShare = connections.every(isConnection) && !sides[1].isSqlite && !options.rejects;
  const width = mayShare ? Math.min(options.parallel ?? 1, copies.length) : 1;
  using cleanup = new DisposableStack();
  const lanes = width === 1
    ? [ownLane(session, sides)]
    : Array.from({ length: width }, (_, slot) => threadLane(session, connections, slot, cleanup));
  const run = new CopyRun(session, copies, lanes);
  run.all("write", (copy, other) => copy.parents.includes(other.label));
  run.all("delete", (copy, other) => other.parents.includes(copy.label));
  run.all("verify", () => false);
  return run.result();
}

/** Whether a table's step must wait for the same step of another. */
type WaitsFor = (copy: TableCopy, other: TableCopy) => boolean;

class CopyRun {
  readonly #states = new Map<TableCopy, TableState & { milliseconds: number }>();
  readonly #busy = new Map<Lane, { copy: TableCopy; running: RunningStep; start: number }>();
  /** The rows that threads have read in steps that have ended. */
  #rows = 0;

  constructor(
    private readonly session: Session,
    private readonly copies: TableCopy[],
    private readonly lanes: Lane[],
  ) {
    const counts = { read: 0, inserted: 0, rejected: 0 };
    for (const copy of copies) {
      this.#states.set(copy, { counts, hasDeletesLeft: false, milliseconds: 0 });
    }
    if (lanes.length > 1) this.#showProgress(0);
  }

  /** Takes every table that needs it through a step, each after those that it `waitsFor`. */
  all(step: StepName, waitsFor: WaitsFor): void {
    const waiting = new Set(
      this.copies.filter((it) => step === "write" || this.#nextStep(it) === step),
    );
    using cleanup = new DisposableStack();
    cleanup.defer(() => this.#busy.forEach(({ running }) => running[Symbol.dispose]()));
    while (waiting.size + this.#busy.size > 0) {
      const lane = this.#freeLane(), copy = lane && this.#firstReady(waiting, waitsFor);
      if (lane && copy) {
        waiting.delete(copy);
        this.#start(lane, step, copy, waitsFor);
      } else if (!this.#recordEnded()) this.#pause();
    }
  }

  /** Once `strict` has refused a warning there is none, and the call fails when all are idle. */
  #freeLane(): Lane | undefined {
    if (this.#busy.size === 0) this.session.checkStrict();
    const mayStart = orElse(false, () => (this.session.checkStrict(), true));
    return this.lanes.find((lane) => mayStart && !this.#busy.has(lane));
  }

  #firstReady(waiting: Set<TableCopy>, waitsFor: WaitsFor): TableCopy | undefined {
    const unfinished = [...waiting, ...this.#busy.values().map(({ copy }) => copy)];
    return waiting.values().find((copy) => !unfinished.some((other) => waitsFor(copy, other)));
  }

  #start(lane: Lane, step: StepName, copy: TableCopy, waitsFor: WaitsFor): void {
    const state = this.#states.get(copy)!, start = performance.now();
    // The deletes could cascade into a child that still needs those rows.
    const failed = step === "delete" &&
      this.copies.find((it) => waitsFor(copy, it) && this.#states.get(it)!.error !== undefined);
    if (failed) {
      const error = `no rows were deleted, since its child ${failed.label} has failed`;
      this.#record(copy, { ...state, error }, 0);
    } else this.#busy.set(lane, { copy, start, running: lane(step, copy, state) });
  }

  /** Frees the lanes whose step has ended, and says whether there were any. */
  #recordEnded(): boolean {
    const before = this.#busy.size;
    for (const [lane, { copy, running, start }] of this.#busy) {
      const state = running.poll();
      if (state === undefined) continue;
      this.#rows += running.rows;
      this.#busy.delete(lane);
      this.#record(copy, state, performance.now() - start);
    }
    return this.#busy.size < before;
  }

  #pause(): void {
    const rows = this.#busy.values().reduce((sum, { running }) => sum + running.rows, this.#rows);
    if (rows > 0) this.#showProgress(rows);
    this.session.interrupt.sleep(POLL_INTERVAL);
  }

  #showProgress(rows: number): void {
    this.session.observer.progress?.({ label: counted(this.copies.length, "table"), rows });
  }

  #nextStep(copy: TableCopy): StepName | undefined {
    const { error, hasDeletesLeft, counts } = this.#states.get(copy)!;
    if (error !== undefined) return undefined;
    if (hasDeletesLeft) return "delete";
    return copy.options.verify && counts.verified === undefined ? "verify" : undefined;
  }

  #record(copy: TableCopy, state: TableState, elapsed: number): void {
    const { observer, secrets } = this.session, { counts, error } = state;
    const milliseconds = this.#states.get(copy)!.milliseconds + elapsed;
    this.#states.set(copy, { ...state, milliseconds });
    if (this.#nextStep(copy) !== undefined) return;
    // On the session's own thread, each load has been counted already.
    if (this.lanes.length > 1) observer.loaded?.(counts);
    observer.copied?.({
      table: copy.label,
      counts,
      milliseconds,
      error: error && secrets.redact(error),
    });
  }

  result() {
    const failures = [...this.#states].filter(([, { error }]) => error !== undefined);
    if (failures.length > 0) {
      const shown = failures.slice(0, MOST_ERRORS_SHOWN).map(([{ label }, { error }]) =>
        `${label}: ${error}`
      );
      const share = `${grouped(failures.length)} of ${counted(this.copies.length, "table")}`;
      throw new Failure(`${share} failed: ${shown.join("; ")}`);
    }
    const totals: Record<string, number> = {}, tables: [string, TableResult][] = [];
    for (const [{ label }, { counts }] of this.#states) {
      for (const [name, count] of Object.entries(counts)) {
        totals[name] = (totals[name] ?? 0) + count;
      }
      tables.push([label, counts]);
    }
    return { ...totals, tables: Object.fromEntries(tables) };
  }
}
