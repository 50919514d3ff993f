import assert from "node:assert/strict";
import { join } from "node:path";
import { CODES } from "../../src/diagnostics/codes.ts";
import { Compiler } from "../../src/infer/compiler.ts";
import { ROOT, TempProject } from "../support/project.ts";
import { fixtureNames, FIXTURES, inferFile } from "./inference.ts";

Deno.test("docs/diagnostics.md lists exactly the codes, each with its severity", () => {
  const page = Deno.readTextFileSync(join(ROOT, "docs", "diagnostics.md"));
  const listed = [...page.matchAll(/^\| `([a-z-]+)` +\| (error|warning) /gm)].map(([, code, kind]) =>
    `${code} ${kind}`
  );
  assert.deepEqual(listed.sort(), Object.entries(CODES).map(([code, { severity }]) => `${code} ${severity}`).sort());
});

Deno.test("every code is in a golden, but for the time-out and those of the metadata command, which have their own tests", () => {
  const goldens = fixtureNames().map((name) => Deno.readTextFileSync(join(FIXTURES, name.replace(/\w+$/, "golden"))));
  const missing = Object.keys(CODES).filter((code) => !goldens.some((golden) => golden.includes(`[${code}]: `)));
  assert.deepEqual(missing, ["inference-timeout", "engine-fallback", "unlisted-headers"]);
});

Deno.test("a compiler that runs out of time is an error, and the next inference works", async () => {
  await using compiler = new Compiler();
  using files = new TempProject({ "functions.ts": "export function hello() {}" });
  // No process starts and compiles within one turn of the event loop.
  const late = await inferFile(compiler, files.path("functions.ts"), [], 0);
  assert.deepEqual(late.diagnostics.map(({ code }) => code), ["inference-timeout"]);
  assert.equal((await inferFile(compiler, files.path("functions.ts"))).functions[0]?.name, "hello");
});
