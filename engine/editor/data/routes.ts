/** The routes that read or try data. */
import * as v from "valibot";
import { entriesOf, fullPath, isFile, isFolder } from "../../../base/disk.ts";
import { folderOf, shownPath, within } from "../../../base/paths.ts";
import { databasePath, IN_MEMORY } from "../../run/connect.ts";
import { type Folder, Refusal } from "../protocol.ts";
import { count, optionalText, type Route, route, text } from "../route.ts";
import type { Workspace } from "../workspace.ts";
import type { Results } from "./results.ts";
import { ask, existingDatabase } from "./thread.ts";

const MOST_ROWS_A_PAGE = 1000, MOST_FILES = 2000;
const TRY_LIMIT = 600_000, PREVIEW_LIMIT = 120_000, LOGIN_LIMIT = 45_000;

const texts = v.record(text, text);
const order = {
  sort: v.optional(count),
  descending: v.optional(v.pipe(text, v.transform((it) => it === "true"))),
};
const trial = {
  key: text,
  text,
  database: text,
  args: v.array(text),
  extent: v.picklist(["statement", "task", "path"]),
  task: optionalText,
  place: v.optional(v.object({ line: v.number(), column: v.number() })),
  drafts: v.optional(texts, {}),
  allowed: v.optional(v.array(text), []),
};
const preview = {
  path: optionalText,
  connection: optionalText,
  table: v.optional(v.array(text)),
  target: text,
  options: texts,
};

/** `closing` ends whatever is under way. */
export function dataRoutes(
  workspace: Workspace,
  results: Results,
  closing: AbortSignal,
): Record<string, Route> {
  const { home } = workspace;
  const underWay = new Map<string, AbortController>();
  /** A new request ends the one of its kind before it. */
  const latest = (kind: string, timeLimit?: number) => {
    underWay.get(kind)?.abort("for a newer one");
    underWay.set(kind, new AbortController());
    return { signal: AbortSignal.any([underWay.get(kind)!.signal, closing]), timeLimit };
  };
  return {
    "GET /api/tables": route(
      { database: text },
      ({ database }) => ask("listing", existingDatabase(database)),
    ),
    "POST /api/query": route({ database: text, sql: text }, ({ database, sql }) => {
      return ask("query", { path: existingDatabase(database), sql, home }, latest("query"))
        .catch((error) => {
          // The page does not use this route, whose callers know a stop by this status.
          throw error.status === 409 ? new Refusal(408, error.message) : error;
        });
    }),
    "POST /api/result": route({ database: text, sql: text }, async ({ database, sql }) => {
      // A query may need no table.
      const path = isFile(databasePath(database)) ? databasePath(database) : IN_MEMORY;
      const result = await ask(
        "reading",
        { path, sql, home, folder: results.folder },
        latest("query"),
      )
        .catch((error) => {
          if (path !== IN_MEMORY || error.status !== 400) throw error;
          throw new Refusal(400, `${error.message} (there is no database ${database} yet)`);
        });
      results.keep(result);
      return result;
    }),
    "GET /api/rows": route({ id: text, from: count, count, ...order }, (it) => {
      return results.rows(it.id, it.from, Math.min(it.count, MOST_ROWS_A_PAGE), it);
    }),
    "GET /api/profile": route(
      { id: text, column: count },
      (it) => results.profile(it.id, it.column),
    ),
    "GET /api/export": route(
      { id: text, format: v.picklist(["csv", "tsv", "xlsx"]), ...order },
      async (it) => {
        const headers = { "content-type": "application/octet-stream" };
        return new Response(await results.export(it.id, it.format, it), { headers });
      },
    ),

    "POST /api/try": route(trial, async (request) => {
      const origin = workspace.fileOf(workspace.origin(request.key));
      const input = { ...request, origin, home, folder: results.folder };
      const tried = await ask("try", input, latest("try", TRY_LIMIT));
      results.keep(tried.result, ...tried.changes.map(({ rows }) => rows));
      return tried;
    }),
    "DELETE /api/try": route({}, () => underWay.get("try")?.abort("and rolled back")),

    "GET /api/files": route({ folder: text }, ({ folder }) => listFolder(folder)),
    "GET /api/drivers": route({}, () => ask("search for drivers", undefined)),
    "POST /api/remote-tables": route({ connection: text }, ({ connection }) => {
      return ask("connection", { connection, home }, latest("connection", LOGIN_LIMIT));
    }),
    "POST /api/preview": route(preview, async (request) => {
      const input = { ...request, home, folder: results.folder };
      const shown = await ask("preview", input, latest("preview", PREVIEW_LIMIT));
      results.keep(shown.rows, shown.bad);
      return shown;
    }),
  };
}

function listFolder(given: string): Folder {
  const path = fullPath(given || ".");
  if (!isFolder(path)) throw new Refusal(404, `there is no folder ${given}`);
  const entries = entriesOf(path).filter(({ name }) => !name.startsWith(".")).map(({ name }) => {
    return { name, path: shownPath(within(path, name)), isFolder: isFolder(within(path, name)) };
  }).sort((a, b) => Number(b.isFolder) - Number(a.isFolder) || a.name.localeCompare(b.name));
  return { parent: folderOf(path), entries: entries.slice(0, MOST_FILES) };
}
