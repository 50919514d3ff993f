// src/infer/program/compiler_process.ts imports getDefaultExePath from the compiler's private dist/api/nodeProcess.js.
import assert from "node:assert/strict";
import { sourceDigest } from "../../src/manifest/read.ts";

const FILE = new URL("./dist/api/nodeProcess.js", import.meta.resolve("typescript/package.json"));

Deno.test("the compiler's private nodeProcess.js locates its executable", async () => {
  const { getDefaultExePath } = await import(FILE.href);
  const { stdout } = await new Deno.Command(getDefaultExePath(), { args: ["--version"] }).output();
  const { version } = JSON.parse(Deno.readTextFileSync(new URL(import.meta.resolve("typescript/package.json"))));
  assert.equal(new TextDecoder().decode(stdout).trim(), `Version ${version}`);
});

Deno.test("the compiler's private nodeProcess.js is the reviewed version", async () => {
  const digest = await sourceDigest(Deno.readTextFileSync(FILE));
  assert.equal(
    digest,
    "6193646086b482fbc88bbfef48672d33",
    `check CompilerProcess against ${FILE}, then record the new digest ${digest}`,
  );
});
