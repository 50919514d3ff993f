import assert from "node:assert/strict";
import { z } from "zod";
import { schemaCheck } from "../../src/runtime/standard_schema.ts";
import { describeValue, quote } from "../../src/base/describe.ts";
import { serveSource } from "../support/in_process.ts";
import { LIMITS } from "./figures.ts";

const LISTED = LIMITS.listedValues;
const union = (length: number) => Array.from({ length }, (_, i) => `"v${i}"`).join(" | ");

const app = await serveSource(`
  import { Conflict, type Context } from "ndc-deno";
  /** @pure */ export const few = (value: ${union(LISTED)}): string => value;
  /** @pure */ export const many = (value: ${union(LISTED + 1)}): string => value;
  /** @pure */
  export function refuse(levels: number, width: number, ctx: Context): boolean {
    let details: object = Array.from({ length: width }, () => ({}));
    for (let level = 1; level < levels; level++) details = { details };
    ctx.log.info("Refusing", { details });
    throw new Conflict("as asked", details);
  }`);

Deno.test("a message quotes so much of a text or a number, and never half a character", async () => {
  const most = LIMITS.quotedText;
  const name = "x".repeat(most);
  assert.ok((await app.tryQuery(name)).body.message.includes(`"${name}"`));
  assert.ok((await app.tryQuery(`${name}y`)).body.message.includes(`"${name}…"`));
  assert.equal(quote(`${name.slice(1)}🚗`), `"${name.slice(1)}…"`);
  assert.equal(describeValue(10n ** BigInt(most)), `the number ${10n ** BigInt(most - 1)}…`);
});

Deno.test("a message lists so many allowed values, and counts the rest", async () => {
  for (const name of ["few", "many"]) {
    const { message } = (await app.tryQuery(name, { value: "?" })).body;
    assert.deepEqual([message.match(/"v\d+"/g).length, message.includes("and 1 more")], [LISTED, name === "many"]);
  }
});

Deno.test("details and log fields keep so many levels and objects, and mark the rest as cut", async () => {
  const { levels, objects } = LIMITS.errorDetails;
  const cases = [[levels, 0, false], [levels + 1, 0, true], [1, objects - 1, false], [1, objects, true]] as const;
  for (const [levels, width, isCut] of cases) {
    const { text } = await app.tryQuery("refuse", { levels, width });
    const logged = JSON.stringify(app.lines.splice(0));
    assert.deepEqual([text.includes('"[cut]"'), logged.includes('"[cut]"')], [isCut, isCut]);
  }
});

Deno.test("a 422 has so many of a schema's issues, and its message fewer", () => {
  const { total: most, inMessage } = LIMITS.schemaIssues;
  const check = schemaCheck("f", { kind: "argument", name: "all", schema: {} }, z.array(z.string()));
  for (const count of [inMessage, inMessage + 1, most, most + 1]) {
    assert.throws(
      () => check(new Array(count).fill(1)),
      ({ message, details }) =>
        details.issues.length === Math.min(count, most) && message.match(/all\[/g).length === inMessage,
    );
  }
});
