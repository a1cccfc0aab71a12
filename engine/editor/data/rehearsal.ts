/** A connection whose one transaction is rolled back, and which notes what that takes back. */
import { Failure, orElse } from "../../../base/errors.ts";
import type { SqlValue } from "../../../ffi/batch.ts";
import { statementSource } from "../../../functions/pipeline/mod.ts";
import type { Observer, Session } from "../../../functions/runtime/session.ts";
import { foldName, parseTableName, quoteName } from "../../../functions/sql/names.ts";
import { syntaxTree } from "../../../functions/sql/syntax.ts";
import { tableWritten } from "../../../functions/sql/tables.ts";
import { keyword, significantTokens, unquote } from "../../../functions/sql/tokens.ts";
import type { Evaluator, ReadyStatement } from "../../run/evaluator.ts";
import { refusesTransaction } from "../../workflow/effects.ts";
import type { Code } from "../../workflow/model.ts";
import type { ResultInfo, TableChange, Tried } from "../protocol.ts";
import { lastingCalls, SENDINGS } from "./lasting.ts";
import { keepSource, ResultWriter } from "./result_file.ts";

const MOST_TABLES_SHOWN = 8;
const MOST_ROWS_SHOWN = 100_000;

export class Rehearsal implements Disposable {
  readonly session: Session;
  /** The lasting calls that may come. One question names them all, as an answer starts the try anew. */
  foreseen: string[] = [];
  readonly #unallowed = new Set<string>();
  readonly #skipped = new Set<string>();
  /** By folded name. */
  readonly #touched = new Map<string, string>();
  readonly #schema: Map<string, string>;
  readonly #changesAtStart: number;
  #result: ResultInfo | undefined;
  /** Whether the workflow has a BEGIN of its own open, which a savepoint stands in for. */
  #hasBegun = false;

  constructor(
    readonly folder: string,
    readonly allowed: readonly string[],
    open: (observer: Omit<Observer, "warn">) => Session,
  ) {
    using opening = new DisposableStack();
    this.session = opening.use(open({
      loaded: (_, table) => table && this.#touch(parseTableName(table).name),
    }));
    const { db } = this.session;
    this.session.beforePrepare = (sql) => this.#inspect(sql);
    this.session.beforeSending = (what) => this.#requireLeave([SENDINGS[what]]);
    this.session.undoesRemoteQueries = true;
    this.session.setUp();
    this.#schema = this.#readSchema();
    this.#changesAtStart = db.totalChanges;
    db.run("begin");
    opening.move();
  }

  /** Whether a task's failure can be passed over. */
  get mayGoOn(): boolean {
    return this.#unallowed.size === 0 && this.session.db.inTransaction;
  }

  /** Gives DATA. If it `isShown`, the rows of its last query are kept. */
  runScript(evaluator: Evaluator, script: Code, isShown: boolean, transaction?: boolean): SqlValue {
    const { db } = this.session, { isLenient } = evaluator.scope.workflow;
    const statements = evaluator.prepare(script);
    const isAtomic = (transaction ?? !isLenient) &&
      !statements.some(({ tokens }) => refusesTransaction(tokens));
    let data: SqlValue = null;
    if (isAtomic) db.run("savepoint wf_task");
    try {
      for (const statement of statements) {
        if (this.#standIn(statement)) continue;
        const first = this.#run(evaluator, statement, isShown);
        if (first !== undefined) data = first ?? (isLenient ? "NULL" : null);
      }
    } catch (error) {
      using _ = db.interrupt.shield();
      if (isAtomic && db.inTransaction) db.run("rollback to wf_task");
      throw error;
    }
    if (isAtomic) db.run("release wf_task");
    return data;
  }

  showRows(names: string[], rows: SqlValue[][]): void {
    using writer = new ResultWriter(
      this.folder,
      names.map((name) => ({ name, type: "" })),
      this.session,
    );
    for (const row of rows) writer.add(row);
    this.#result = writer.finish();
  }

  /** Rolls back. */
  end(): Pick<Tried, "result" | "changes" | "changed" | "skipped" | "unallowed"> {
    const { db } = this.session, unallowed = [...this.#unallowed];
    const changed = (db.totalChanges - this.#changesAtStart) >>> 0;
    const schema = this.#readSchema();
    for (const name of new Set([...this.#schema.keys(), ...schema.keys()])) {
      if (this.#schema.get(name) !== schema.get(name)) this.#touch(name);
    }
    const touched = unallowed.length > 0 ? [] : [...this.#touched.values()];
    const after = touched.map((table, i) => {
      const after = this.#count(table);
      return {
        table,
        after,
        rows: after !== null && i < MOST_TABLES_SHOWN ? this.#keep(table) : undefined,
      };
    });
    db.rollBack();
    const changes = after.map((it): TableChange => ({ ...it, before: this.#count(it.table) }))
      .filter(({ before, after }) => before !== null || after !== null);
    return { result: this.#result, changes, changed, skipped: [...this.#skipped], unallowed };
  }

  #requireLeave(lasting: string[]): void {
    const isNew = (name: string) => !this.allowed.includes(name);
    const calls = lasting.filter(isNew);
    if (calls.length > 0) {
      for (const name of [...calls, ...this.foreseen.filter(isNew)]) this.#unallowed.add(name);
    }
    // A function may have turned the refusal into an error object.
    if (this.#unallowed.size > 0) throw new Failure("this needs leave first");
  }

  /** Sees every statement, also those that a function runs. */
  #inspect(sql: string): void {
    const { catalog, db } = this.session, tokens = significantTokens(sql);
    this.#requireLeave(lastingCalls(catalog, sql));
    if (!db.inTransaction) throw new Failure("SQLite has rolled the try back, so it cannot go on");
    if (refusesTransaction(tokens) && keyword(tokens[0]) !== "attach") {
      throw new Failure(`a function cannot run ${tokens[0]!.text.toUpperCase()} in a try`);
    }
    const written = tableWritten(syntaxTree(tokens));
    if (written !== undefined) this.#touch(unquote(written));
  }

  /** Deals with a statement that would end the transaction, or cannot run in one. */
  #standIn({ tokens, sql }: ReadyStatement): boolean {
    const { db } = this.session, verb = keyword(tokens[0]);
    if (!refusesTransaction(tokens) || verb === "attach") return false;
    if (verb === "begin") db.run("savepoint wf_begun");
    else if (this.#hasBegun && /^(commit|end|rollback)$/.test(verb)) {
      if (verb === "rollback") db.run("rollback to wf_begun");
      db.run("release wf_begun");
    } else {
      this.#skipped.add(this.session.secrets.redact(sql));
      return true;
    }
    this.#hasBegun = verb === "begin";
    return true;
  }

  /** Gives the first cell, if there is a row. */
  #run(evaluator: Evaluator, statement: ReadyStatement, isShown: boolean): SqlValue | undefined {
    using open = new DisposableStack();
    let first: SqlValue | undefined, writer: ResultWriter | undefined;
    evaluator.run(statement, {
      start: (names) => {
        const columns = names.map((name) => ({
          name: this.session.secrets.redact(name),
          type: "",
        }));
        if (isShown) writer = open.use(new ResultWriter(this.folder, columns, this.session));
      },
      row(cells) {
        if (first === undefined) first = cells.value(0);
        writer?.add(cells.row());
      },
    });
    this.#result = writer?.finish() ?? this.#result;
    return first;
  }

  #touch(table: string): void {
    if (!this.#touched.has(foldName(table))) this.#touched.set(foldName(table), table);
  }

  #readSchema(): Map<string, string> {
    const sql =
      "select tbl_name, group_concat(sql) from sqlite_master where name not glob 'sqlite_*' group by 1";
    return new Map(this.session.db.all<[string, string]>(sql));
  }

  /** NULL if there is no such table. */
  #count(table: string): number | null {
    const { db } = this.session;
    const count = orElse(null, () => Number(db.value(`select count(*) from ${quoteName(table)}`)));
    db.interrupt.check();
    return count;
  }

  #keep(table: string): ResultInfo {
    using source = statementSource(this.session.db.prepare(`select * from ${quoteName(table)}`));
    return keepSource(this.folder, source, this.session, MOST_ROWS_SHOWN);
  }

  [Symbol.dispose](): void {
    this.session[Symbol.dispose]();
  }
}
