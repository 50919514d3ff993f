import assert from "node:assert/strict";
import { SCALARS } from "../../src/manifest/scalars.ts";
import { stringify } from "../../src/base/json.ts";
import { LIMITS } from "../limits/figures.ts";
import { assertRefused, joinOf, queryOf } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";

const app = await serveSource(`
import type { Int64 } from "ndc-deno";
type Contact = { email?: string; name?: string } | { phone: string };
type Chain = { left: Chain | null; a?: string } | { left: Chain | null; b?: number };
/** @pure */ export const contacts = (): Contact[] => [{ phone: "1" }, { email: "e" }];
/** @pure */ export const table = (): Map<string, number> | { note?: string } => new Map([["a", 1]]);
/** @pure */ export const chain = (value: Chain): Chain => value;
/** @pure */ export const kindOf = (value: number | Int64): string => typeof value;
/** @pure */ export const big = (n: bigint, x: number | null): string => n + " " + x;
/** @pure */ export const echo = (value: unknown): unknown => value;
/** @pure */ export const append = (list: number[], n: number): number => list.push(n);
/** @pure */ export const late = (): { rows: { n: Promise<number> }[] } => ({ rows: [{ n: Promise.resolve(NaN) }] });
`);
const withBare = (name: string, args: object, digits: string) =>
  app.post("/query", JSON.stringify(queryOf(name, args)).replaceAll('"BARE"', digits));

Deno.test("a result of an untagged union keeps its fields when an all-optional member fits it too", async () => {
  assert.deepEqual(await app.query("contacts"), [{ phone: "1" }, { email: "e" }]);
  assert.deepEqual(await app.query("table"), { a: 1 });
});

Deno.test("a recursive union whose members overlap is converted without trying every combination", async () => {
  const value = Array.from({ length: 100 }).reduce((left) => ({ left, b: 1 }), null);
  assert.deepEqual(await app.query("chain", { value }), value);
});

Deno.test("a bare big integer keeps every digit, and a float beside it stays a float", async () => {
  const reply = await withBare("big", { n: "BARE", x: "BARE" }, "-123456789012345678901234567890");
  assert.equal(reply.body[0].rows[0].__value, "-123456789012345678901234567890 -1.2345678901234568e+29");
  assertRefused(await withBare("big", { n: "BARE" }, "1e30"), 422, "whole number");
});

Deno.test("a bare bigint argument may have as many digits as one in a string", async () => {
  const digits = LIMITS.bigintDigits;
  const send = (count: number) => withBare("big", { n: "BARE" }, "9".repeat(count));
  assert.equal((await send(digits)).body[0].rows[0].__value, `${"9".repeat(digits)} null`);
  assertRefused(await send(digits + 1), 422, `${digits.toLocaleString("en")} digits`);
});

Deno.test("an integer too large for a union's Int64 falls to its number", async () => {
  const kindOf = async (digits: string) =>
    (await withBare("kindOf", { value: "BARE" }, digits)).body[0].rows[0].__value;
  assert.equal(await kindOf("9223372036854775807"), "bigint");
  assert.equal(await kindOf("9223372036854775808"), "number");
});

Deno.test("a call that changes a literal argument does not change it for the next variable set", async () => {
  assert.deepEqual(await app.join("append", [{ n: 1 }, { n: 2 }, { n: 3 }], undefined, { list: [0] }), [2, 2, 2]);
});

Deno.test("past the limit of copied values, variable sets share a literal", async () => {
  const sets = Array.from({ length: 12 }, (_, n) => ({ n }));
  const reply = await app.ok("/query", joinOf("append", sets, undefined, { list: Array(199_998).fill(0) }));
  const lengths = reply.map((set: { rows: { __value: number }[] }) => set.rows[0]!.__value);
  assert.deepEqual(lengths, [...Array(11).fill(199_999), 200_000]);
});

Deno.test("a promise in a result that breaks its type is named by its path", async () => {
  assertRefused(await app.tryQuery("late"), 500, "result.rows[0].n", "NaN");
});

Deno.test("lone surrogates in values, keys and messages are replaced, and text that looks like one is kept", async () => {
  const value = { "\ud800": ["a\udc00", "😀", "\\ud800", "\\\ud800"] };
  assert.deepEqual(await app.query("echo", { value }), { "\ufffd": ["a\ufffd", "😀", "\\ud800", "\\\ufffd"] });
  assert.ok((await app.tryQuery("x".repeat(79) + "😀")).body.message.isWellFormed());
  assert.equal(stringify("\ud83d\ud83d\ude00"), '"\ufffd😀"');
});

Deno.test("times are read as UTC unless they have an offset", () => {
  const cases = {
    "2030-01-31": "2030-01-31T00:00:00.000Z",
    "2030-01-31 09:30": "2030-01-31T09:30:00.000Z",
    "2024-02-29T23:59:59.9999+05:30": "2024-02-29T18:29:59.999Z",
    "0099-01-01T00:00:00-01": "0099-01-01T01:00:00.000Z",
  };
  for (const [text, iso] of Object.entries(cases)) assert.equal(SCALARS.Date.encode(SCALARS.Date.decode(text)), iso);
  assert.equal(String(SCALARS.Instant.decode("1969-12-31 23:59:59.000000001")), "1969-12-31T23:59:59.000000001Z");
});

Deno.test("each scalar refuses the values just outside it", () => {
  const refused = {
    Date: ["2023-02-29", "1900-02-29", "2030-04-31", "2030-01-01T24:00", "01/02/2030", "2030", 0, "+999999-01-01"],
    IsoDate: ["2023-02-29", "2030-1-1", "2030-01-01T00:00", "2030-01-01\n"],
    Int: [2 ** 31, -(2 ** 31) - 1, 0.5, "1"],
    Int64: ["9223372036854775808", "-9223372036854775809", 2 ** 53, "", "0x1", " 1"],
    number: [Infinity, "1", null],
    UUID: ["123e4567e89b12d3a456426614174000", "123e4567-e89b-12d3-a456-42661417400g"],
    Uint8Array: ["A", "*", [1]],
    URL: ["/relative"],
    Duration: ["1h"],
  };
  for (const [id, values] of Object.entries(refused)) {
    for (const value of values) assert.equal(SCALARS[id as "Int"].decode(value), undefined, `${id} ${value}`);
  }
});
