/**
 * Finds the modules that are not reached by an import: a thread's, named `*.worker.ts`, and one that
 * is loaded on first use, named `*.lazy.ts`. Each is an entry point of the bundle. Unlike the target
 * of a plain `import("…")`, which Deno reads at every start, it costs nothing until then.
 */

/** The bundler defines this. */
declare const BUNDLED: true | undefined;

/** Whether this is the bundle, in which every module lies in one folder. */
export const IS_BUNDLED = typeof BUNDLED !== "undefined";

/** The name of an entry point in the bundle, without its ending. */
export function bundledName(path: string): string {
  return path.replace(/\.ts$/, "").replaceAll("/", "-");
}

/** `path` starts at the root of the source: `functions/exec/exec.worker.ts`. */
export function moduleUrl(path: string): URL {
  return new URL(IS_BUNDLED ? `./${bundledName(path)}.mjs` : `../${path}`, import.meta.url);
}

const imported = new Map<string, unknown>();

/** Loads a `*.lazy.ts` module, and so spares a later `loadNow` of it the start of Node's loader. */
export async function importLazy<Module>(path: string): Promise<Module> {
  const module = await import(moduleUrl(path).href);
  imported.set(path, module);
  return module;
}

/** Loads a module where `import()` cannot be awaited. It must have no top-level `await`. */
export function loadNow<Module>(path: string): Module {
  if (imported.has(path)) return imported.get(path) as Module;
  const require = nodeModule("node:module").createRequire(import.meta.url);
  return require(nodeModule("node:url").fileURLToPath(moduleUrl(path)));
}

/** One of Node's modules, for code that many runs never reach. An import adds 5 to 20 ms to a thread's start. */
export const nodeModule = ((name: string) => {
  // deno-lint-ignore no-process-global
  return process.getBuiltinModule(name);
}) as NodeJS.Process["getBuiltinModule"];
