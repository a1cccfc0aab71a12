import { Failure } from "../../base/errors.ts";
import { counted, shorten } from "../../base/wording.ts";
import type { Reject } from "../../ffi/batch.ts";
import { Database } from "../../ffi/sqlite/mod.ts";
import type { Session } from "../runtime/session.ts";
import type { WarningName } from "../runtime/warnings.ts";
import { parseTableName, quoteTable } from "../sql/names.ts";
import { createTable, describeTable, discardTable, markUsed, type Table } from "./schema.ts";

const COLUMNS = [
  { name: "target", type: "TEXT" },
  { name: "source", type: "TEXT" },
  { name: "position", type: "INTEGER" },
  { name: "reason", type: "TEXT" },
  { name: "data", type: "TEXT" },
  { name: "rejected_at", type: "TEXT" },
];

/** Who found a row bad: the source that could not read it, or the target that would not take it. */
type Finder = "source" | "target";

/** A bad row of a load that allows none. */
export class RowRejected extends Failure {
  override name = "RowRejected";

  constructor(fault: string) {
    super(fault, { advice: `To set such rows aside, use the option rejects: "table"` });
  }
}

/** The bad rows of one load. Unless `keep` is called, disposing takes back what it has stored. */
export class Rejects implements Disposable {
  count = 0;
  readonly #most: number | undefined;
  readonly #table: Table | undefined;
  readonly #undo = new DisposableStack();
  /** Rows wait in a temporary database, as the source may be reading the table they are for. */
  #waiting: Database | undefined;
  /** The first fault, with its place. */
  first = "";

  constructor(
    readonly session: Session,
    readonly label: string,
    options: { rejects?: string; max_rejects?: number },
  ) {
    this.#most = options.max_rejects ?? (options.rejects === undefined ? undefined : Infinity);
    if (options.rejects === undefined) return;
    const name = parseTableName(options.rejects);
    const existing = describeTable(session.db, name);
    const table = existing ?? createTable(session, name, COLUMNS);
    this.#table = table;
    if (existing === undefined) this.#undo.defer(() => discardTable(session, table));
    const lacking = COLUMNS.find(({ name }) => !table.columns.some((c) => c.name === name));
    if (lacking !== undefined) {
      throw new Failure(
        `${options.rejects} cannot take rejects: it has no column "${lacking.name}"`,
      );
    }
  }

  tolerates(finder: Finder): boolean {
    return this.#most !== undefined || (finder === "target" && !!this.session.context.lenient);
  }

  add(origin: string, { position, reason, data }: Reject, finder: Finder): void {
    const fault = `${position === 0 ? shorten(data) : `${origin} ${position}`}: ${reason}`;
    if (!this.tolerates(finder)) throw new RowRejected(fault);
    if (++this.count > (this.#most ?? Infinity)) {
      throw new Failure(`more than ${counted(this.#most!, "row")} rejected; the last was ${fault}`);
    }
    this.first ||= fault;
    if (this.#table === undefined) return;
    if (this.#waiting === undefined) {
      this.#waiting = new Database("");
      this.#waiting.run("create table waiting (source, position, reason, data)");
      this.#waiting.run("begin");
    }
    const { secrets } = this.session;
    // `orders.csv, line` without its unit.
    const source = secrets.redact(origin.replace(/(^|, )[a-z]+$/, "")) || null;
    this.#waiting.cached("insert into waiting values (?, ?, ?, ?)")
      .bind([source, BigInt(position) || null, secrets.redact(reason), data]).run();
  }

  /** Before the load commits: writes the waiting rows to the user's table, or says that they are lost. */
  store(): void {
    if (this.#table === undefined) return this.#warn("skipped-rows", "skipped");
    if (this.#waiting === undefined) return;
    const { db } = this.session;
    const table = quoteTable(this.#table);
    const last = db.value(`select coalesce(max(rowid), 0) from ${table}`)!;
    this.#undo.defer(() => db.run(`delete from ${table} where rowid > ?`, last));
    const names = COLUMNS.map(({ name }) => name);
    using insert = db.prepare(`insert into ${table} (${names}) values (?, ?, ?, ?, ?, datetime())`);
    using waiting = this.#waiting;
    this.#waiting = undefined;
    for (const row of waiting.prepare("select * from waiting").rows()) {
      insert.bind([this.label, ...row]).run();
    }
  }

  keep(): void {
    this.#undo.move();
    if (this.#table === undefined) return;
    markUsed(this.session, quoteTable(this.#table));
    this.#warn("rejected-rows", `set aside in ${this.#table.name}`);
  }

  #warn(name: WarningName, fate: string): void {
    if (this.count === 0) return;
    this.session.warn(name, `${counted(this.count, "row")} ${fate}; the first was ${this.first}`);
  }

  [Symbol.dispose](): void {
    this.#waiting?.[Symbol.dispose]();
    if (this.#undo.disposed || this.#table === undefined) return;
    using _ = this.session.interrupt.shield();
    // A rollback of the whole transaction may have taken the table already.
    if (describeTable(this.session.db, this.#table) !== undefined) this.#undo.dispose();
  }
}
