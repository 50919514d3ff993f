// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import fc from "fast-check";
import { stringify } from "../../src/base/json.ts";
import { compileDecoders } from "../../src/codec/decoder.ts";
import { encodeValue, Placeholder } from "../../src/codec/encode_state.ts";
import { compileEncoder } from "../../src/codec/encoder.ts";
import { ReplyBudget } from "../../src/codec/reply_budget.ts";
import { SELECT_ALL } from "../../src/codec/selection.ts";
import { serializeInSlices } from "../../src/codec/serialize.ts";
import { Selector } from "../../src/selection/selector.ts";
import { Case } from "./cases.ts";

const MiB = 2 ** 20;
const scalar = (scalar: string) => ({ kind: "scalar", scalar });
const named = (name: string) => ({ kind: "named", name });
const list = (of: object) => ({ kind: "array", of });
const object = (fields: object) => ({
  kind: "object",
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});
const TYPES: any = {
  Row: object({ text: scalar("string") }),
  Tiny: object({ n: scalar("number") }),
  Tree: object({ a: { kind: "nullable", of: named("Tree") }, b: { kind: "nullable", of: named("Tree") } }),
  Nest: { kind: "union", of: [list(named("Nest")), named("Row")] },
  Table: { kind: "record", fields: [], entries: [{ key: scalar("string"), value: named("Row") }] },
  Pairs: { kind: "map", key: scalar("number"), value: scalar("Uint8Array") },
  Texts: { kind: "tuple", head: [], required: 0, tail: [], rest: scalar("string") },
};
const encode = (type: any, value: unknown, budget: ReplyBudget) =>
  Promise.try(() => encodeValue(compileEncoder(type, SELECT_ALL, TYPES), value, { budget }));

function limitedTo(limit: number) {
  return new ReplyBudget({ reserve: (bytes) => assert.ok(bytes <= limit, "over the limit") });
}

/** Its time slice ends at every check, whatever the clock says. */
class HurriedBudget extends ReplyBudget {
  yields = 0;
  #reported = 0;

  override reserve(bytes: number) {
    super.reserve(bytes);
    this.shouldYield = bytes > this.#reported + MiB / 2;
  }

  override yield() {
    if (this.#reported < this.bytes) this.yields++;
    this.#reported = this.bytes;
    return super.yield();
  }
}

Deno.test("the charge for a value is at most its JSON, and at least a tenth of it", async () => {
  const property = fc.asyncProperty(fc.gen(), async (draw) => {
    const made = new Case(draw, "encode");
    const selection = new Selector(made.types).select(made.type, made.selection(made.type), "it");
    const budget = new ReplyBudget();
    const text = stringify(
      await encodeValue(compileEncoder(made.type, selection, made.types), made.value(made.type), { budget }),
    );
    assert.ok(budget.bytes <= text.length && text.length <= 10 * budget.bytes + 4, `${budget.bytes} for ${text}`);
  });
  await fc.assert(property, { seed: 3, numRuns: 400, endOnFailure: true });
});

Deno.test("a small value that expands to a huge reply is refused early, in every kind of container", async () => {
  const text = "x".repeat(100_000);
  const many = <T>(make: (i: number) => T) => Array.from({ length: 20_000 }, (_, i) => make(i));
  const doubled = (grow: (value: unknown) => unknown, seed: unknown) => Array.from({ length: 60 }).reduce(grow, seed);
  const bytes = new Uint8Array(100_000);
  const cases = [
    [list(scalar("string")), many(() => text)],
    [list(named("Row")), many(() => ({ text }))],
    [list({ kind: "promise", of: scalar("string") }), many(() => Promise.resolve(text))],
    [list({ kind: "void" }), new Array(2 ** 31)],
    [named("Tree"), doubled((a) => ({ a, b: a }), null)],
    [named("Nest"), doubled((a) => [a, a], { text: "" })],
    [named("Table"), Object.fromEntries(many((i) => [i, { text }]))],
    [named("Pairs"), new Map(many((i) => [i, bytes]))],
    [named("Texts"), many(() => text)],
    [{ kind: "any" }, doubled((a) => ({ a, b: [a] }), null)],
  ];
  for (const [type, value] of cases) await assert.rejects(encode(type, value, limitedTo(MiB)), /over the limit/);
});

Deno.test("millions of tiny objects are counted by the memory that they take", async () => {
  const rows = new Array(1_200_000).fill({ n: 1 });
  const budget = limitedTo(12 * MiB);
  await assert.rejects(encode(list(list(named("Tiny"))), [rows, rows.slice(0, 350_000)], budget), /over the limit/);
  assert.ok(budget.bytes < 12 * MiB);
});

Deno.test("a value that appears several times is charged for each", async () => {
  const budget = new ReplyBudget();
  const encoded = await encode(list(named("Nest")), [{ text: "abc" }, [{ text: "d" }]], budget.times(1000));
  assert.equal(budget.bytes, 1000 * stringify(encoded).length);
});

Deno.test("a long encoding is done in slices, and gives the same value and error path", async () => {
  const rows = () =>
    Array.from({ length: 40 }, (_, i) => Array.from({ length: 100 }, (_, j) => ({ text: `${i}.${j}`.padEnd(1000) })));
  for (const type of [list(list(named("Row"))), { kind: "any" }]) {
    const budget = new HurriedBudget();
    assert.deepEqual(await encode(type, rows(), budget), rows());
    assert.ok(budget.yields >= 5, `it yielded ${budget.yields} times`);
    const broken: any = rows();
    broken[38][70].text = NaN;
    await assert.rejects(encode(type, broken, new HurriedBudget()), { path: [38, 70, "text"] });
  }
});

Deno.test("a sliced encoding stops when the budget throws after a yield", async () => {
  let [isCancelled, read] = [false, 0];
  const budget = new HurriedBudget({ reserve: () => assert.ok(!isCancelled, "cancelled") });
  const row = {
    get text() {
      return read++, "x".repeat(1000);
    },
  };
  const encoding = encode(list(named("Row")), new Array(100_000).fill(row), budget);
  isCancelled = true;
  await assert.rejects(encoding, /cancelled/);
  assert.ok(read < 2000, `it read ${read} rows`);
});

Deno.test("serializing in slices gives the same JSON, and reports its exact size", async () => {
  const rows = Array.from({ length: 30_000 }, (_, n) => ({ n, text: "é\ud800\n", none: undefined }));
  const late = Object.assign(new Placeholder(), { value: rows });
  const values = [null, [], { a: [[], rows, 1, [late, undefined]], '"': "x".repeat(MiB), none: undefined }];
  for (const value of values) {
    let reported = 0;
    const chunks = await serializeInSlices(value, new ReplyBudget({ reserve: (bytes) => reported = bytes }));
    const blob = new Blob(chunks);
    assert.deepEqual([await blob.text(), reported], [stringify(value), blob.size]);
  }
});

Deno.test("functions share the code for the whole value of a type", () => {
  const types: any = Object.fromEntries(Array.from({ length: 500 }, (_, i) => [
    `T${i}`,
    object({
      next: { kind: "nullable", of: named(`T${(i + 1) % 500}`), absent: "null" },
    }),
  ]));
  const compile = Function;
  let compiled = 0;
  globalThis.Function = function (...args: string[]) {
    compiled += args.at(-1)!.length;
    return compile(...args);
  } as any;
  try {
    const use = (i: number) => {
      const value = { next: { next: null } };
      assert.deepEqual(encodeValue(compileEncoder(named(`T${i}`) as any, SELECT_ALL, types), value, {}), value);
      assert.deepEqual(compileDecoders([named(`T${i}`) as any], types)[0]!(value, 0), value);
    };
    use(0);
    const first = compiled;
    for (let i = 1; i < 100; i++) use(i);
    assert.ok(compiled < 1.2 * first, `${compiled} characters were compiled, and ${first} for the first function`);
  } finally {
    globalThis.Function = compile;
  }
});
