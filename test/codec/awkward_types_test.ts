// Types that code generators and libraries produce, and their error messages.
import assert from "node:assert/strict";
import { assertRefused } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";

const app = await serveSource(`
class Decimal { digits = [1]; }
type InputJson = string | { [key: string]: InputJson } | { toJSON(): unknown };
type Shape = { type: "Point"; at: number[] } | { type: "Line" | "Ring"; at: number[][] };
type Expression = number | { op: "+" | "*"; of: [Expression, Expression] } | { op: "-"; of: Expression };
type Pet = { kind: "cat"; lives: number } | { kind: "dog"; name?: string };
export const price = (value: Decimal | string): Decimal | string => value === "one" ? new Decimal() : value;
export const store = (value: InputJson): string => JSON.stringify(value);
export const shape = (value: Shape) => value;
export const compute = (value: Expression) => value;
export const pet = (value: Pet) => value;
export const list = (value: string[] | number[]) => value;
export const counts = (value: Map<"a" | "b", number>) => value;
export const indexed = (value: { [n: number]: number; [key: string]: number | string }) => value;
export const checked = (value: { id: number } & { __brand: "Checked" }) => value;
export const objects = (value: object): object[] => [value, new Date(0), new Map([["a", 1]])];
export const empty = (value: {}) => value;
export const failure = (): unknown => Object.assign(new RangeError("too far"), { code: 7 });
`);

async function assertMessage(name: string, value: unknown, fault: string) {
  const { status, body } = await app.tryMutate(name, { value });
  assert.deepEqual([status, body.message.replace(` of ${name}:`, ":")], [422, `Argument ${fault}`]);
}

Deno.test("an argument's union omits the members that JSON cannot supply", async () => {
  assert.deepEqual(app.diagnostics, []);
  assert.deepEqual(await app.mutate("price", { value: "one" }), { digits: [1] });
  await assertMessage("price", { digits: [1] }, "value: expected a string, got an object");
  assert.equal(await app.mutate("store", { value: { a: { b: "c" } } }), '{"a":{"b":"c"}}');
});

Deno.test("an error in a union that is a JSON scalar describes the intended member", async () => {
  const tags = 'one of "Point", "Line", "Ring"';
  await assertMessage("shape", { type: "Pont", at: [] }, `value.type: expected ${tags}, got the string "Pont"`);
  await assertMessage("shape", { type: "Ring", at: [1] }, "value.at[0]: expected an array, got the number 1");
  const sum = { op: "+", of: [1, { op: "-", of: true }] };
  await assertMessage("compute", sum, "value.of[1].of: expected a finite number or an object, got true");
  await assertMessage("list", [1, "a"], 'value[1]: expected a finite number, got the string "a"');
  await assertMessage("list", {}, "value: expected an array, got an object");
});

Deno.test("an unknown field or key is reported with the valid ones", async () => {
  const lacks = 'there is no such field where kind is "dog"';
  await assertMessage("pet", { kind: "dog", lives: 9 }, `value.lives: ${lacks}; the fields are "kind", "name"`);
  await assertMessage("pet", { kind: "dog", nmae: "" }, `value.nmae: ${lacks}; did you mean "name"?`);
  await assertMessage("empty", { a: 1 }, "value.a: there is no such field");
  await assertMessage("counts", { c: 1 }, 'value.c: expected a key that is one of "a", "b", got the string "c"');
});

Deno.test("a key is checked by the narrowest index signature that it fits", async () => {
  assert.deepEqual(await app.mutate("indexed", { value: { 1: 1, a: "a" } }), { 1: 1, a: "a" });
  assertRefused(await app.tryMutate("indexed", { value: { 1: "a" } }), 422, "a finite number");
});

Deno.test("the brand of an object is not a field", async () => {
  assert.deepEqual(await app.mutate("checked", { value: { id: 1 } }), { id: 1 });
});

Deno.test("the type object takes lists, dates and maps, and no primitive", async () => {
  assert.deepEqual(await app.mutate("objects", { value: [1] }), [[1], "1970-01-01T00:00:00.000Z", { a: 1 }]);
  await assertMessage("objects", 1, "value: expected an object or an array, got the number 1");
});

Deno.test("an Error in an unknown value keeps its name and message, and not its stack", async () => {
  assert.deepEqual(await app.mutate("failure"), { code: 7, name: "RangeError", message: "too far" });
});
