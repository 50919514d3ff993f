import assert from "node:assert/strict";
import { assertRefused } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import { TempProject } from "../support/project.ts";

Deno.test("types that are derived from others are served as those", async (t) => {
  const server = await serveSource(`
    import type { Buffer } from "node:buffer";
    import type { Context, Int, Int64, JSONValue, UUID } from "ndc-deno";
    type Frozen<T> = { readonly [K in keyof T]: Frozen<T[K]> };
    export const frozen = (row: Frozen<{ at: Date; ids: Set<string> }>) => ({ ...row, size: row.ids.size });
    type Patch<T> = { [K in keyof T]?: T[K] extends object ? Patch<T[K]> : T[K] };
    interface Row { id: UUID; sizes: Int[]; total: Int64; email: string & { __brand: "Email" }; extra: JSONValue }
    export const patch = (row: Patch<Row>): Frozen<Patch<Row>> => row as never;
    export const hex = (bytes: Buffer) => bytes.toString("hex");
    export const branded = (flag: boolean & { __checked: true }) => flag;
    export const role = (ctx: Pick<Context, "session">) => ctx.session["x-hasura-role"];
    /** @roles owner */
    function wipe() { return "wiped"; }
    /** Wipes everything. */
    export const wipeAll = wipe;
  `);
  const as = (role: string) => ({ forwarded_headers: { "x-hasura-role": role } });

  await t.step("a date and a set inside a mapped type", async () => {
    const row = { at: "2020-01-02T03:04:05.000Z", ids: ["a", "a"] };
    assert.deepEqual(await server.mutate("frozen", { row }), { at: row.at, ids: ["a"], size: 1 });
  });
  await t.step("branded scalars and a JSONValue inside mapped types", async () => {
    const row = { id: crypto.randomUUID(), sizes: [1], total: "9007199254740993", email: "a@b.c", extra: [{ a: 1 }] };
    assert.deepEqual(await server.mutate("patch", { row }), row);
    assertRefused(await server.tryMutate("patch", { row: { sizes: [1.5] } }), 422);
  });
  await t.step("a Buffer", async () => assert.equal(await server.mutate("hex", { bytes: "AQI=" }), "0102"));
  await t.step("a branded boolean", async () => assert.equal(await server.mutate("branded", { flag: false }), false));
  await t.step("a part of Context", async () => assert.equal(await server.mutate("role", as("dealer")), "dealer"));
  await t.step("another name for a restricted function", async () => {
    assertRefused(await server.tryMutate("wipeAll", as("dealer")), 403);
    assert.equal(await server.mutate("wipeAll", as("owner")), "wiped");
  });
});

Deno.test("a class with an accessor field runs", async () => {
  using project = new TempProject({
    "functions.ts": "class Tally { accessor count = 2; }\nexport const tally = () => new Tally();",
  });
  const { stdout, stderr } = await project.cli(["call", "tally"]);
  assert.deepEqual(JSON.parse(stdout || JSON.stringify(stderr)), { count: 2 });
});
