import assert from "node:assert/strict";
import { Compiler } from "../../src/infer/compiler.ts";
import { MAX_TYPES_PER_FUNCTION } from "../../src/infer/explorer.ts";
import { TempProject } from "../support/project.ts";
import { inferFile } from "./inference.ts";

async function inferSource(source: string, timeoutMs?: number) {
  await using compiler = new Compiler();
  using files = new TempProject({ "functions.ts": source });
  return await inferFile(compiler, files.path("functions.ts"), [], timeoutMs);
}

const times = (count: number, make: (i: number) => string) => Array.from({ length: count }, (_, i) => make(i));

Deno.test("a chain of 200 declared types, each inside the same generic one, is published", async () => {
  const { diagnostics, types } = await inferSource(`
    interface Edge<T> { node: T }
    ${times(200, (i) => `interface T${i} { next: Edge<T${i + 1}>[] }`).join("\n")}
    interface T200 { last: true }
    export declare function chain(): T0;`);
  assert.deepEqual(diagnostics, []);
  assert.equal(Object.keys(types).length, 401);
});

Deno.test("a function with too many types is left out, and the limit is named", async () => {
  const { diagnostics, functions } = await inferSource(`
    export declare function huge(): [${times(MAX_TYPES_PER_FUNCTION + 1, String).join()}];
    export declare function small(): string;`);
  assert.deepEqual(functions.map(({ name }) => name), ["small"]);
  assert.deepEqual(diagnostics.map(({ code }) => code), ["infinite-type"]);
  assert.match(diagnostics[0]!.message, new RegExp(`${MAX_TYPES_PER_FUNCTION} types`));
});
