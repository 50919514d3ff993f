import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { VERSION } from "../src/base/version.ts";
import { type Import, importsOf, readSource, sourceFiles } from "./imports.ts";
import { ROOT } from "./support/project.ts";

/** The folders of src/. A group imports only from itself and the groups above it. */
const GROUPS = {
  shared: ["base", "library"],
  describing: ["manifest", "infer"],
  running: ["codec", "selection", "collections", "telemetry", "runtime", "db", "events", "app"],
  serving: ["protocols", "hasura", "console", "server"],
  tooling: ["project", "process", "testing", "cli"],
};

/** Folders of test/ whose subject is not one folder of src/. */
const OTHER_TESTS = "bench compatibility docs fixtures functions fuzz limits packaging soak support".split(" ");

const FILES = sourceFiles("src");
const IMPORTS = FILES.flatMap(importsOf);

const folderOf = (path: string) => path.startsWith("src/") ? path.split("/")[1]! : undefined;
const rankOf = (path: string) => Object.values(GROUPS).findIndex((folders) => folders.includes(folderOf(path)!));
const foldersIn = (folder: string) =>
  readdirSync(ROOT + folder, { withFileTypes: true }).filter((entry) => entry.isDirectory()).map(({ name }) => name);

function assertNoImport(isForbidden: (found: Import) => unknown, imports = IMPORTS) {
  assert.ok(imports.length > 100);
  assert.deepEqual(imports.filter(isForbidden).map(({ from, to }) => `${from} -> ${to}`), []);
}

Deno.test("every folder of src belongs to a group", () => {
  assert.deepEqual(foldersIn("src").sort(), Object.values(GROUPS).flat().sort());
});

Deno.test("a group imports only from itself and the groups above it", () => {
  assertNoImport(({ from, to }) => rankOf(to) > rankOf(from));
});

Deno.test("no protocol adapter imports another", () => {
  const adapterOf = (path: string) => /^src\/protocols\/([^/]+)\//.exec(path)?.[1];
  assertNoImport(({ from, to }) => adapterOf(from) && adapterOf(to) && adapterOf(from) !== adapterOf(to));
});

Deno.test("the runtime imports no adapter, and neither the database nor events", () => {
  assertNoImport(({ from, to }) => folderOf(from) === "runtime" && /^src\/(?:protocols|db|events)\//.test(to));
});

Deno.test("only inference imports the compiler, and only tooling imports inference", () => {
  assertNoImport(({ from, to }) => /^typescript(?:\/|$)/.test(to) && folderOf(from) !== "infer");
  assertNoImport(({ from, to }) => folderOf(to) === "infer" && !["infer", ...GROUPS.tooling].includes(folderOf(from)!));
});

Deno.test("no files import each other's values in a cycle", () => {
  const graph = Map.groupBy(IMPORTS.filter(({ kind }) => kind === "value"), ({ from }) => from);
  const visited = new Set<string>();
  const findCycles = (file: string, path: readonly string[]): string[] => {
    if (path.includes(file)) return [[...path.slice(path.indexOf(file)), file].join(" -> ")];
    if (visited.has(file)) return [];
    visited.add(file);
    return (graph.get(file) ?? []).flatMap(({ to }) => findCycles(to, [...path, file]));
  };
  assert.ok(graph.size > 100);
  assert.deepEqual(FILES.flatMap((file) => findCycles(file, [])), []);
});

Deno.test("no name is exported by two declarations", () => {
  const declaration =
    /^export (?:declare |abstract |async )*(?:class|const|enum|function\*?|interface|let|type) (\w+)/gm;
  // A template literal can hold the source of a user's file.
  const codeOf = (file: string) => readSource(file).replace(/\/\*\*[^]*?\*\/|\/\/ .*|`(?:\\[^]|[^\\`])*`/g, "");
  const exported = FILES.flatMap((file) =>
    Array.from(new Set(Array.from(codeOf(file).matchAll(declaration), ([, name]) => name)), (name) => ({ name, file }))
  );
  assert.ok(exported.length > 100);
  const clashes = [...Map.groupBy(exported, ({ name }) => name)].filter(([, found]) => found.length > 1);
  assert.deepEqual(clashes.map(([name, found]) => `${name}: ${found.map(({ file }) => file).join(", ")}`), []);
});

Deno.test("the folders of test mirror those of src", () => {
  const known = [...foldersIn("src"), ...OTHER_TESTS];
  assert.deepEqual(foldersIn("test").filter((name) => !known.includes(name)), []);
});

Deno.test("the architecture page names every folder of src, and only paths that exist", () => {
  const page = readSource("docs/architecture.md");
  assert.deepEqual(foldersIn("src").filter((name) => !page.includes(`${name}/`)), []);
  const paths = Array.from(page.matchAll(/`((?:src|test|bench|scripts|functions)\/[^`]*)`/g), ([, path]) => path!);
  assert.ok(paths.length > 0);
  assert.deepEqual(paths.filter((path) => !existsSync(ROOT + path)), []);
});

Deno.test("the example application uses only the public entry points", () => {
  const imports = sourceFiles("functions").flatMap(importsOf);
  assert.ok(imports.some(({ to }) => to === "ndc-deno"));
  assertNoImport(({ to }) => /^(?:src|test)\//.test(to), imports);
});

Deno.test("the product reports the version of its package", () => {
  assert.equal(VERSION, JSON.parse(readSource("package.json")).version);
});
