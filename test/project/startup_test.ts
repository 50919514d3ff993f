// Start-up optimizations must not change what is served.
import assert from "node:assert/strict";
import { Compiler } from "../../src/infer/compiler.ts";
import { CompilerProcess, readRpcMessages } from "../../src/infer/program/compiler_process.ts";
import { runInference } from "../../src/project/inference/run_inference.ts";
import { listFiles } from "../../src/project/files.ts";
import { parsePlainSettings } from "../../src/project/config/plain_settings.ts";
import { openProject } from "../../src/project/project.ts";
import { parseSettings } from "../../src/project/config/settings.ts";
import { TempProject } from "../support/project.ts";
import { Server, until } from "../support/server.ts";

Deno.test("a configuration skips the validator only if the validator would give it back unchanged", () => {
  const values = [undefined, null, true, false, 1, "", "./a b.ts", ".\\a.ts", "a\n.ts", [], {}];
  const texts = values.flatMap(($schema) =>
    values.flatMap((functions) => values.map((strict) => JSON.stringify({ $schema, functions, strict })))
  );
  const plain = [...texts, "[]", "null", "", "{,}", '{"constructor":"a"}', '{"strct":true}'].filter(parsePlainSettings);
  assert.equal(plain.length, 2 * 2 * 3);
  for (const text of plain) {
    for (const mayBeForeign of [true, false]) {
      assert.deepEqual(parsePlainSettings(text), parseSettings(text, "config.json", mayBeForeign));
    }
  }
});

Deno.test("a compiler that keeps its parsed files sees every change to them", async () => {
  const [types, manifest] = ["node_modules/sizes/a.d.ts", "node_modules/sizes/package.json"];
  using files = new TempProject({
    "package.json": "{}",
    "functions.ts": `import type { Size } from "sizes"; import { one } from "./one.ts";
      export function size(): Size { return one; }`,
    "one.ts": "export const one = 1;",
    [manifest]: '{ "name": "sizes", "types": "a.d.ts" }',
    [types]: "export type Size = 1;",
    "node_modules/sizes/b.d.ts": "export type Size = 3;",
  });
  await using compiler = new Compiler();
  const project = await openProject({ configuration: files.dir });
  const codes = async () => (await runInference(project, compiler)).diagnostics.map(({ code }) => code);
  assert.deepEqual(await codes(), []);

  const { mtime } = Deno.statSync(files.path("one.ts"));
  files.write("one.ts", "export const one = 2;");
  Deno.utimeSync(files.path("one.ts"), mtime, mtime);
  assert.deepEqual(await codes(), ["compile-error"]);
  files.write(types, "export type Size = 2;");
  assert.deepEqual(await codes(), []);
  files.write(manifest, '{ "name": "sizes", "types": "./b.d.ts" }');
  assert.deepEqual(await codes(), ["compile-error"]);
  Deno.removeSync(files.path("one.ts"));
  assert.deepEqual(await codes(), ["unresolved-import"]);
});

Deno.test("a rewritten file imports the real entry points, also after a save", async () => {
  const source = (word) =>
    `import { sql } from "ndc-deno/db"; import { Word } from "./word";
    /** @pure */ export function kind(): Word { return "${word} " + typeof sql; }`;
  using files = new TempProject({
    "package.json": "{}",
    "word.d.ts": "export type Word = string;",
    "functions.ts": source("a"),
  });
  await using server = await Server.start(files, { flags: ["--watch"] });
  assert.equal(await server.query("kind"), "a function");
  files.write("functions.ts", source("still a"));
  await until(async () => await server.query("kind") === "still a function", () => server.log);
});

Deno.test("the compiler's messages are read whole, however its output is chunked", async () => {
  const bodies = ['{"name":"Größe 🚗"}', "", '"\r\n\r\n"'];
  const encode = (text) => new TextEncoder().encode(text);
  const bytes = encode(bodies.map((body) => `Content-Length: ${encode(body).length}\r\n\r\n${body}`).join(""));
  for (let size = 1; size <= bytes.length; size++) {
    const chunks = Array.from(
      { length: Math.ceil(bytes.length / size) },
      (_, i) => bytes.slice(i * size, (i + 1) * size),
    );
    assert.deepEqual(await Array.fromAsync(readRpcMessages(ReadableStream.from(chunks))), bodies);
  }
});

Deno.test("a request fails with a reason if the compiler rejects it or exits", async () => {
  const process = await CompilerProcess.start();
  await assert.rejects(process.call("noSuchMethod", "{}"), /noSuchMethod/);
  const closed = process.close();
  await assert.rejects(process.call("initialize", ""), /the compiler ended before it had answered/);
  await closed;
  assert.ok(process.hasEnded);
});

Deno.test("a second start compiles nothing again, though two processes load the same modules", async () => {
  using files = new TempProject({ "functions.ts": "/** @pure */ export const one = () => 1;" });
  using cache = new TempProject();
  const compiled = async () => {
    assert.equal((await files.cli(["call", "one"], { DENO_DIR: cache.dir })).stdout, "1\n");
    return listFiles(cache.path("gen")).map((path) => [path, Deno.statSync(cache.path(`gen/${path}`)).mtime]);
  };
  assert.deepEqual(await compiled(), await compiled());
});
