import assert from "node:assert/strict";
import { connect, createContext, replaySnapshots } from "ndc-deno/testing";
import { mutationOf, queryOf } from "../support/client.ts";
import { HS256 } from "../runtime/tokens.ts";
import { ROOT, TempProject } from "../support/project.ts";

const FILES = {
  "config.json": "{}",
  "functions.ts": `import type { Context } from "ndc-deno";
    let total = 0;
    export const add = (n: number) => total += n;
    /** @pure */ export const sum = () => total;
    /** @pure */ export const day = (at: Date, ctx: Context) =>
      [{ year: at.getUTCFullYear(), role: ctx.session["x-hasura-role"] }];`,
};

Deno.test("connect calls through the real decoders, with a session and a selection", async () => {
  using project = new TempProject(FILES);
  const connector = await connect(project.path("functions.ts"));
  const at = "2020-02-03T00:00:00Z";
  assert.deepEqual(await connector.call("day", { at }, { role: "clerk" }), [{ year: 2020, role: "clerk" }]);
  assert.deepEqual(await connector.call("day", { at: new Date(at) }, { select: { year: true } }), [{ year: 2020 }]);
  await assert.rejects(connector.call("day", { at: "soon" }), { statusCode: 422 });
  project.write("broken.ts", "export const f = (): number => 'text';");
  await assert.rejects(connect(project.path("broken.ts")), /compile-error/);
});

Deno.test("a file with no configuration above it does not get the working directory's", async () => {
  using project = new TempProject({ "functions.ts": "export const one = () => 1;" });
  await assert.rejects((await connect(project.path("functions.ts"))).runEvents(), /has no "events" key/);
});

Deno.test("snapshots are replayed queries first, and each that differs is named", async () => {
  using project = new TempProject({
    ...FILES,
    "snapshots/mutation/add/request.json": JSON.stringify(mutationOf("add", { n: 2 })),
    "snapshots/mutation/add/response.json": `{ "operation_results": [{ "type": "procedure", "result": 2 }] }`,
    "snapshots/query/sum/request.json": JSON.stringify(queryOf("sum")),
    "snapshots/query/sum/response.json": `[{ "aggregates": null, "rows": [{ "__value": 0 }] }]`,
  });
  const connector = await connect(project.path("functions.ts"));
  assert.equal(await replaySnapshots(connector, project.path("snapshots")), 2);
  await assert.rejects(replaySnapshots(connector, project.path("snapshots")), /2 of 2[^]*query.sum[^]*mutation.add/);
  project.write("snapshots/query/sum/request.json", "{ oops");
  await assert.rejects(replaySnapshots(connector, project.path("snapshots")), /sum.request.json:1:3 is not valid JSON/);
});

Deno.test("a made context runs the hooks of the way that the test ends it", async () => {
  for (const end of ["commit", "rollback"] as const) {
    const ran: string[] = [];
    const ctx = createContext({ role: "clerk", session: { "X-Hasura-User-Id": "7" } });
    ctx.onCommit(() => void ran.push("commit"));
    ctx.onRollback(() => void ran.push("rollback"));
    ctx.onCleanup(() => void ran.push("cleanup"));
    ctx.log.info("Noted");
    await ctx[end]();
    assert.deepEqual([ran, ctx.session["x-hasura-user-id"], ctx.lines.length], [[end, "cleanup"], "7", 1]);
  }
});

const DESK = `import { type Context, type Int, onShutdown } from "ndc-deno";
  export const trail: string[] = [];
  onShutdown(() => trail.push("first added"));
  onShutdown(() => Promise.reject(new Error("A hook that fails stops no other")));
  onShutdown(async () => trail.push(await Promise.resolve("last added")));
  /** @roles clerk */
  export function open(ctx: Context, due: Date, tags: Set<string>, count: bigint = 1n) {
    return { due, tags, count, by: ctx.session["x-hasura-user-id"] };
  }
  /**
   * @pure
   * @batch
   */
  export function doubled(keys: { n: Int }[]): Int[] { return keys.map(({ n }) => n * 2); }
  /**
   * @route POST /notes/:id
   * @roles clerk
   */
  export async function note(request: Request, ctx: Context): Promise<Response> {
    return Response.json([ctx.params.id, await request.text(), ctx.session["x-hasura-user-id"]]);
  }`;

for (const config of [{}, { jwt: HS256 }]) {
  Deno.test(`a role and a session reach functions and routes${config.jwt ? " in a JWT project" : ""}`, async () => {
    using project = new TempProject({ "config.json": JSON.stringify(config), "functions.ts": DESK });
    const connector = await connect(project.path("functions.ts"));
    const kim = { role: "clerk", session: { "x-hasura-user-id": "kim" } };
    const due = new Date("2030-01-01");
    assert.deepEqual(await connector.as(kim).open(due, new Set(["a"])), {
      due: due.toISOString(),
      tags: ["a"],
      count: "1",
      by: "kim",
    });
    await assert.rejects(connector.functions.open(due, new Set()), { statusCode: 403 });
    assert.deepEqual(await connector.as({ role: "admin" }).doubled([{ n: 1 }, { n: 2 }]), [2, 4]);
    await assert.rejects(connector.functions.note(), /call fetch/);
    const post = (caller: object) => connector.fetch("/notes/4", { method: "POST", body: "text", ...caller });
    assert.deepEqual(await (await post(kim)).json(), ["4", "text", "kim"]);
    assert.equal((await post({ role: "driver" })).status, 403);

    await connector[Symbol.asyncDispose]();
    assert.deepEqual((await import(`file://${project.path("functions.ts")}`)).trail, ["last added", "first added"]);
    if (!config.jwt) return;
    const args = JSON.stringify({ due, tags: [] });
    const { stdout } = await project.cli([
      "call",
      "open",
      "--args",
      args,
      "--role",
      "clerk",
      "--headers",
      JSON.stringify(kim.session),
    ]);
    assert.equal(JSON.parse(stdout).by, "kim");
  });
}

Deno.test("a connector is typed from its functions module", async () => {
  using project = new TempProject({
    "functions.ts": DESK,
    "use.ts": `import { connect } from "ndc-deno/testing";
      const connector = await connect<typeof import("./functions.ts")>("functions.ts");
      const ticket = await connector.functions.open(new Date(), new Set(["a"]));
      const typed: { due: string; tags: string[]; count: string; by: string | null } = ticket;
      const named: string = (await connector.call("open")).due;
      // @ts-expect-error: a date is not a string
      await connector.functions.open("today", new Set(["a"]));
      // @ts-expect-error: there is no such function
      await connector.call("opne");
      // @ts-expect-error: JSON has no dates
      ticket.due.getTime();
      const untyped: number = await (await connect("functions.ts")).call<number>("any name");
      console.log(typed, named, untyped);`,
  });
  const args = ["check", "--quiet", "--config", `${ROOT}deno.json`, project.path("use.ts")];
  const { success, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
});
