/** Every warning. Workflows name them in `allow`, so a name never changes. docs/warnings.md is made from this. */
import { withAdvice } from "../../base/errors.ts";
import { suggestion } from "../../base/wording.ts";

interface Described {
  cause: string;
  cure: string;
  /** It was asked for, or says nothing of the result, so `strict` lets it pass. */
  isHarmless?: true;
}

const DECLARED = {
  // Workflows
  "ignored-error": {
    cause:
      "A function returned an error object, and the statement went on without it, as `import_file(…) ->> 'inserted'` does.",
    cure:
      "Let the function's result be a column of the statement, or set a variable to it and read that.",
  },
  "handled-error": {
    cause: "A function returned an error object to a statement that reads `error`.",
    cure: "None is needed.",
    isHarmless: true,
  },
  "unknown-variable": {
    cause: "Text looks like a variable, but is none, or reads as a shorter one.",
    cure: "Correct the name, or mark its end as in `${DAY}_old`. `${$}` is a plain dollar sign.",
  },
  "unset-environment": {
    cause: "An `$$ENV` variable is not set, and gives empty text.",
    cure: "Set it, or write `:ENV.NAME`, which gives NULL.",
  },
  "read-only-variable": {
    cause: "With `compat: original`, a Var task sets a global or a `--var`, which keeps its value.",
    cure: "Rename one of the two.",
  },
  "unquoted-date": {
    cause: "A date without quotes is arithmetic: `2024-12-31` is 1981.",
    cure: "Put it in quotes.",
  },
  "unclosed-comment": {
    cause: "A `/*` has no `*/`, and hides the rest of the task.",
    cure: "Close it.",
  },
  "odd-character": {
    cause: "SQL holds a no-break space or a curly quote, which SQLite takes for part of a name.",
    cure: "Type it anew.",
  },
  "empty-variable": {
    cause: "A bare variable is NULL or empty, and the rest is still SQL: `100 - $N - 1` is 101.",
    cure: "Write `:N`, which is NULL, or set it with `coalesce`.",
  },
  "number-from-text": {
    cause: "Text such as `007` stands outside quotes, and becomes the number 7.",
    cure: "Write `'$CODE'` or `:CODE`, or `$CODE + 0` if the number is meant.",
  },
  "replaced-variable": {
    cause: "A script defines a variable, such as `$file`, and the workflow fills in its own there.",
    cure: "Write `${$}file` for the script's, or rename one of the two.",
  },
  "name-as-text": {
    cause: 'No column has a name in double quotes, so it is text: `sum("Unit price")` is 0.',
    cure: "Correct the name, or put text in single quotes.",
  },
  "text-against-number": {
    cause: "Text is compared with a number, and is always the greater: `1000 <= '10'` is true.",
    cure: "Give the argument a type, or cast the text to a number.",
  },
  "other-meaning": {
    cause:
      "SQLite reads an expression otherwise than other databases do: `cast(d as date)` is the year.",
    cure: "Write it as [the warning says](pitfalls.md), or set a `dialect` that has the function.",
  },
  "first-row-only": {
    cause:
      "A Var task or a Router takes a query's first row, so a call that acts is not made for the others.",
    cure: "Make the calls in a SQL task, or add `limit 1`.",
  },
  "repeated-call": {
    cause: "A column is a call that acts, and SQLite makes it again for each use of the column.",
    cure: "Put its query in `with name as materialized (…)`.",
  },
  "runs-early": {
    cause:
      "A task runs before one above it: nothing links to it, or it reads what that one writes.",
    cure: "Link it from that task. If the order is meant, move it up.",
  },
  "unreachable-task": {
    cause: "No path from a starting task leads to a task, so it never runs.",
    cure: "Link it, or remove it.",
  },
  "no-tasks": {
    cause: "A workflow has no tasks.",
    cure: "Add one.",
  },
  "unchecked-sql": {
    cause: "`check` finds a fault that an extension or a variable's value may put right.",
    cure: "Correct it if they do not. The run fails if it is real.",
    isHarmless: true,
  },
  "missing-subflow": {
    cause: "With `compat: original`, a subflow cannot be found. The task fails if it is reached.",
    cure: "Correct its name.",
    isHarmless: true,
  },
  "stray-option": {
    cause: "An option stands after the database, where it is an argument.",
    cure: "Put options before the workflow, or use the verb `run`.",
  },
  "dialect-not-applied": {
    cause:
      "A dialect's function is named in the definition of a table or an index, where SQLite's is meant.",
    cure: "Write the prefixed name, or quote the bare one.",
  },
  "borrowed-function": {
    cause: "The dialect lacks a function, so its name calls that of another database.",
    cure: "Write the prefixed name that the warning gives, if that function is meant.",
  },
  "coerced-value": {
    cause: "A MySQL function took a bad value as 0 or NULL, as MySQL does.",
    cure: "Clean the value first.",
  },

  // Runs
  "retried": {
    cause: "A task failed, and is tried again as its `retry` says.",
    cure: "None is needed if a later attempt succeeds.",
    isHarmless: true,
  },
  "on-error-failed": {
    cause: "`on_error` failed too.",
    cure: "Correct it. Where the database cannot be used, it runs without tables.",
    isHarmless: true,
  },
  "no-journal": {
    cause: "The journal cannot be written, so the run cannot be resumed or looked up.",
    cure: "Check the home folder's permissions and free space.",
    isHarmless: true,
  },
  "unfinished-run": {
    cause:
      "An earlier run of this job stopped part way, and this one does its finished tasks again.",
    cure: "To carry it on instead, use `resume` or `run --resume`.",
    isHarmless: true,
  },
  "split-commit": {
    cause:
      "A transaction changes several database files, and SQLite cannot commit them as one. Most often one is in WAL mode, and another program has it open. A run that is killed between the commits cannot be resumed.",
    cure: "Change each file in a task of its own.",
    isHarmless: true,
  },
  "left-over": {
    cause: "A database was locked as the run ended, so it could not be tidied up.",
    cure: "None is needed: the next run does it.",
    isHarmless: true,
  },
  "uncommitted-copy": {
    cause: "`copy_file` copied a database that its task has changed. The copy lacks those changes.",
    cure: "Copy it in a task of its own, with `copy_file` or `vacuum into`.",
  },
  "moved-back": {
    cause:
      "A task moved a file and was then rolled back. Before it runs again, the file goes back.",
    cure: "Move a file in a task that follows the one that loads it.",
    isHarmless: true,
  },
  "repeated-append": {
    cause:
      "A stopped task has appended to a file, and now appends other bytes, or to a file that is not text. Rows may be there twice, or cut short.",
    cure: "Look at the file. Append in a task of its own, and leave out values such as the time.",
  },
  "no-log": {
    cause: "The file of `--log` cannot be written any more.",
    cure: "Check its disk.",
    isHarmless: true,
  },
  "no-browser": {
    cause: "`edit` cannot open a browser.",
    cure: "Open the address that it prints.",
    isHarmless: true,
  },
  "renamed-workflow": {
    cause: "`migrate` met a workflow whose name cannot be a file's.",
    cure: "Call it by the new name.",
    isHarmless: true,
  },

  // Reading files
  "guessed-encoding": {
    cause: "Text is not UTF-8 or UTF-16, so its code page was guessed.",
    cure: "Give the option `encoding`, or the code page of `exec`.",
  },
  "guessed-delimiter": {
    cause: "More than one delimiter fits a file, or none does.",
    cure: "Give the option `delimiter`.",
  },
  "guessed-header": {
    cause: "Title lines were skipped, or the first row could be either a header or data.",
    cure: "Give the options `skip` and `header`.",
  },
  "skipped-lines": {
    cause: "Lines among the rows repeat the header, or only draw the table, and were skipped.",
    cure: "Allow this for a printed list, or for files that were joined.",
  },
  "doubtful-row": {
    cause: "A row that looks like a second header, units, a total or a note is loaded as data.",
    cure: "Give the option `header_rows` or `footer`. `header_rows: 1` and `footer: 0` keep it.",
  },
  "merged-cells": {
    cause: "Cells are merged over several rows, and only the first row gets the value.",
    cure: "Give the option `fill_merged`.",
  },
  "guessed-amount": {
    cause: "`CR` was read as a minus sign, or amounts in several currencies lost their marks.",
    cure: "Allow this, or load the column as text and convert it in SQL.",
  },
  "guessed-widths": {
    cause: "The widths of fixed-width columns were guessed.",
    cure: "Give the option `widths`.",
  },
  "guessed-part": {
    cause: "A file holds several sheets, tables or lists, and one was chosen.",
    cure: "Give the option `sheet`, `table` or `root`.",
  },
  "guessed-date-order": {
    cause: "A date could have its day or its month first.",
    cure: "Give the option `date_order`.",
  },
  "left-as-text": {
    cause:
      "A column seems to hold numbers or dates, but some or all of its values stay as they are written.",
    cure: "Give the option that the warning names, such as `types`, `null` or `date_format`.",
  },
  "short-rows": {
    cause: "Rows have fewer fields than the header, and are padded with NULL.",
    cure: "Check that the file is whole.",
  },
  "stray-quote": {
    cause: "A field goes on after its closing quote, or a quoted field seems to hold whole rows.",
    cure: "Give the options `quote` and `escape`.",
  },
  "missing-column": {
    cause: "Some of the files or sheets lack a column that others have, so it is NULL there.",
    cure: "Check for a renamed heading.",
  },
  "column-left-out": {
    cause:
      "A column is not loaded: it first shows after the rows that were scanned, or holds attachments.",
    cure: 'For a late column, give `scan: "all"`.',
  },
  "error-cell": {
    cause: "A cell holds an error such as `#N/A`, which loads as text.",
    cure: "Name it in the option `null`, or correct the sheet.",
  },
  "uncalculated-cell": {
    cause: "A formula has no stored result, and loads as NULL.",
    cure: "Save the file from a spreadsheet.",
  },
  "empty-source": {
    cause: "A file holds no rows and no columns, or lacks the element that was asked for.",
    cure: "Check what made the file.",
  },
  "wrong-row-count": {
    cause: "An Access table has another number of rows than its file records.",
    cure: "Run Compact and Repair in Access.",
  },
  "unreadable-file": {
    cause: "`load_file` cannot read a file, and gives NULL as MySQL does.",
    cure: "Use `read_file`, which fails instead.",
  },

  // Loading and reshaping
  "rejected-rows": {
    cause: "Bad rows were set aside in the table that `rejects` names.",
    cure: "Look them up there.",
    isHarmless: true,
  },
  "skipped-rows": {
    cause: "Bad rows were skipped, and are kept nowhere.",
    cure: "Give the option `rejects`.",
  },
  "matched-by-position": {
    cause:
      "A column goes into one of another name, as `email` into `fax`, because it is in that place.",
    cure: "Give it the target's name in the query, with `as`.",
  },
  "changed-value": {
    cause:
      "A target stores a value otherwise than it was given, as when it rounds it or reads `007` as 7.",
    cure: "Change the column's type, or convert the value in the query.",
  },
  "made-index": {
    cause: "An upsert gave a table that has rows the unique index that it needs.",
    cure: "Make the index yourself, or allow this for the first run.",
  },
  "outside-where": {
    cause: "A load with `where` adds or meets rows outside it, which a rerun would not remove.",
    cure: "Give the source the same condition.",
  },
  "deletes-skipped": {
    cause:
      "`sync` or `history` has rejected rows, and cannot tell those from deleted ones, so it deletes none.",
    cure: "Correct the rows. The next load without rejects catches up.",
  },
  "failed-check": {
    cause: "`check_table` with `warn: true` has found a broken rule.",
    cure: "Correct the rows, or set them aside with `rejects`.",
  },
  "values-left-out": {
    cause: "Several rows share one cell of a reshaped table, and only one is kept.",
    cure: "Give the option `aggregate`, or group the query.",
  },
  "renamed-column": {
    cause: "A new column cannot have the name that it should.",
    cure: "Rename the heading or the key in the query.",
  },

  // Writing files
  "defused-formula": {
    cause: "Text that a spreadsheet would run as a formula got an apostrophe before it.",
    cure: "Give the option `formulas`.",
  },
  "written-as-text": {
    cause: "Blobs, or a column of mixed values, are written as text.",
    cure: "Convert them in the query, as with `hex` or `cast`.",
  },
  "null-rows": {
    cause: "Rows that are all NULL are written as blank lines, which an import skips.",
    cure: 'Leave them out, or import with `blank_rows: "keep"`.',
  },
  "replaced-sheet": {
    cause: "A sheet that was replaced had charts, tables or other things that are now gone.",
    cure: "Write the data to a sheet of its own.",
  },
  "last-row-formula": {
    cause:
      "A formula refers to the last row of a list in a workbook, and the list has changed its length.",
    cure: "Refer to all of the list, as in `INDEX(C2:C3, ROWS(C2:C3))`.",
  },
  "older-rows": {
    cause:
      "Rows went into a sheet's `range`, and right below them are values that may be older rows.",
    cure: 'Give both corners, such as `range: "B4:D20"`: just those cells are then replaced.',
  },
  "older-parts": {
    cause: "An earlier export has left numbered parts that this one did not replace.",
    cure: "Delete them first.",
  },
  "file-time": {
    cause: "A copy could not be given the time of its original.",
    cure: "None is needed, unless a program relies on it.",
  },

  // Servers
  "server-busy": {
    cause: "A server answered 429 or 503, and is asked again after a wait.",
    cure: "None is needed if a later attempt succeeds.",
    isHarmless: true,
  },
  "more-pages": {
    cause: "A URL's reply says that there is a next page, which is not read.",
    cure: "Give the option `next` or `cursor`.",
  },
  "mail-table-cut": {
    cause: "A table in a mail has more than 1,000 rows, so the rest is left out.",
    cure: "Export the rows, and attach the file.",
  },

  // Commands
  "command-stderr": {
    cause: "A command succeeded, but wrote to stderr.",
    cure: "Give the option `stderr`.",
  },
  "command-failed": {
    cause: "With `compat: original`, a command failed and the task went on.",
    cure: "Name its code in the option `ok_codes`, or correct it.",
  },
  "lost-output": {
    cause:
      "Part of a command's output is not read: it left a process running, or wrote too much to stderr.",
    cure: "Have the command wait for its work, or send that output to a file.",
  },

  // ODBC
  "other-driver": {
    cause:
      "The driver that is named is not installed, and a like one or the built-in reader answers.",
    cure: "Install it, or name the one that is there.",
  },
  "reconnected": {
    cause: "A connection that was kept for reuse was lost, and a new one was opened.",
    cure: "None is needed, unless the job relies on a temporary table or a setting there.",
  },
  "no-timeout": {
    cause: "The driver cannot limit a query's time.",
    cure: "Give the task a `timeout` instead.",
  },
  "no-rollback": {
    cause:
      "A driver, a table or a statement has no transactions, so a failure leaves part of the work done.",
    cure: "Use a table that has transactions. For a script, give `transaction: false`.",
  },
  "partly-written": {
    cause: "A write was stopped after some of its rows were committed.",
    cure: "Remove them, or load again with `replace` or `upsert`.",
    isHarmless: true,
  },
  "uncounted-rows": {
    cause:
      "The database did not count every row as stored, or kept rows that it was to delete, as a trigger may cause. Or it gives no counts.",
    cure: "Check its triggers and rules.",
  },
  "inexact-driver": {
    cause: "The driver may alter a column's values on their way out.",
    cure: "Cast the column to text in the query.",
  },
  "server-notice": {
    cause: "The other database sent a plain message, such as a NOTICE or a PRINT.",
    cure: "None is needed.",
    isHarmless: true,
  },
  "server-warning": {
    cause: "The other database ran the SQL, but warned of something.",
    cure: "Correct what it names.",
  },
  "narrower-type": {
    cause: "The target has no type for all that a source's column may hold, and gets the nearest.",
    cure:
      "Name a type with the option `types`. A value that does not fit is never changed silently.",
  },
  "null-key": {
    cause: "A SQLite table's primary key holds NULL, so `odbc_copy` takes it as having none.",
    cure: "Fill the key in the source, or allow this.",
  },
  "null-since": {
    cause:
      "The `since` column of `odbc_copy` is NULL in some rows, so every run reads those again.",
    cure: "Fill the column in the source, or allow this.",
  },
  "lookback-unit": {
    cause: "`lookback` is a number alone, which for a column of dates means seconds.",
    cure: 'Give it a unit, as in `"5d"` or `"90s"`.',
  },
  "cascading-delete": {
    cause:
      "`replace` or `sync` deletes rows of a table whose child has a foreign key that passes that on.",
    cure:
      "Use `upsert`, copy both tables in one `odbc_copy`, or load the child afterwards and allow this.",
  },
  "generated-column": {
    cause: "A remote column gets its values from the database, so those of the query are left out.",
    cure: "Leave the column out of the query.",
  },
  "stale-sequence": {
    cause: "Ids were loaded, but the account may not move their sequence past them.",
    cure: "Grant it the right to update the sequence.",
  },
  "more-results": {
    cause: "A query gave several results, and only the first was read.",
    cure: "Send one query a call.",
  },
} satisfies Record<string, Described>;

export type WarningName = keyof typeof DECLARED;
export type Warning = [name: WarningName, message: string];
export type Warn = (...warning: Warning) => void;

export const WARNINGS: Record<WarningName, Described> = DECLARED;

export function isWarningName(name: string): name is WarningName {
  return Object.hasOwn(WARNINGS, name);
}

export function noSuchWarning(name: string): string {
  const advice = suggestion(name, Object.keys(WARNINGS)) ?? "The log shows each warning's name";
  return withAdvice(`there is no warning "${name}"`, advice);
}

/** A warning as the log shows it. */
export function withName(name: WarningName, message: string): string {
  return `${message} [${name}]`;
}
