// @ts-check
/** How Deno is started on the bundle. This is JavaScript, as the npm package's command runs on Node. */

/** With no regard for a `deno.json` or `package.json` nearby. */
export const BUNDLE_FLAGS = [
  ...["-A", "--no-config", "--no-lock", "--no-npm", "--no-remote"],
  // The least lets a short run end before its first garbage collection. Without the most, in MB, the
  // room for new objects grows to 64 MB in each thread of a long run.
  "--v8-flags=--min-semi-space-size=4,--max-semi-space-size=8",
];
export const BUNDLE_MAIN = "main.mjs";

/**
 * Deno obeys these as it starts, though they were set for other programs: with `COMPLETE` it prints
 * shell completions and exits with 0. So they are hidden from it, and put back for the workflow.
 */
export const HIDDEN_VARIABLES = ["COMPLETE", "DENO_*", "NODE_*", "OTEL_*"];
export const KEPT_VARIABLES = [
  ...["DENO_CERT", "DENO_DIR", "DENO_TLS_CA_STORE", "DENO_V8_FLAGS"],
  ...["NODE_EXTRA_CA_CERTS", "NODE_USE_ENV_PROXY"],
];
/** Each is set to 1. Without the second, Deno adds a `node` of its own to the PATH. */
export const DENO_SWITCHES = ["DENO_NO_UPDATE_CHECK", "DENO_DISABLE_NODE_SHIM"];

/** The names of the changed variables, with `=` between them. launcher/main.c writes the same. */
const CHANGED = "SQLITE_WF_CHANGED";
/** Before a name, it holds the value that the variable had, if any. */
const WAS = "SQLITE_WF_WAS_";

/** @param {string} name */
function isHidden(name) {
  const upper = name.toUpperCase();
  return !KEPT_VARIABLES.includes(upper) &&
    HIDDEN_VARIABLES.some((it) =>
      it.endsWith("*") ? upper.startsWith(it.slice(0, -1)) : upper === it
    );
}

/** @param {Record<string, string>} given */
export function environmentForDeno(given) {
  const hidden = Object.keys(given).filter(isHidden);
  return Object.fromEntries([
    ...Object.entries(given).map(([name, value]) => [isHidden(name) ? WAS + name : name, value]),
    ...DENO_SWITCHES.map((name) => [name, "1"]),
    [CHANGED, [...new Set([CHANGED, ...DENO_SWITCHES, ...hidden])].join("=")],
  ]);
}

/** Gives the process the environment that its launcher was given. */
export function restoreEnvironment() {
  const now = Deno.env.toObject();
  for (const name of now[CHANGED]?.split("=") ?? []) {
    const value = now[WAS + name];
    Deno.env.delete(WAS + name);
    if (value === undefined) Deno.env.delete(name);
    else Deno.env.set(name, value);
  }
}
