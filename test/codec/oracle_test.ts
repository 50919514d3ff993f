// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import fc from "fast-check";
import { compileDecoders } from "../../src/codec/decoder.ts";
import { compileEncoder } from "../../src/codec/encoder.ts";
import { encodeValue } from "../../src/codec/encode_state.ts";
import { TypeMismatch } from "../../src/codec/mismatch.ts";
import { JSONValue } from "../../src/library/json_value.ts";
import { Selector } from "../../src/selection/selector.ts";
import { Case } from "./cases.ts";
import { attempt, Interpreter } from "./interpreter.ts";

const RUNS = { seed: Number(Deno.env.get("SEED") ?? 1), numRuns: 1200, endOnFailure: true };
/** For each value generated per type: one part in this many is corrupted. */
const ODDS = [0, 0, 4, 10, 25];
const KINDS = "scalar literal template any void nullable array object variants enum brand union tuple record map";

/** A form in which deep equality sees classes, prototypes and private state. */
function plain(value: any): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof JSONValue) return ["boxed", plain(value.value)];
  if (Symbol.iterator in value) return [value.constructor.name, ...Array.from(value, plain)];
  if (Object.getPrototypeOf(value) !== Object.prototype) return [value.constructor.name, String(value)];
  return new Map(Object.entries(value).map(([key, member]) => [key, plain(member)]));
}

async function compareWithInterpreter(
  direction: "decode" | "encode",
  compile: (made: Case, selection: any) => (value: any) => unknown,
) {
  const seen = { kinds: new Set<string>(), accepted: 0, refused: 0 };
  const property = fc.asyncProperty(fc.gen(), async (draw) => {
    const made = new Case(draw, direction);
    const selection = direction === "encode" ? made.selection(made.type) : undefined;
    const text = JSON.stringify({ type: made.type, types: made.types, selection });
    for (const [, kind] of text.matchAll(/"kind":"(\w+)"/g)) seen.kinds.add(kind!);
    const generated = compile(made, selection);
    for (const odds of ODDS) {
      const value = made.value(made.type, odds);
      const expected = attempt(() => new Interpreter(made.types, direction).convert(made.type, value, selection));
      const actual = await Promise.try(generated, value).catch((thrown) => thrown);
      try {
        if (expected.refusal) {
          assert.notEqual(odds, 0, "a valid value was refused");
          assert.ok(actual instanceof TypeMismatch);
          // Promises settle in their own order, so another fault may be met first.
          if (expected.refusal.path && !text.includes('"promise"')) {
            assert.deepEqual(actual.path, expected.refusal.path);
          }
        } else assert.deepEqual(plain(actual), plain(expected.value));
      } catch (cause) {
        throw new Error(`${text}\n${Deno.inspect({ value, expected, actual }, { depth: 20 })}`, { cause });
      }
      seen[expected.refusal ? "refused" : "accepted"]++;
    }
  });
  await fc.assert(property, RUNS);
  assert.deepEqual(seen.kinds, new Set([...KINDS.split(" "), "named", ...direction === "encode" ? ["promise"] : []]));
  assert.ok(seen.accepted > RUNS.numRuns && seen.refused > RUNS.numRuns / 3, Deno.inspect(seen));
  assert.equal("injected" in globalThis, false);
}

Deno.test("generated decoders give the values and the error paths that the interpreter gives", () =>
  compareWithInterpreter("decode", ({ type, types }) => {
    const [decode] = compileDecoders([type], types);
    return (value) => decode!(value, 0);
  }));

Deno.test("generated encoders give the values and the error paths that the interpreter gives", () =>
  compareWithInterpreter("encode", ({ type, types }, selection) => {
    const encoder = compileEncoder(type, new Selector(types).select(type, selection, "it"), types);
    return async (value) => JSON.parse(JSON.stringify(await encodeValue(encoder, value, {})));
  }));
