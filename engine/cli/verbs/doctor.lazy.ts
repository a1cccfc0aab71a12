import { canWriteIn } from "../../../base/disk.ts";
import { dataSources, installedDrivers, NoDriverManager } from "../../../ffi/odbc/mod.ts";
import { libraryPath, sqliteVersion } from "../../../ffi/sqlite/library.ts";
import { SYSTEM_SQLITE } from "../../../ffi/sqlite/locate.ts";
import { Database } from "../../../ffi/sqlite/mod.ts";
import { openSession } from "../../../functions/mod.ts";
import { testConnection } from "../../../functions/odbc/connection/pool.ts";
import { UsageError } from "../../errors.ts";
import { readGlobals } from "../../project/globals.ts";
import { packaging, VERSION } from "../../project/installation.ts";
import { variableName } from "../../workflow/model.ts";
import { print, printJson } from "../output.ts";
import { type Invocation, LIST_FORMAT, type Verb } from "../verb.ts";

const EXECUTABLES: Record<string, string> = {
  "executable": "executable, made by deno compile",
  "self-unpacking": "executable, self-unpacking",
};

function sqliteReport() {
  using db = new Database(":memory:");
  const build = Deno.env.get("SQLITE_WF_SQLITE")
    ? "from SQLITE_WF_SQLITE"
    : libraryPath === SYSTEM_SQLITE
    ? "the system's, which may lack newer SQL functions"
    : "our own build";
  const options = db.all<[string]>("pragma compile_options").flat();
  return { version: sqliteVersion, build, library: libraryPath, options };
}

function odbcReport() {
  try {
    return { drivers: installedDrivers(), dsns: dataSources(), fault: undefined };
  } catch (error) {
    // Files and SQLite work without ODBC.
    if (error instanceof NoDriverManager) return { drivers: [], dsns: [], fault: error.message };
    throw error;
  }
}

function setUpReport(home: string) {
  return {
    version: VERSION,
    packaging: packaging(),
    deno: Deno.version.deno,
    system: `${Deno.build.os} ${Deno.osRelease()} ${Deno.build.arch}`,
    // Deno exists for no other size, and a driver must be of the same.
    bits: 64,
    home: { path: home, writable: canWriteIn(home) },
    sqlite: sqliteReport(),
    odbc: odbcReport(),
  };
}

function printFact(label: string, ...lines: string[]): void {
  const shown = lines.length > 0 ? lines : ["none"];
  print(shown.map((line, i) => `${(i === 0 ? label : "").padEnd(14)}${line}\n`).join(""));
}

function printSetUp(report: ReturnType<typeof setUpReport>): void {
  const { home, sqlite, odbc, bits } = report;
  const kind = EXECUTABLES[report.packaging] ?? report.packaging;
  printFact("sqlite-wf", `${report.version} (${kind}), on Deno ${report.deno}`);
  printFact("System", `${report.system}; a ${bits}-bit program, for ${bits}-bit drivers and DSNs`);
  const remark = home.writable ? "" : " (read-only: the journal goes to the user's state folder)";
  printFact("Home", home.path + remark);
  printFact("SQLite", `${sqlite.version}, ${sqlite.build}`, sqlite.library);
  if (odbc.fault !== undefined) return printFact("ODBC", odbc.fault);
  printFact("ODBC drivers", ...odbc.drivers);
  printFact("DSNs", ...odbc.dsns.map(({ name, driver }) => `${name} (${driver})`));
}

function connectionString(given: string, home: string): string {
  if (given.includes("=")) return given;
  const global = readGlobals(home).get(variableName(given));
  if (global !== undefined) return global;
  throw new UsageError("give a connection string, such as DSN=name, or the name of a global");
}

function tryConnection(connection: string, { interrupt, log }: Invocation) {
  using session = openSession(":memory:", { interrupt, observer: log, secrets: log.secrets });
  return testConnection(session, connection);
}

export const verb: Verb = {
  usage: "[connection]",
  details: "[connection] is an ODBC connection string, or the name of a global that holds one.\n" +
    "If it cannot be opened, the exit code is 1.",
  flags: LIST_FORMAT,
  run(invocation) {
    const { words: [given], home, get } = invocation;
    const connection = given === undefined ? undefined : connectionString(given, home);
    const report = setUpReport(home);
    const isJson = get("format") === "json";
    if (!isJson) printSetUp(report);
    let reached: ReturnType<typeof tryConnection> | undefined;
    try {
      if (connection !== undefined) reached = tryConnection(connection, invocation);
    } finally {
      if (isJson) printJson({ ...report, connection: reached });
    }
    if (isJson || reached === undefined) return;
    const { dbms, version, driver, milliseconds } = reached;
    printFact("Connection", `ok in ${milliseconds} ms: ${dbms} ${version}, through ${driver}`);
  },
};
