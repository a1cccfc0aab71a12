import { EndlessCalls, Failure } from "../../base/errors.ts";
import type { SqlValue } from "../../ffi/batch.ts";
import type { Interrupt } from "../../ffi/interrupt.ts";
import {
  Database,
  type DatabaseOptions,
  SqliteError,
  type Statement,
} from "../../ffi/sqlite/mod.ts";
import { Catalog, type GroupLoader } from "./catalog.ts";
import { NestedWrites } from "./nested_writes.ts";
import { type Acquaintance, Inspector } from "./pitfalls/inspector.ts";
import { KnownSecrets } from "./secrets.ts";
import { isRefused, NOT_STRICT, RefusedWarning } from "./strict.ts";
import type { Warn, WarningName } from "./warnings.ts";

export const DIALECTS = ["postgres", "mysql", "oracle", "querystorm", "sqlserver"] as const;
export type Dialect = typeof DIALECTS[number];

/** The rules under which statements run now. Each workflow brings its own. */
export interface StatementContext extends Acquaintance {
  /** `compat: original`: skip the rows that a target refuses, and let commands fail quietly. */
  lenient?: boolean;
  dialect?: Dialect;
  /** The value of a parameter such as `:DAY`, or `undefined` if there is none of that name. */
  parameter?(name: string): SqlValue | undefined;
  /** The caller's variables, by name. */
  variables?(): Iterable<[string, SqlValue]>;
}

export interface Progress {
  /** What is being filled. */
  label: string;
  rows: number;
  /** From 0 to 1, where that is known. */
  fraction?: number;
}

/** What `sync` and `history` count besides. */
export interface RowChanges {
  updated: number;
  deleted: number;
  unchanged: number;
}

export interface RowCounts extends Partial<RowChanges> {
  read: number;
  inserted: number;
  rejected: number;
}

/** One table of a copy, which has ended. */
export interface TableReport {
  table: string;
  counts: RowCounts;
  milliseconds: number;
  error: string | undefined;
}

/** Hears what functions do. */
export interface Observer {
  warn: Warn;
  /** Called for each batch. The first call of a load has no rows. */
  progress?(progress: Progress): void;
  /** `table` is the target, if that is in the session's database, where a rollback reaches it. */
  loaded?(counts: RowCounts, table?: string): void;
  copied?(report: TableReport): void;
}

/** An HTTP request other than GET or HEAD, or more than a plain query for another database. */
export type Sending = "request" | "sql";

export interface SessionOptions extends DatabaseOptions {
  observer: Observer;
  /** Whoever shows or stores what the session says must share these with it. */
  secrets?: KnownSecrets;
}

/** How many statements may run inside one another. The thread's stack would hold few more. */
const DEEPEST = 50;
const MOST_WARNINGS_A_CALL = 50;
/** SQLite compiles these whatever is registered: a list of functions, and the body of a view or trigger. */
const NEEDS_ALL =
  /(function|module)_list|^\s*create\s+(temp\w*\s+)?(view|trigger)\b[^]*\b(from|join)\s+(?!json|pragma_)\w+\s*\(/i;
const DROP_IF_EXISTS = /^\s*drop\s+(table|view)\s+if\s+exists\b/i;

/** A connection with our functions on it, and the `this` of every function. */
export class Session implements Disposable {
  readonly db: Database;
  readonly interrupt: Interrupt;
  readonly observer: Observer;
  readonly secrets: KnownSecrets;
  readonly catalog: Catalog<Session>;
  readonly nestedWrites: NestedWrites;
  readonly inspector: Inspector;
  context: StatementContext = {};
  strictness = NOT_STRICT;
  /** The error objects that actions have returned to the running statement, with their messages. */
  failures = new Map<string, string>();
  /** Called before an action starts. The running statement may fail here, for an earlier one. */
  beforeAction: (() => void) | undefined;
  /** Sees each of the user's statements, also one that a function runs, and may refuse it. */
  beforePrepare: ((sql: string) => void) | undefined;
  /** Called before a function that reads sends something that may write. It may refuse. */
  beforeSending: ((what: Sending) => void) | undefined;
  /** Whether a plain query on another database is rolled back, in case it calls something that writes. */
  undoesRemoteQueries = false;
  /** Whether the connection has its settings. */
  isSetUp = false;
  /** How many exports have gone to standard output. */
  printed = 0;
  /** Disposed of, and replaced, when the outermost statement has ended. */
  afterStatement = new DisposableStack();
  #refusal: RefusedWarning | undefined;
  #afterTask = new DisposableStack();
  #call: { name: string; warnings: Set<string> } | undefined;
  readonly #resources = new Map<unknown, unknown>();
  readonly #closing = new DisposableStack();

  constructor(path: string, loaders: readonly GroupLoader<Session>[], options: SessionOptions) {
    this.db = new Database(path, options);
    this.interrupt = this.db.interrupt;
    this.observer = options.observer;
    this.secrets = options.secrets ?? new KnownSecrets();
    this.catalog = new Catalog(this.db, loaders, this);
    this.nestedWrites = new NestedWrites(this.db, this.catalog);
    this.inspector = new Inspector(this);
  }

  /** This reads the database, so it waits for a lock, and refuses a file that is no database. */
  setUp(): void {
    if (this.isSetUp) return;
    // Large pages load faster. An existing file keeps its own.
    this.db.run("pragma page_size = 16384");
    // A larger one slows sorting. The sorter gets no threads, as it would then reorder equal rows.
    this.db.run("pragma cache_size = -32768");
    this.isSetUp = true;
  }

  /**
   * Prepares one statement of the user's, with its parameters bound. Our own SQL goes to `db`
   * instead, so that no dialect changes it.
   */
  prepare(sql: string): Statement {
    this.beforePrepare?.(sql);
    this.setUp();
    if (this.context.dialect || NEEDS_ALL.test(sql)) this.catalog.loadAll();
    if (this.db.statements.size > DEEPEST && this.db.running.length > DEEPEST) {
      const advice = "Does a query call the function that runs it?";
      throw new EndlessCalls(`calls are nested more than ${DEEPEST} deep`, { advice });
    }
    using cleanup = new DisposableStack();
    const known = this.catalog.groups.length;
    let statement: Statement;
    try {
      const rewritten = this.catalog.groups.reduce((text, { rewrite }) => {
        return rewrite?.call(this, text, cleanup) ?? text;
      }, sql);
      statement = cleanup.use(this.db.prepare(rewritten));
    } catch (error) {
      // SQLite takes a table function for a table that exists but cannot be dropped.
      const isUndroppable = error instanceof SqliteError && error.kind === "may not be dropped";
      if (
        isUndroppable && DROP_IF_EXISTS.test(sql) && this.catalog.find(error.subject!).length > 0
      ) {
        return this.db.prepare("drop table if exists temp.wf_nothing");
      }
      // The failure has loaded more groups, and one of them may rewrite the statement.
      if (this.catalog.groups.length === known) throw error;
      cleanup.dispose();
      return this.prepare(sql);
    }
    const inspected = this.inspector.inspect(sql, statement);
    if (inspected !== statement.sql) statement = cleanup.use(this.db.prepare(inspected));
    statement.bind(statement.parameters.map((name) => this.parameter(name)));
    const release = this.nestedWrites.protect(statement, sql);
    if (release !== undefined) {
      cleanup.defer(release);
      // A rollback may bring back what that has dropped.
      this.afterTask(release);
    }
    statement.afterClose = cleanup.move();
    return statement;
  }

  /** The value of a parameter. SQLite would take an unknown one as NULL. */
  parameter(name: string): SqlValue {
    const value = this.context.parameter?.(name);
    if (value === undefined) throw new Failure(`the parameter ${name || "?"} has no value`);
    return value;
  }

  /** Changes the context until disposed. */
  withContext(changes: StatementContext): Disposable {
    const outer = this.context;
    this.context = { ...outer, ...changes };
    return { [Symbol.dispose]: () => this.context = outer };
  }

  /**
   * Logs a warning. Within an action it also goes, once, into the result's `warnings`. If `strict`
   * refuses it, this throws: so warn before you commit.
   */
  warn(name: WarningName, message: string): void {
    const text = this.secrets.redact(message);
    const call = this.#call;
    if (isRefused(name, this.strictness)) {
      if (!this.#refusal) this.observer.warn(name, call ? `${call.name}: ${text}` : text);
      throw this.#refusal ??= new RefusedWarning(name, text);
    }
    if (call === undefined) return this.observer.warn(name, text);
    if (call.warnings.has(text) || call.warnings.size > MOST_WARNINGS_A_CALL) return;
    const shown = call.warnings.size < MOST_WARNINGS_A_CALL ? text : "more warnings are left out";
    call.warnings.add(shown);
    this.observer.warn(name, `${call.name}: ${shown}`);
  }

  /** Throws again a warning that `strict` has refused in this task, in case it was caught. */
  checkStrict(): void {
    if (this.#refusal !== undefined) throw this.#refusal;
  }

  /** Gathers the warnings of one call of a function, until disposed. */
  collectWarnings(name: string): Disposable & { warnings: Set<string> } {
    const outer = this.#call;
    const warnings = new Set<string>();
    this.#call = { name, warnings };
    return { warnings, [Symbol.dispose]: () => this.#call = outer };
  }

  /** What `create` makes, made once a session. If it is disposable, it ends with the session. */
  resource<T extends object>(create: (session: Session) => T): T {
    if (!this.#resources.has(create)) {
      const made = create(this);
      this.#resources.set(create, made);
      if (Symbol.dispose in made) this.#closing.use(made as Disposable);
    }
    return this.#resources.get(create) as T;
  }

  /** Calls `action` when the current task ends. */
  afterTask(action: () => void): void {
    this.#afterTask.defer(action);
  }

  endTask(): void {
    this.#refusal = undefined;
    using _ = this.#afterTask.move();
    this.#afterTask = new DisposableStack();
  }

  [Symbol.dispose](): void {
    using _db = this.db;
    using _resources = this.#closing;
    this.endTask();
  }
}
