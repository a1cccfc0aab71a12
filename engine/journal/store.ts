/** The journal's file: where it is, its format, and which of its runs are still alive. */
import { canWriteIn, isFile, isReadOnly } from "../../base/disk.ts";
import { Failure } from "../../base/errors.ts";
import { isLocked, removeLockFile } from "../../base/file_lock.ts";
import { nodeModule } from "../../base/modules.ts";
import { folderOf, within } from "../../base/paths.ts";
import { IS_WINDOWS } from "../../base/system.ts";
import {
  Database,
  SQLITE_BUSY,
  SQLITE_CANTOPEN,
  SQLITE_READONLY,
  SqliteError,
} from "../../ffi/sqlite/mod.ts";

/** `MIGRATIONS[n]` takes a journal from version n to n + 1. A released entry never changes. */
const MIGRATIONS = [[
  `create table runs (
    id integer primary key autoincrement,
    sid text not null,
    resumes integer,
    workflow text not null,
    origin text not null,
    database text not null,
    args text not null,
    vars text not null,
    status text not null,
    started_at text not null,
    ended_at text,
    steps integer not null default 0,
    warnings integer not null default 0,
    error text,
    sequence integer not null default 0,
    checkpoint text
  )`,
  "create index runs_by_start on runs (started_at)",
  "create index runs_running on runs (id) where status = 'running'",
  `create table steps (
    run integer not null references runs on delete cascade,
    number integer not null,
    parent integer,
    depth integer not null,
    workflow text not null,
    task text not null,
    kind text not null,
    status text not null,
    started_at text not null,
    milliseconds real,
    attempts integer not null,
    args text not null,
    variables text not null,
    data text,
    read integer not null,
    inserted integer not null,
    rejected integer not null,
    changed integer not null,
    warnings text not null,
    error text,
    primary key (run, number)
  )`,
  `create table argument_lists (
    id integer primary key,
    run integer not null references runs on delete cascade,
    rows text not null
  )`,
], [
  "create table texts (id integer primary key, text text not null unique)",
  "alter table runs add text_id integer",
  "alter table runs add rows integer not null default 0",
  "alter table steps add numbers text not null default '[]'",
  `update runs set rows =
    (select ifnull(sum(iif(inserted, inserted, changed)), 0) from steps where run = id and status = 'DONE')`,
  "create index runs_by_origin on runs (origin)",
  "create index runs_by_text on runs (text_id)",
]];

/** What a resume must know about files. An earlier release can ignore it, so it needs no new version. */
const FILE_NOTES = `create table if not exists file_notes (
  run integer not null references runs on delete cascade,
  kind text not null,
  position integer,
  note text not null
)`;

/**
 * Where the journal of a read-only home goes: a folder of the user's, one for each home. A service
 * may have none.
 */
export function stateFolder(home: string): string | undefined {
  const { env } = Deno;
  const base = IS_WINDOWS
    ? env.get("LOCALAPPDATA")
    : env.get("XDG_STATE_HOME") || (env.get("HOME") && `${env.get("HOME")}/.local/state`);
  if (!base) return undefined;
  return within(within(base, "sqlite-wf"), home.replace(/[^\w.-]+/g, "_").slice(-100));
}

/** In the home folder, or where this user cannot write that one, in the user's state folder. */
function journalPaths(home: string): string[] {
  return [home, stateFolder(home) ?? []].flat().map((folder) => within(folder, "journal.sqlite"));
}

/** SQLite needs to make files beside it too. */
function canWrite(path: string): boolean {
  if (!canWriteIn(folderOf(path)) || isReadOnly(path)) return false;
  // Not read yet, which would leave files of ours beside another user's journal.
  return !isFile(path) || unlessForbidden(() => {
        using db = new Database(path);
        return !db.isReadOnly;
      }) === true;
}

function unlessForbidden<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    const codes = [SQLITE_READONLY, SQLITE_CANTOPEN];
    if (error instanceof SqliteError && codes.includes(error.code)) return undefined;
    throw error;
  }
}

/** Opens the journal, and makes it if there is none. */
export function openJournal(home: string): Database {
  const [usual, fallback] = journalPaths(home);
  const journal = canWrite(usual!) ? unlessForbidden(() => openAt(usual!)) : undefined;
  if (journal !== undefined) return journal;
  if (fallback === undefined) {
    throw new Failure(`${usual} is read-only, and this user has no state folder`, {
      advice: "Use --home",
    });
  }
  Deno.mkdirSync(folderOf(fallback), { recursive: true });
  return openAt(fallback);
}

/** The journal that this user's runs go to, if there is one. */
export function openOwnJournal(home: string): Database | undefined {
  const [usual, fallback = ""] = journalPaths(home);
  return isFile(fallback) || (isFile(usual!) && canWrite(usual!)) ? openJournal(home) : undefined;
}

/** A user who has no journal of their own sees that of the home folder, if they may read it. */
export function openExistingJournal(home: string): Database | undefined {
  const [usual] = journalPaths(home);
  const own = openOwnJournal(home);
  if (own !== undefined || !isFile(usual!)) return own;
  return unlessForbidden(() => {
    using opening = new DisposableStack();
    // Without a log beside it nobody is writing, and so it can be read without making one.
    const url = nodeModule("node:url").pathToFileURL(usual!);
    const address = `${url}${isFile(`${usual}-wal`) ? "" : "?immutable=1"}`;
    const db = opening.use(new Database(address, { access: "read", isUri: true }));
    db.value("select count(*) from runs");
    opening.move();
    return db;
  });
}

function openAt(path: string): Database {
  using opening = new DisposableStack();
  const db = opening.use(new Database(path));
  const version = () => Number(db.value("pragma user_version"));
  if (version() > MIGRATIONS.length) throw new Failure(`${path} was written by a newer sqlite-wf`);
  // With a write-ahead log, a commit outlives its process without waiting for the disk.
  useWriteAheadLog(db);
  db.run("pragma synchronous = normal");
  db.run("pragma foreign_keys = on");
  // Also where there is nothing to do: this fails if the log beside the file is another user's.
  db.transaction("immediate", () => {
    const missing = MIGRATIONS.slice(version()).flat();
    for (const sql of [...missing, FILE_NOTES]) db.run(sql);
    if (missing.length > 0) db.run(`pragma user_version = ${MIGRATIONS.length}`);
  });
  markInterrupted(db);
  opening.move();
  return db;
}

/** Of two first starts at once, SQLite may refuse one the switch without waiting. */
function useWriteAheadLog(db: Database): void {
  for (const deadline = Date.now() + 60_000;; db.interrupt.sleep(20 * Math.random())) {
    try {
      return db.run("pragma journal_mode = wal");
    } catch (error) {
      if (!(error instanceof SqliteError && error.code === SQLITE_BUSY) || Date.now() > deadline) {
        throw error;
      }
    }
  }
}

/** The file that a run holds locked for as long as it lives. */
export function lockPath(db: Database, run: bigint): string {
  return `${db.path}-run-${run}`;
}

function markInterrupted(db: Database): void {
  for (const [run] of db.all<[bigint]>("select id from runs where status = 'running'")) {
    if (isLocked(lockPath(db, run))) continue;
    db.transaction("immediate", () => {
      db.run(
        `update runs set status = 'interrupted', error = 'the process was killed',
           ended_at = ifnull((select max(started_at) from steps where run = ?1), started_at)
         where id = ?1 and status = 'running'`,
        run,
      );
      db.run("update steps set status = 'INTERRUPTED' where run = ? and status = 'RUNNING'", run);
    });
    removeLockFile(lockPath(db, run));
  }
}
