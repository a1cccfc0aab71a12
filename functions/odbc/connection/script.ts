/** Runs the user's SQL: piece by piece, in one transaction where it can be, and to its very end. */
import { amended, Failure } from "../../../base/errors.ts";
import { counted, shorten } from "../../../base/wording.ts";
import type { SqlValue } from "../../../ffi/batch.ts";
import { OdbcError, type OdbcStatement } from "../../../ffi/odbc/mod.ts";
import type { Session } from "../../runtime/session.ts";
import { markMismatch, type Parameter, type RemoteConnection } from "./remote_connection.ts";
import { asSubquery, changesRows, isPlain, type Piece, piecesOf } from "./remote_sql.ts";
import { reportMessages } from "./server_messages.ts";
import { marksOf, withParameters } from "./user_parameters.ts";

/** A piece, ready to send. */
export interface Step extends Piece {
  parameters: readonly Parameter[];
}

/** What a rollback would not have to take back. */
const CHANGES_NOTHING = /^(select|set|declare|use|print|pragma|show|if|else|begin|end)\b/;
const DEFINES = /^(create|alter|drop|truncate|rename|grant|revoke)\b/;
/** SQL Server needs no semicolon between a query and one of these. */
const ACTS = /\b(insert|update|delete|merge|exec|execute|call|drop|alter|truncate|create|commit)\b/;

export class Script {
  /** Those that are yet to run. */
  readonly steps: Step[];
  /** Its text, if it is one query that can stand inside another. */
  readonly subquery: string | undefined;
  readonly #statements: string[];
  readonly #hasPieces: boolean;

  constructor(
    private readonly session: Session,
    private readonly remote: RemoteConnection,
    private readonly sql: string,
    params: readonly SqlValue[],
  ) {
    const { syntax } = remote.database;
    const pieces = piecesOf(sql, syntax);
    this.subquery = asSubquery(pieces);
    this.#statements = pieces.flatMap(({ statements }) => statements);
    this.#hasPieces = pieces.length > 1;
    const [refused, reason] = syntax.refusal ?? [];
    if (this.#statements.some((text) => refused?.test(text))) throw new Failure(reason!);
    const marks = pieces.flatMap(marksOf).length;
    if (this.#hasPieces && params.length > 0 && marks !== params.length) {
      throw markMismatch(marks, params.length, syntax);
    }
    const left = [...params];
    this.steps = pieces.map((piece) => {
      const values = left.splice(0, this.#hasPieces ? marksOf(piece).length : Infinity);
      return { ...piece, ...withParameters(remote, piece, values) };
    });
    remote.isUnsettled ||= !this.#statements.every(isPlain);
  }

  /** Whether it is one query, with no word of a change outside its strings and comments. */
  get onlyReads(): boolean {
    return this.subquery !== undefined && !ACTS.test(this.#statements[0]!);
  }

  /** Begins a transaction if the user asks for one or, by default, if the SQL needs one. */
  begin(asked?: boolean): void {
    const { remote, session } = this, statements = this.#statements;
    const { syntax, lastWarnings } = remote.database;
    const first = (pattern?: RegExp) => statements.find((text) => pattern?.test(text));
    if (asked === false || (asked === undefined && first(syntax.ownTransaction))) return;
    const isSeveral = statements.length > 1 || first(syntax.compound) !== undefined;
    const outside = asked ? undefined : first(syntax.outsideTransaction);
    const commits = outside ??
      first(syntax.commitsAtOnce ?? (remote.undoesDdl ? undefined : DEFINES));
    if (commits && statements.filter((text) => !CHANGES_NOTHING.test(text)).length > 1) {
      session.warn(
        "no-rollback",
        `"${shorten(commits, 30)}" cannot be rolled back, so the statements are not all or nothing`,
      );
    }
    // Even one statement must not be committed before a warning has had the chance to fail it.
    const mayFailLater = (session.strictness.isStrict || lastWarnings !== undefined) && !commits &&
      !first(/^(set|use)\b/);
    if (outside || !(asked || isSeveral || mayFailLater)) return;
    if (!remote.begin() && (asked || isSeveral)) {
      session.warn(
        "no-rollback",
        "this driver has no transactions, so a failure cannot be rolled back",
      );
    }
  }

  /** Does something for a step. An error then says where that stands, and what may help. */
  during<T>(step: Step, work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof OdbcError)) throw error;
      reportMessages(this.session, this.remote, { hasFailed: true });
      const { syntax, adviceOn } = this.remote.database;
      const unbound = step.parameters.length === 0 ? marksOf(step).length : 0;
      const commits = this.#statements.some((text) => /^commit\b/.test(text));
      const kept = commits ? "What the SQL had committed by then stays" : undefined;
      const advice = unbound === 0 ? adviceOn?.(error) ?? kept : [
        `The SQL has ${counted(unbound, "question mark")}: give the values in the option params`,
        ...syntax.markAdvice ? [syntax.markAdvice] : [],
      ].join(". ");
      const line = this.sql.slice(0, step.tokens[0]!.start).split("\n").length;
      throw amended(error, { within: this.#hasPieces ? `line ${line}` : undefined, advice });
    }
  }

  /** Runs the remaining steps, and returns how many rows they have changed. */
  runRest(onResult?: () => void): number {
    let changed = 0;
    for (const step of this.steps.splice(0)) {
      this.during(step, () => {
        using statement = this.remote.statement();
        const hasResult = this.remote.execute(statement, step.sql, step.parameters);
        changed += this.#drain(statement, step, hasResult, onResult);
      });
      this.hearServer();
    }
    return changed;
  }

  /** An error may wait behind any result, or among its rows. */
  #drain(statement: OdbcStatement, step: Step, hasResult: boolean, onResult?: () => void): number {
    const { remote } = this;
    let changed = 0, index = 0;
    do {
      const isChange = changesRows(step.statements[index++] ?? "");
      if (hasResult && statement.columnCount > 0) {
        onResult?.();
        const rows = statement.skipRows();
        if (isChange) changed += rows;
      } else if (hasResult && (isChange || !remote.database.repeatsCounts)) {
        changed += statement.rowCount ?? 0;
      }
      hasResult = remote.nextResult(statement);
    } while (hasResult);
    return changed;
  }

  /** Call it when a step's results have all been read. */
  hearServer(): void {
    this.remote.askForWarnings();
    reportMessages(this.session, this.remote);
  }

  commit(): void {
    const { remote } = this;
    remote.end("commit");
    const { ownTransaction } = remote.database.syntax;
    const last = this.#statements.findLast((text) => ownTransaction.test(text)) ?? "";
    const seemsOpen = /^(begin|start)\b(?!.* (commit|rollback)\b)/.test(last);
    if (remote.isUnsettled && remote.settle(seemsOpen)) {
      throw new Failure("the SQL left a transaction open, and that has been rolled back", {
        advice: "Each call is its own transaction: commit in the same call",
      });
    }
  }
}
