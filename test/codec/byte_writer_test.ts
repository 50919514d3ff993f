import assert from "node:assert/strict";
import fc from "fast-check";
import { Placeholder } from "../../src/codec/encode_state.ts";
import { SELECT_ALL, type Selection } from "../../src/codec/selection.ts";
import { compileByteWriter } from "../../src/codec/byte_writer.ts";
import { stringify } from "../../src/base/json.ts";

const STRICT = new TextDecoder("utf-8", { fatal: true });
const written = (selection: Selection, value: unknown) => STRICT.decode(compileByteWriter(selection)(value));
const assertSame = (selection: Selection, value: unknown) => assert.equal(written(selection, value), stringify(value));

const UNITS = [
  '"',
  "\\",
  "\n",
  "\t",
  "\0",
  "\x7f",
  "a",
  "é",
  "\u07ff",
  "\u0800",
  "\u2028",
  "\uffff",
  "\ud83d",
  "\ude9a",
  "🚚",
  "\\ud83d",
];
const text = fc.oneof(fc.string({ unit: fc.constantFrom(...UNITS), size: "large" }), fc.string({ unit: "binary" }));
const decimal = fc.tuple(fc.maxSafeInteger(), fc.nat(16), fc.nat(16)).map(([n, keep, shift]) =>
  Number(`${n % 10 ** keep}e-${shift}`)
);
const number = fc.oneof(decimal, fc.integer(), fc.double({ noNaN: true, noDefaultInfinity: true }));

Deno.test("a number is written as JSON.stringify writes it", () => {
  const edges = [
    0,
    -0,
    1e-6,
    1e-7,
    9.9e-7,
    0.1 + 0.2,
    9999,
    10_000,
    1e7 - 1e-8,
    1e7 + 0.5,
    1e8,
    2 ** 31 - 1,
    2 ** 31,
    1e21,
    5e-324,
  ];
  assertSame(SELECT_ALL, [...edges, ...edges.map((edge) => -edge), ...fc.sample(number, { seed: 1, numRuns: 50_000 })]);
});

Deno.test("any value of any selection is written as the same text", () => {
  // An object puts keys that are array indexes first, and a selection read from JSON has them first already.
  const alias = fc.oneof(text, fc.constantFrom("__proto__", "constructor", "k".repeat(200))).filter((name) =>
    !/^\d+$/.test(name)
  );
  const shaped = (depth: number): fc.Arbitrary<[Selection, fc.Arbitrary<unknown>]> => {
    const leaf = fc.constant([SELECT_ALL, fc.oneof(text, number, fc.jsonValue({ maxDepth: 2 }), fc.array(number))]);
    if (depth === 0) return leaf;
    const later = (value: fc.Arbitrary<unknown>) =>
      fc.oneof(
        { weight: 5, arbitrary: value },
        fc.constant(null),
        value.map((value) => Object.assign(new Placeholder(), { value })),
      );
    return fc.oneof(
      leaf,
      shaped(depth - 1).map(([of, value]) => [{ kind: "array", of }, later(fc.array(value, { maxLength: 3 }))]),
      fc.uniqueArray(fc.tuple(alias, shaped(depth - 1)), { selector: ([name]) => name, maxLength: 4 }).map((
        members,
      ) => [
        { kind: "object", fields: members.map(([alias, [selection]]) => ({ alias, selection })) },
        later(
          fc.tuple(...members.map(([name, [, value]]) => value.map((value) => [name, value]))).map(Object.fromEntries),
        ),
      ]),
    );
  };
  const cases = shaped(3).chain(([selection, value]) => fc.tuple(fc.constant(selection), value));
  fc.assert(fc.property(cases, ([selection, value]) => assertSame(selection, value)), { seed: 2, numRuns: 1500 });
});

Deno.test("a reply larger than the buffer is complete", () => {
  const rows: Selection = {
    kind: "array",
    of: { kind: "wrap", members: [["配".repeat(120), SELECT_ALL], ["list", SELECT_ALL]] },
  };
  const row = (i: number) => ({ ["配".repeat(120)]: "配\n".repeat(i % 80), list: [i / 8, "x".repeat(i % 200)] });
  assertSame(rows, Array.from({ length: 5000 }, (_, i) => row(i)));
  assertSame(SELECT_ALL, ["é".repeat(1_000_000), ...Array.from({ length: 200_000 }, (_, i) => i)]);
});
