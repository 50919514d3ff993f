import assert from "node:assert/strict";
import { connect, createContext, replaySnapshots } from "ndc-deno/testing";
import { mutationOf, queryOf } from "../support/client.ts";
import { TempProject } from "../support/project.ts";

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
