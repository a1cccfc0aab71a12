import assert from "node:assert/strict";
import { existsSync, globSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";

const ROOT = join(import.meta.dirname, "..");

/** From the top down. What shares a line shares a level, and may not import each other. */
const LAYERS = [
  "main.ts",
  "engine/cli/",
  "engine/editor/",
  "engine/resume/ engine/check/",
  "engine/run/",
  "engine/project/",
  "engine/journal/ engine/variables/",
  "engine/workflow/",
  "engine/errors.ts",
  "functions/mod.ts",
  "functions/core.lazy.ts",
  "functions/operators/",
  "functions/library/",
  "functions/odbc/ functions/transform/",
  "functions/files/",
  "functions/exec/ functions/housekeeping/",
  "functions/network/",
  "functions/pipeline/",
  "functions/runtime/",
  "functions/values/ functions/encoding/",
  "functions/sql/",
  "ffi/",
  "base/",
].map((line) => line.split(" "));

const sources = new Map(
  globSync("{main.ts,{engine,functions,ffi,base}/**/*.{ts,tsx}}", { cwd: ROOT })
    .map((path) => [path.replaceAll("\\", "/"), readFileSync(join(ROOT, path), "utf8")]),
);

/** Each import between our files as `[from, to]`, those of types alone included. */
const imports = [...sources].flatMap(([from, text]) =>
  Array.from(text.matchAll(/\b(?:from |import |import\(\s*)"(\.[^"]+\.tsx?)"/g))
    .map(([, path]) => [from, posix.join(posix.dirname(from), path)])
);

function partOf(path) {
  const level = LAYERS.findIndex((parts) => parts.some((part) => path.startsWith(part)));
  assert.notEqual(level, -1, `${path} belongs to no layer`);
  return { level, name: LAYERS[level].find((part) => path.startsWith(part)) };
}

function upward(edges) {
  return edges.filter((edge) => {
    const [from, to] = edge.map(partOf);
    return from.name !== to.name && from.level >= to.level;
  });
}

/**
 * An import counts between the two files or folders that lie side by side on its way: that of
 * `a/b/x.ts` from `a/c/y.ts` is one of `a/b` from `a/c`. So one search finds both kinds of cycle.
 */
function cycles(edges) {
  const graph = new Map();
  for (const edge of edges) {
    const names = edge.map((path) => path.split("/"));
    const depth = names[0].findIndex((name, i) => name !== names[1][i]) + 1;
    const [from, to] = names.map((parts) => parts.slice(0, depth).join("/"));
    graph.set(from, new Set(graph.get(from)).add(to));
  }
  const found = [], visited = new Set();
  const visit = (node, trail) => {
    if (trail.includes(node)) found.push([...trail.slice(trail.indexOf(node)), node].join(" → "));
    if (visited.has(node)) return;
    visited.add(node);
    for (const next of graph.get(node) ?? []) visit(next, [...trail, node]);
  };
  for (const node of graph.keys()) visit(node, []);
  return found;
}

const filesWith = (pattern) =>
  [...sources.keys()].filter((path) => pattern.test(sources.get(path)));

Deno.test("each folder imports only from those below it", () => {
  assert.ok(imports.length > 1000);
  assert.deepEqual(upward(imports), []);
  const wrong = [["ffi/a.ts", "functions/sql/b.ts"], ["engine/check/a.ts", "engine/resume/b.ts"]];
  assert.deepEqual(upward(wrong), wrong);
});

Deno.test("no files and no folders import each other in a circle", () => {
  assert.deepEqual(cycles(imports), []);
  assert.deepEqual(cycles([["a/x.ts", "a/y.ts"], ["a/y.ts", "a/x.ts"]]), [
    "a/x.ts → a/y.ts → a/x.ts",
  ]);
  assert.deepEqual(cycles([["a/w.ts", "b/x.ts"], ["b/y.ts", "a/z.ts"]]), ["a → b → a"]);
});

Deno.test("only ffi/ touches a pointer", () => {
  const outside = filesWith(/\bDeno\.(dlopen|Unsafe)/).filter((path) => !path.startsWith("ffi/"));
  assert.deepEqual(outside, []);
});

Deno.test("every error of ours is a Failure", () => {
  const plain = filesWith(/\b(new|extends) Error\b/).filter((path) => !path.includes("/page/"));
  assert.deepEqual(plain, ["base/errors.ts"]);
});

Deno.test("each module that is started or loaded by its path exists", () => {
  const paths = [...sources.values()].flatMap((text) =>
    text.match(/(?<=")\w[\w/]+\.(worker|lazy)\.ts(?=")/g) ?? []
  );
  assert.ok(paths.length > 10);
  assert.deepEqual(paths.filter((path) => !existsSync(join(ROOT, path))), []);
});

/** Our files and the packages that a module needs before it can run. */
function loadedWith(entry) {
  const loaded = new Set([entry]);
  for (const from of loaded) {
    const found = sources.get(from)?.matchAll(/^(?:import|export) (?!type )[^;"]*?from "(.+?)"/gm);
    for (const [, path] of found ?? []) {
      loaded.add(path.startsWith(".") ? posix.join(posix.dirname(from), path) : path);
    }
  }
  return [...loaded];
}

Deno.test("a start loads nothing heavy that the job may not need", () => {
  const odbc = /^ffi\/(odbc|postgres)\/|^functions\/odbc\/(?!(mod|options)\.ts)/;
  const unwanted = {
    "engine/cli/command.worker.ts": [odbc, /^node:|^functions\/(files|exec|network|transform)\//],
    "engine/cli/verbs/sql.lazy.ts": [odbc, /^string-width$/],
    "functions/core.lazy.ts": [odbc],
    "functions/files/files.worker.ts": [/^ffi\/sqlite\/|^node:zlib$/],
  };
  for (const [entry, patterns] of Object.entries(unwanted)) {
    const loaded = loadedWith(entry);
    assert.ok(loaded.includes("base/errors.ts"), entry);
    assert.deepEqual(loaded.filter((path) => patterns.some((it) => it.test(path))), [], entry);
  }
  assert.ok(loadedWith("functions/odbc/calls.lazy.ts").some((path) => odbc.test(path)));
});
