import assert from "node:assert/strict";
import fc from "fast-check";
import { Compiler } from "../../src/infer/compiler.ts";
import { legalName } from "../../src/base/graphql_name.ts";
import { TempProject } from "../support/project.ts";
import { goldenOf } from "./golden.ts";
import { inferFile } from "./inference.ts";

const USERS = "export interface User { email: string; home: { zip: string } }";
const STATEMENTS = [
  'import type { User as Other } from "./users.ts";',
  "interface User { id: string; home: { city: string } }",
  "interface Page<T> { items: T[]; meta: { total: number } }",
  "declare const shared: { n: number };",
  'type Event = { kind: "b"; at: { x: 1 } } | { kind: "a"; at: { x: 1 } };',
  "export declare function a(user: User, other: Other): Page<User>;",
  "export declare function b(page: Page<Other>): typeof shared;",
  "export declare function c(id: number | string, all: User[] | Other): typeof shared;",
  'export declare function d(id: string | number, mode: "on" | "off"): Page<{ e: Event }>;',
  'export declare function e(mode: "off" | "on", f_g: { x: 1 }): Pick<User, "id" | "home">;',
  "export declare function e_f(g: { y: 2 }): Event;",
];

Deno.test("names depend on neither the order of declarations nor the folder of the project", async () => {
  await using compiler = new Compiler();
  const all = { minLength: STATEMENTS.length };
  const seen = new Set<string>();
  for (const [i, order] of fc.sample(fc.shuffledSubarray(STATEMENTS, all), { seed: 1, numRuns: 8 }).entries()) {
    const folder = `Checkout ${i}/${"deeper/".repeat(i)}`;
    using files = new TempProject({ [`${folder}functions.ts`]: order.join("\n"), [`${folder}users.ts`]: USERS });
    const inference = await inferFile(compiler, files.path(`${folder}functions.ts`));
    assert.deepEqual(inference.diagnostics, []);
    assert.ok(inference.types.functions_User && inference.types.users_User);
    seen.add(goldenOf(inference));
  }
  const [first, second = first] = seen;
  assert.equal(second, first);
});

Deno.test("any text gives a legal GraphQL name", () => {
  fc.assert(
    fc.property(fc.string({ unit: "grapheme" }), (text) => /^(?!__)[_A-Za-z]\w*$/.test(legalName(text))),
    { seed: 1, numRuns: 500 },
  );
});
