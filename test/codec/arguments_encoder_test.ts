import assert from "node:assert/strict";
import { compileArgumentsEncoder } from "../../src/codec/arguments_encoder.ts";
import { serveSource } from "../support/in_process.ts";

const app = await serveSource(`
import type { Context, Decimal } from "ndc-deno";
interface Order { at: Date; /** @roles finance */ cost: Decimal; note?: string | null; tags: Set<bigint> }
export const received: unknown[] = [];
export function save(order: Order, _: Context, { size }: { size?: Map<string, Uint8Array> }, tries = 3, ...rest: URL[]) {
  received.push(order, size, tries, rest.map(String));
}`);
const encode = compileArgumentsEncoder(app.manifest.functions[0], app.manifest.types);
const order = { at: new Date(5), cost: "1.10", tags: new Set([2n ** 70n]) };

Deno.test("encoded arguments decode to equal values, and an omitted one gets its default", async () => {
  const size = new Map([["a", Uint8Array.of(1)]]);
  await app.mutate("save", JSON.parse(JSON.stringify(encode([order, { size }, undefined, new URL("https://a.test")]))));
  assert.deepEqual(app.module.received, [order, size, 3, ["https://a.test/"]]);
});

Deno.test("an argument of the wrong type, or a missing one, is named", () => {
  const message = "Argument order.at of save: expected a valid Date, got a number";
  assert.throws(() => encode([{ ...order, at: 5 }, {}]), { name: "TypeError", message });
  assert.throws(() => encode([]), /Argument order of save: expected an object/);
});
