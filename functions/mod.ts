/** Everything that SQL can call. */
import { Interrupted } from "../base/errors.ts";
import { importLazy, loadNow } from "../base/modules.ts";
import type { Interrupt } from "../ffi/interrupt.ts";
import { SqliteError } from "../ffi/sqlite/error.ts";
import { SQLITE_BUSY } from "../ffi/sqlite/library.ts";
import { SERVER_SIGNATURES } from "./operators/servers/signatures.ts";
import type { GroupLoader } from "./runtime/catalog.ts";
import type { FunctionGroup } from "./runtime/declare.ts";
import { secretArgumentFinder } from "./runtime/secret_arguments.ts";
import { Session, type SessionOptions } from "./runtime/session.ts";
import { startAhead } from "./runtime/threads/start.ts";

type LazyModule = { groups: readonly FunctionGroup[] };

/** In the order in which they are tried. An earlier group keeps a name that a later one also has. */
const LOADERS: readonly GroupLoader<Session>[] = [
  () => loadNow<LazyModule>("functions/core.lazy.ts").groups,
  () => loadNow<LazyModule>("functions/library/mod.lazy.ts").groups,
  () => loadNow<LazyModule>("functions/operators/mod.lazy.ts").groups,
];

/** A call of a function of core.lazy.ts. */
export const CORE_CALL =
  /\b(\w+_(files?|folder|table)|file_exists|odbc_\w+|(un)?pivot|(json|txt)table|assert|exec)\s*\(/i;

/**
 * Gets ready what a script or a workflow seems to call, which is quicker here than in the middle of
 * a statement. Only time depends on it: what it misses is loaded on first use.
 */
export async function preloadFunctions(text: string, interrupt: Interrupt): Promise<void> {
  if (/\b(im|ex)port_file\s*\(/i.test(text)) {
    startAhead("functions/files/files.worker.ts", interrupt);
  }
  if (CORE_CALL.test(text)) await importLazy("functions/core.lazy.ts");
  if (/\bodbc_\w+\s*\(/i.test(text)) await importLazy("functions/odbc/calls.lazy.ts");
}

/** Milliseconds for which opening waits for a lock. */
const FIRST_WAIT = 100;

export function allGroups(): FunctionGroup[] {
  return LOADERS.flatMap((load) => load());
}

/**
 * The passwords that a statement gives by position. It is asked before any group is loaded, so each
 * function with a `secret` parameter has its signature in a light module, which is named here.
 */
export const positionalPasswords = secretArgumentFinder(Object.values(SERVER_SIGNATURES));

/** Opens a database with every function on it. */
export function openSession(path: string, options: SessionOptions): Session {
  const session = new Session(path, LOADERS, options);
  try {
    session.db.allowExtensions();
    using _ = session.interrupt.limit(FIRST_WAIT);
    session.setUp();
    return session;
  } catch (error) {
    // It is locked. The first statement waits for it, within the limits and retries of its task.
    const isLocked = error instanceof SqliteError && error.code === SQLITE_BUSY;
    if (isLocked || error instanceof Interrupted) return session;
    session[Symbol.dispose]();
    throw error;
  }
}
