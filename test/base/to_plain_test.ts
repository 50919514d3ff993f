import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { toPlain } from "../../src/base/to_plain.ts";
import { LIMITS } from "../limits/figures.ts";

Deno.test("large binary data is described, and small keeps its JSON form", () => {
  const size = 20_000_000;
  assert.deepEqual(toPlain([new Uint8Array(size), Buffer.alloc(size), new Float64Array(200), Buffer.from([7])]), [
    `[Uint8Array of ${size} bytes]`,
    `[Buffer of ${size} bytes]`,
    "[Float64Array of 1600 bytes]",
    { type: "Buffer", data: [7] },
  ]);
});

Deno.test("a string that is over the budget is cut, and its siblings are kept", () => {
  const text = "x".repeat(LIMITS.convertedValue - 100);
  assert.deepEqual(toPlain({ text }), { text });
  assert.deepEqual(toPlain({ text: text + "x".repeat(100), id: 1 }), { text: "[cut]", id: 1 });
});

Deno.test("the result is proportional to the budget, whatever the shape of the value", () => {
  const numbers = Array.from({ length: 50_000 }, (_, i) => i);
  const shared = Array.from({ length: 25 }).reduce((inner) => [inner, inner, inner], ["leaf"]);
  const shapes = {
    numbers,
    sparse: new Array(2 ** 31),
    set: new Set(numbers),
    map: new Map(numbers.map((n) => [n, n])),
    wide: { ...numbers },
    repeated: numbers.map(() => "y".repeat(100)),
    key: { ["k".repeat(50_000)]: 1 },
    error: new Error("z".repeat(50_000)),
    boxed: new String("z".repeat(50_000)),
    shared,
  };
  for (const [name, value] of Object.entries(shapes)) {
    const json = JSON.stringify(toPlain(value, 10_000));
    assert.ok(json.length < 20_000 && json.includes('"[cut]"'), `${name}: ${json.length}`);
  }
});
