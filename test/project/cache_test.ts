import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { Compiler } from "../../src/infer/compiler.ts";
import { runInference } from "../../src/project/inference/run_inference.ts";
import { ensureInference, readCachedInference } from "../../src/project/inference/inference_cache.ts";
import { openProject } from "../../src/project/project.ts";
import { TempProject } from "../support/project.ts";
import { sleep } from "../support/server.ts";
import { installed } from "./registry.ts";
import { giving } from "./support.ts";

const FILES = {
  "package.json": `{ "dependencies": { "which": "1" } }`,
  "tsconfig.json": `{ "extends": "./base.json" }`,
  "base.json": "{}",
  ...installed("which@1.0.0"),
  "node_modules/which/index.d.ts": `export * from "./generated";`,
  "node_modules/which/generated.d.ts": "export function which(): { v1: string };",
  "lib/index.ts": "export const one = 1;",
  "types.d.ts": "export type Row = { a: string };",
  "functions.ts": giving(
    "({ one, ...which() }) as Partial<Row>",
    `import { one } from "./lib"; import type { Row } from "./types"; import { which } from "which";`,
  ),
};

const isCached = async (dir: string) =>
  await readCachedInference(await openProject({ configuration: dir })) !== undefined;

Deno.test("the inference cache is valid until one of its inputs changes", async (t) => {
  using files = new TempProject(FILES);
  const project = await openProject({ configuration: files.dir });
  await using compiler = new Compiler();
  const changes = {
    "a module, at the same size": ["lib/index.ts", "export const one = 2;"],
    "a declaration file": ["types.d.ts", "export type Row = { b: string };"],
    "a new file that takes over an import": ["lib.ts", "export const one = 3;"],
    "a package's generated types": ["node_modules/which/generated.d.ts", "export function which(): { other: 1 };"],
    "what tsconfig.json extends": ["base.json", `{ "compilerOptions": { "strict": true } }`],
    "a new deno.json": ["deno.json", "{}"],
  };
  for (const [what, [path, text]] of Object.entries(changes)) {
    await t.step(what, async () => {
      await runInference(project, compiler);
      files.write("notes.md", what);
      assert.ok(await isCached(files.dir));
      files.write(path!, text!);
      assert.ok(!await isCached(files.dir));
    });
  }
});

Deno.test("a copy of a project does not reuse the original's cache", async () => {
  using files = new TempProject({ "a/functions.ts": giving("1") });
  await ensureInference(await openProject({ configuration: files.path("a") }));
  cpSync(files.path("a"), files.path("b"), { recursive: true });
  files.write("b/functions.ts", giving("'text'"));
  assert.deepEqual([await isCached(files.path("a")), await isCached(files.path("b"))], [true, false]);
});

Deno.test("an edit during inference invalidates its result", async () => {
  using files = new TempProject({ "functions.ts": giving("1") });
  await using compiler = new Compiler();
  const infer = compiler.infer.bind(compiler);
  compiler.infer = async (input) => {
    const inference = await infer(input);
    await sleep(20);
    files.write("functions.ts", giving("'text'"));
    return inference;
  };
  await runInference(await openProject({ configuration: files.dir }), compiler);
  assert.ok(!await isCached(files.dir));
});
