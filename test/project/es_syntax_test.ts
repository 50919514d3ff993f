// Where the two module systems meet: ES-only syntax in a CommonJS project, and CommonJS forms in an ES project.
import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { TempProject } from "../support/project.ts";
import { installed } from "./registry.ts";
import { assertStops, call, giving } from "./support.ts";

/** An ES-only package that has top-level `await`. */
const SLOW_PACKAGE = {
  "node_modules/slow/package.json": `{ "type": "module", "exports": "./index.js" }`,
  "node_modules/slow/index.js": `export default await Promise.resolve(process.env.STAGE ?? "unset");`,
  "node_modules/slow/index.d.ts": "declare const stage: string; export default stage;",
};

Deno.test("top-level await keeps the order of statements and imports, also in a cycle", async () => {
  using project = new TempProject({
    "package.json": "{}",
    ...SLOW_PACKAGE,
    "log.ts": "export const log: string[] = [];",
    "pool.ts": `import { log } from "./log";
      import { name } from "./service";
      await new Promise((resolve) => setTimeout(resolve, 5));
      for await (const step of ["pool"]) log.push(step + " " + process.env.STAGE);
      export const owner = () => name;`,
    "service.ts":
      `import { log } from "./log"; export { owner } from "./pool"; log.push("service"); export const name = "s";`,
    ...installed("modern@1.0.0"),
    "plugin.ts": `export { modern } from "modern"; export { default as late } from "./late";`,
    "late.ts": `await using held = { async [Symbol.asyncDispose]() {} }; export default "late";`,
    "functions.ts": `import { log } from "./log";
      process.env.STAGE = "one";
      import { owner } from "./service";
      process.env.STAGE = "two";
      import stage from "slow";
      const load = (path: string) => import(path);
      export async function value() {
        const { modern, late } = await load("./plugin");
        const [first, second] = await Promise.all([import("./late"), load("./late")]);
        return [...log, owner(), stage, first.default, second.default, (await load("slow")).default, modern, late];
      }`,
  });
  assert.deepEqual(await call(project, "value"), [
    "pool one",
    "service",
    "s",
    "two",
    "late",
    "late",
    "two",
    "modern",
    "late",
  ]);
});

Deno.test("require() of a file with top-level await fails with advice, and a failed file is run again", async () => {
  using project = new TempProject({
    "package.json": "{}",
    ...installed("modern@1.0.0"),
    "waits.ts": "await 1; export {};",
    "uses_modern.ts": `export { modern } from "modern";`,
    "flaky.ts": `if (!process.env.READY) throw new Error("not ready"); export const ready = true;`,
    "functions.ts":
      `const attempt = (load: () => unknown) => { try { return JSON.stringify(load()); } catch (e) { return String(e); } };
      export function value() {
        const results = [attempt(() => require("./waits")), attempt(() => require("./uses_modern")), attempt(() => require("./flaky"))];
        process.env.READY = "1";
        return [...results, attempt(() => require("./flaky"))];
      }`,
  });
  const [waits, ...rest] = await call(project, "value");
  assert.match(waits, /waits\.ts loads asynchronously.*use import/);
  assert.deepEqual(rest, [`{"modern":"modern"}`, "Error: not ready", `{"ready":true}`]);
});

Deno.test("files written as ES modules run in a CommonJS project, and share its modules", async () => {
  using project = new TempProject({
    "package.json": "{}",
    ...installed("belt@1.0.0", "@types/belt@1.0.0"),
    "state.ts": "export const state = { n: 0 }; export interface Shape { n: number }",
    "data.json": `{ "a": 1 }`,
    "meta.ts": `import { basename, dirname } from "node:path"; import { fileURLToPath } from "node:url";
      const __filename = fileURLToPath(import.meta.url), __dirname = dirname(__filename);
      export const names = [basename(__filename), __dirname === import.meta.dirname, import.meta.resolve("./x").endsWith(basename(__dirname) + "/x")];`,
    "own_require.ts": `import { createRequire } from "node:module"; import { state } from "./state";
      export { Shape } from "./state";
      const require = createRequire(import.meta.url);
      export const same = require("./state").state === state;`,
    "native.mts": `import { state } from "./state.ts"; state.n++; export default "native";`,
    "plain.js": `import { twice } from "belt"; export const four = twice(2);`,
    "functions.ts": giving(
      "[...names, same, native, state.n, four, data.a].join()",
      `import { names } from "./meta"; import { same } from "./own_require"; import native from "./native.mts";
      import { state } from "./state.ts"; import { four } from "./plain.js"; import data from "./data.json" with { type: "json" };`,
    ),
  });
  assert.equal(await call(project, "value"), "meta.ts,true,true,true,native,1,4,1");
});

Deno.test("an ES project may use CommonJS forms, and assign its class fields", async () => {
  using project = new TempProject({
    "package.json": `{ "type": "module" }`,
    "tsconfig.json": `{ "compilerOptions": { "target": "es2020" } }`,
    ...installed("belt@1.0.0", "@types/belt@1.0.0"),
    "lib/index.ts": `export { Shape, one } from "./one";`,
    "lib/one.ts": "export interface Shape { n: number }\nexport const one = 1;",
    "old.ts": `import { one } from "./lib"; const old = { two: one + 1 };\nexport = old;`,
    "crate.ts": `export class Crate { label: string; }
      Object.defineProperty(Crate.prototype, "label", { get: () => "stored" });`,
    "data.json": `{ "a": 5 }`,
    "functions.ts": giving(
      "[one, two, whole.two, required.two, again.one, half(8), a, new Crate().label, typeof __dirname].join()",
      `import { one } from "./lib/"; import whole, { two } from "./old"; import required = require("./old");
      import again = require("./lib"); import half from "belt/half"; import { a } from "./data.json";
      import { Crate } from "./crate";`,
    ),
  });
  assert.equal(await call(project, "value"), "1,2,2,2,1,4,5,stored,string");
});

Deno.test("an error while a CommonJS file loads ends the start, and names its line", async () => {
  using project = new TempProject({
    "package.json": "{}",
    "settings.ts": `interface Unused {}\n\nthrow new Error("DEPOT is not set");`,
    "functions.ts": giving("1", `import "./settings";`),
  });
  const { code, stderr } = await project.cli(["call", "value"]);
  assert.notEqual(code, 0);
  assert.match(stderr, /DEPOT is not set[^]*settings\.ts:3:7/);
  project.write("settings.ts", `import { missing } from "./absent"; missing();`);
  await assertStops(project, ["check"], ["unresolved-import", "./absent"]);
});

Deno.test("an ES module in a CommonJS project sees all of a package's names, and live exports", async () => {
  using project = new TempProject({
    "package.json": "{}",
    ...installed("belt@1.0.0", "@types/belt@1.0.0", "compiled@1.0.0"),
    "counter.ts": "export let count = 0; export function increment() { count++; }",
    "barrel.ts": `export { count as renamed } from "./counter"; export * from "./counter";`,
    "typed.mts": `import { twice } from "belt"; import * as belt from "belt"; import compiled from "compiled";
      import { count, increment, renamed } from "./barrel.ts";
      const pick = (all: any, name: string) => all[name];
      increment();
      export const typed = [twice(1), pick(belt, "tw" + "ice")(2), (await import("belt")).twice(3), compiled(), count, renamed];`,
    "plain.mjs":
      `import { twice } from "belt"; import * as belt from "belt"; export const plain = [twice(4), belt.twice(5)];`,
    "hoisted.ts": `export const early = twice(6);\nimport { twice } from "belt";`,
    // These only look like uses of the import, so the file stays CommonJS and its import runs last.
    "ordered.ts": `const read = (): typeof stage => stage;
      process.env.STAGE = { stage: "set" }.stage;
      import { stage } from "./stage";
      export const late = read();`,
    "stage.ts": "export const stage = process.env.STAGE;",
    "key.ts": `export const [key] = Object.keys({ [await Promise.resolve("key")]() {} });`,
    "functions.ts": giving(
      "[typed, plain, early, late, key].join()",
      `import { typed } from "./typed.mts"; import { plain } from "./plain.mjs"; import { early } from "./hoisted";
      import { late } from "./ordered"; import { key } from "./key";`,
    ),
  });
  assert.equal(await call(project, "value"), "2,4,6,compiled,1,1,8,10,12,set,key");
});

/** A package with a build for `import` and one for `require`. */
const dualPackage = (name: string) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({
    exports: { ".": { import: "./a.mjs", require: "./a.cjs" }, "./more": { import: "./a.mjs", require: "./a.cjs" } },
  }),
  [`node_modules/${name}/a.mjs`]: `export class Box {} export const build = "import";`,
  [`node_modules/${name}/a.cjs`]: `exports.Box = class {}; exports.build = "require";`,
  [`node_modules/${name}/a.d.cts`]: "export class Box {} export const build: string;",
});

Deno.test("in a CommonJS project, import.meta names source files, and a package with two builds loads once", async () => {
  const resolved = `["./steps.ts", "./steps", "../up.txt"].map((path) => import.meta.resolve(path))`;
  using project = new TempProject({
    "package.json": "{}",
    "config.json": `{ "functions": "src/api.ts", "strict": true }`,
    ...dualPackage("shared"),
    ...dualPackage("apart"),
    "src/steps.ts": "export const second = 2; export const first = 1;",
    "src/main.ts": "export const isMain = (import.meta as any).main;",
    "src/worker.ts":
      `import { isMain } from "./main"; (globalThis as any).postMessage([(import.meta as any).main, isMain]);`,
    "src/plain.mjs": `export { Box } from "shared"; export const resolved = ${resolved};`,
    "src/typed.mts":
      `import * as steps from "./steps.ts"; export { Box } from "shared/more"; export { build } from "apart";
      export const keys = Object.keys(steps), resolved = ${resolved};`,
    "src/api.ts": `import { Box, build } from "shared"; import { Box as OnlyAType } from "apart";
      import * as plain from "./plain.mjs"; import * as typed from "./typed.mts"; import * as steps from "./steps";
      const sorted = Object.keys(steps).sort();
      const none: OnlyAType[] = [];
      export async function value(): Promise<unknown> {
        const worker = new (globalThis as any).Worker(import.meta.resolve("./worker.ts"), { type: "module" });
        const { data: main } = await new Promise<any>((resolve) => worker.onmessage = resolve);
        worker.terminate();
        return {
          main,
          resolved: [${resolved}, plain.resolved, typed.resolved],
          isOneCopy: [plain.Box === Box, typed.Box === Box],
          builds: [build, typed.build],
          keys: [Object.keys(steps), typed.keys],
        };
      }`,
  });
  const urls = ["src/steps.ts", "src/steps.ts", "up.txt"].map((name) => pathToFileURL(project.path(name)).href);
  assert.deepEqual(await call(project, "value"), {
    main: [true, false],
    resolved: [urls, urls, urls],
    isOneCopy: [true, true],
    builds: ["require", "import"],
    // A CommonJS file sees the order that it sees under Node.
    keys: [["second", "first"], ["first", "second"]],
  });
  const { code, stderr } = await project.cli(["check"]);
  assert.deepEqual([code, stderr.match(/^\w+\[.*/gm)], [0, [
    "note[namespace-order]: this file runs as CommonJS, so the members of steps are not in alphabetical order",
  ]]);
});
