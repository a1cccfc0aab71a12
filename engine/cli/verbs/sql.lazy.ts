import { formatDuration } from "../../../base/duration.ts";
import { Failure, Interrupted } from "../../../base/errors.ts";
import { within } from "../../../base/paths.ts";
import type { SqlValue } from "../../../ffi/batch.ts";
import { CsvEncoder } from "../../../functions/files/formats/csv/encoder.ts";
import { preloadFunctions } from "../../../functions/mod.ts";
import { savePendingFiles } from "../../../functions/runtime/pending_files.ts";
import { type Dialect, DIALECTS, type TableReport } from "../../../functions/runtime/session.ts";
import { NOT_STRICT } from "../../../functions/runtime/strict.ts";
import { uniqueNames, valueJson } from "../../../functions/sql/names.ts";
import { TextTable } from "../../../functions/values/text_table.ts";
import { asUsage, UsageError } from "../../errors.ts";
import { likelyMistakes } from "../../project/likely_mistakes.ts";
import { environmentOf } from "../../project/load.ts";
import { decodeWorkflow } from "../../project/workflow_text.ts";
import { connect, databasePath } from "../../run/connect.ts";
import { Evaluator, type ReadyStatement } from "../../run/evaluator.ts";
import { progressMeter, sqlLogger } from "../../run/events.ts";
import { uniqueNumber } from "../../run/frame.ts";
import { NO_VALUES, Scope } from "../../variables/scope.ts";
import { SecretVariables } from "../../variables/secrets.ts";
import { CodeError } from "../../variables/substitute.ts";
import { codeOf } from "../../workflow/model.ts";
import { scriptWorkflow } from "../../workflow/parse.ts";
import { print } from "../output.ts";
import type { Invocation, Verb } from "../verb.ts";
import { RUN_FLAGS, runOptions } from "./run.ts";

/** Each method returns the text to write next. */
interface ResultFormat {
  add(row: SqlValue[]): string;
  end(): string;
}

const RESULT_FORMATS = {
  table: (columns: string[]): ResultFormat => new TextTable(columns),
  csv(columns: string[]): ResultFormat {
    const encoder = new CsvEncoder(columns.length, { defuses: false });
    let header = encoder.header(columns);
    const afterHeader = (text: string) => {
      const whole = header + text;
      header = "";
      return whole;
    };
    return { add: (row) => afterHeader(encoder.line(row)), end: () => afterHeader("") };
  },
  json(columns: string[]): ResultFormat {
    const keys = uniqueNames(columns).map((name) => `${JSON.stringify(name)}:`);
    let rows = 0;
    return {
      add: (row) =>
        `${rows++ === 0 ? "[" : ",\n"}{${
          row.map((value, i) => keys[i] + valueJson(value)).join()
        }}`,
      end: () => rows === 0 ? "[]\n" : "]\n",
    };
  },
};

export const verb: Verb = {
  usage: "<database> <statements>",
  details:
    "With - as <statements>, they are read from stdin. Each commits by itself. As a table every\n" +
    "result is printed, and as CSV or JSON only the last. One that exports to - prints only that.\n" +
    "Globals, --var and $$ENV are filled in.",
  flags: {
    format: { value: Object.keys(RESULT_FORMATS), help: "How to print results" },
    dialect: { value: DIALECTS, help: "Whose functions get the bare names" },
    ...RUN_FLAGS,
  },
  async run(invocation) {
    const { words: [database, given], get } = invocation;
    const { home, vars, timeout, strictness, interrupt, log } = runOptions(invocation);
    const text = given === "-" ? await readStdin(invocation) : given!;
    await preloadFunctions(text, interrupt);
    const origin = { name: "sql", path: within(Deno.cwd(), "sql") };
    const workflow = {
      ...scriptWorkflow(text, origin),
      dialect: get("dialect") as Dialect | undefined,
    };
    const environment = environmentOf(home, log.secrets, vars);
    const tree = { workflows: [workflow], subflows: new Map() };
    // It is made for the passwords that it finds.
    new SecretVariables(tree, environment, []);
    const observer = {
      warn: log.warn.bind(log),
      progress: progressMeter(log),
      copied: (report: TableReport) => log.emit({ event: "table", ...report }),
    };
    using session = connect(databasePath(database!), [], environment, interrupt, observer);
    using _ = timeout === undefined ? undefined : interrupt.limit(timeout);
    const scope = new Scope(workflow, environment, { ...NO_VALUES, sid: uniqueNumber() });
    session.strictness = strictness ?? NOT_STRICT;
    const evaluator = new Evaluator(session, scope, sqlLogger(log));
    let statements: ReadyStatement[] | undefined;
    try {
      statements = evaluator.prepare(codeOf(workflow.tasks[0]!)[0]!);
      for (const { name, place, message } of likelyMistakes(scope, tree, { isRun: true })) {
        session.warn(
          name!,
          text.trim().includes("\n") ? `line ${place!.line}: ${message}` : message,
        );
      }
      printResults(evaluator, statements, invocation);
    } catch (error) {
      if (error instanceof Interrupted && error.reason === "timeout") {
        throw new Failure(`timed out after ${formatDuration(timeout ?? 0)}`, { cause: error });
      }
      if (!(error instanceof CodeError)) throw error;
      const { line } = error.code.placeOf(error.offset);
      const place = text.trim().includes("\n") ? [`line ${line}`, ...error.place] : error.place;
      const details = { place, advice: error.advice, cause: error };
      // A fault in filling in the variables shows before anything has run.
      if (statements === undefined) throw new UsageError(error.reason, details);
      throw new Failure(error.reason, details);
    }
    if (session.db.inTransaction) {
      throw new Failure("a BEGIN has no COMMIT, so its changes are rolled back");
    }
  },
};

async function readStdin({ stopped }: Invocation): Promise<string> {
  const bytes = await Promise.race([new Response(Deno.stdin.readable).bytes(), stopped]);
  if (bytes === undefined) throw new Interrupted("stopped");
  return asUsage(
    "cannot read the statements",
    () => decodeWorkflow(bytes, { name: "", path: ".sql" }),
  );
}

function printResults(
  evaluator: Evaluator,
  statements: ReadyStatement[],
  { get, log }: Invocation,
): void {
  const name = (get("format") ?? "table") as keyof typeof RESULT_FORMATS;
  let held = "";
  let isRead = true;
  let results = 0;
  const release = () => {
    log.clear();
    isRead &&= print(held);
    held = "";
  };
  for (const statement of statements) {
    // Of CSV and JSON only the last result is printed, and a later statement may yet give one.
    const isFinal = name === "table" || statement === statements.at(-1);
    // A statement that exports to stdout has printed its result: more would spoil a pipe.
    const { session } = evaluator;
    const { printed } = session;
    let format: ResultFormat | undefined;
    let rows = 0;
    let hasEnded = false;
    let onlyReads: boolean | undefined;
    try {
      evaluator.run(statement, {
        start(columns) {
          // SQLite names a column after its expression, which may hold a connection string.
          format = RESULT_FORMATS[name](columns.map((column) => log.secrets.redact(column)));
          held = name === "table" && results++ > 0 ? "\n" : "";
        },
        row(cells) {
          if (session.printed > printed) return;
          held += format!.add(cells.row());
          if (isFinal && held.length > 1 << 16) release();
          rows++;
          // With its reader gone, an endless query should end. One that acts must finish.
          return isRead || !(onlyReads ??= evaluator.onlyReads(statement));
        },
      });
      savePendingFiles(session);
      hasEnded = true;
    } finally {
      if (session.printed > printed) held = "";
      else if (hasEnded || rows > 0) held += format?.end() ?? "";
      if (isFinal || !hasEnded) release();
    }
  }
}
