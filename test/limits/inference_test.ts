import assert from "node:assert/strict";
import { createDiagnostic, spanAt } from "../../src/manifest/diagnostics/diagnostic.ts";
import { renderDiagnostic } from "../../src/manifest/diagnostics/render.ts";
import { Compiler } from "../../src/infer/compiler.ts";
import { publishedTypeName } from "../../src/manifest/print.ts";
import { inferFile } from "../infer/inference.ts";
import { assertRefused } from "../support/client.ts";
import { fakeClock } from "../support/clock.ts";
import { serveSource } from "../support/in_process.ts";
import { TempProject } from "../support/project.ts";
import { LIMITS } from "./figures.ts";

async function infer(source: string) {
  await using compiler = new Compiler();
  using files = new TempProject({ "functions.ts": source });
  return await inferFile(compiler, files.path("functions.ts"));
}

const times = (count: number, make: (i: number) => string) => Array.from({ length: count }, (_, i) => make(i));
const nest = (levels: number, inner = "string") => "Box<".repeat(levels) + inner + ">".repeat(levels);

/** Of the functions `within` and `beyond`, only the first is published. */
async function assertEdge(source: string, message: RegExp) {
  const { functions, diagnostics } = await infer(source);
  assert.deepEqual(functions.map(({ name }) => name), ["within"]);
  assert.deepEqual(diagnostics.map(({ code }) => code), ["infinite-type"]);
  assert.match(diagnostics[0]!.message, message);
}

Deno.test("an inference that times out is an error, and the next one works", async () => {
  const ms = LIMITS.inferenceTimeout;
  await using compiler = new Compiler();
  using files = new TempProject({ "functions.ts": "export function hello() {}" });
  const start = () => inferFile(compiler, files.path("functions.ts"));
  const taking = async (ms: number) => {
    using clock = fakeClock();
    // It takes many turns of the event loop, and the clock moves after one.
    const inference = start();
    await clock.advance(ms);
    return (await inference).diagnostics.map(({ code }) => code);
  };
  await start();
  assert.deepEqual(await taking(ms - 1), []);
  assert.deepEqual(await taking(ms), ["inference-timeout"]);
  assert.equal((await start()).functions[0]?.name, "hello");
});

Deno.test("a function with one type too many is left out, and the limit is named", async () => {
  const most = LIMITS.typesPerFunction;
  await assertEdge(
    `export declare function within(): [${times(most - 1, (i) => `${i}`)}];
    export declare function beyond(): [${times(most, (i) => `"${i}"`)}];`,
    new RegExp(`${most} types`),
  );
});

Deno.test("the self-nesting of a generic type is limited", async () => {
  const most = LIMITS.genericNesting;
  await assertEdge(
    `interface Box<T> { value: T }
    export declare function within(): ${nest(most)};
    export declare function beyond(): ${nest(most + 1, "number")};`,
    /grows without end/,
  );
});

Deno.test("declared types between the instances of a generic one reset the nesting count", async () => {
  const { diagnostics, types } = await infer(`
    interface Edge<T> { node: T }
    ${times(200, (i) => `interface T${i} { next: Edge<T${i + 1}>[] }`).join("\n")}
    interface T200 { last: true }
    export declare function chain(): T0;`);
  assert.deepEqual(diagnostics, []);
  assert.equal(Object.keys(types).length, 401);
});

Deno.test("a growing type counts as infinite past the limits on steps and length", async () => {
  const { steps, length } = LIMITS.growingTypes;
  // The sixth instance is the first that seems to grow.
  const source = (within: string, beyond: string) => `
    interface Up<Text extends string, End> { next: Text extends End ? null : Up<\`\${Text}x\`, End> }
    export declare function within(): ${within};
    export declare function beyond(): ${beyond};`;
  const up = (text: string, count: number) => `Up<"${text}", \`\${string}${"x".repeat(count - 1)}\`>`;
  await assertEdge(source(up("a", 5 + steps), up("b", 5 + steps + 1)), /grows without end/);
  const room = length - up("xxxxx", 6).length;
  await assertEdge(source(up("a".repeat(room), 6), up("b".repeat(room + 1), 6)), /grows without end/);
});

Deno.test("a generic type whose name would be too long, wide or deep is named after its place", async () => {
  const { length, parts, levels } = LIMITS.genericName;
  const long = "L".repeat(length - "BoxOf".length);
  const { functions } = await infer(`
    interface Box<T> { value: T }
    interface ${long} { a: 1 }
    interface ${long}L { a: 1 }
    export declare function a(): Box<${long}>;
    export declare function b(): Box<${long}L>;
    export declare function c(): [${times(parts, () => "1")}];
    export declare function d(): [${times(parts + 1, () => "1")}];
    export declare function e(): ${nest(levels)};
    export declare function f(): ${nest(levels + 1)};`);
  assert.deepEqual(functions.map(({ result }) => publishedTypeName(result)), [
    `BoxOf${long}`,
    "b_output",
    `TupleOf${times(parts, () => "1").join("And")}`,
    "d_output",
    `${"BoxOf".repeat(levels)}String`,
    "f_output",
  ]);
});

Deno.test("the search of a mapped type's template is bounded", async () => {
  const parts = LIMITS.mappedTypeParts;
  // Its parts are the outer tuple, the numbers, the inner tuple and what that holds.
  const mapped = (count: number) => `{ [K in "cost" | "id"]: [${times(count - 3, String)}, [Row[K]]] }`;
  const { types } = await infer(`
    interface Row { /** @roles finance */ cost: number; id: string }
    export declare function within(): ${mapped(parts)};
    export declare function beyond(): ${mapped(parts + 1)};`);
  const isGuarded = (name: string) => JSON.stringify(types[`${name}_output`]).includes("finance");
  assert.deepEqual([isGuarded("within"), isGuarded("beyond")], [true, false]);
});

Deno.test("a code frame crops a long line around the marked span", () => {
  const width = LIMITS.codeFrameWidth;
  const frame = (line: string) => {
    const span = spanAt("f.ts", line, line.indexOf("X"), line.indexOf("X") + 1);
    const [shown, marks] = renderDiagnostic(createDiagnostic("compile-error", "", { span }), String).split("\n").slice(
      2,
    );
    assert.equal(marks!.indexOf("^"), shown!.indexOf("X"));
    return shown!.slice("1 | ".length);
  };
  assert.equal(frame("X".padStart(width, "a")), "X".padStart(width, "a"));
  assert.equal(frame("X".padEnd(width + 1, "a")), "X".padEnd(width, "a"));
  assert.ok(frame("X".padStart(width + 1, "a")).length <= width);
});

Deno.test("an error lists a limited number of tags or fields", async () => {
  const most = LIMITS.listedValues;
  const source = (name: string, count: number) => `
    export function ${name}Tag(value: ${times(count, (i) => `{ tag: "v${i}" }`).join("|")}) {}
    export function ${name}Field(value: { ${times(count, (i) => `v${i}?: 1`)} }) {}`;
  const app = await serveSource(source("within", most) + source("beyond", most + 1));
  for (const [kind, value] of Object.entries({ Tag: { tag: "other" }, Field: { other: 1 } })) {
    for (const name of ["within", "beyond"]) {
      const reply = await app.tryMutate(name + kind, { value });
      assertRefused(reply, 422);
      assert.equal(reply.body.message.match(/"v\d+"/g).length, most);
      assert.equal(reply.body.message.includes(" and 1 more"), name === "beyond");
    }
  }
});
