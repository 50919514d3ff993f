import assert from "node:assert/strict";
import { joinOf, mutationOf } from "../support/client.ts";
import { Server } from "../support/server.ts";
import { RECORDER, test } from "./support.ts";

const SOURCE = `
  import type { Context } from "ndc-deno";
  ${RECORDER}
  /**
   * @pure
   * @paralleldegree 1
   */
  export function wait(id: string, ctx: Context): Promise<string> | string {
    ctx.signal.addEventListener("abort", () => events.push("abort " + id + ": " + ctx.signal.reason.message));
    ctx.onCleanup(() => ctx.log.info("cleaned " + id));
    ctx.log.info("started " + id);
    return id === "quick" ? Promise.resolve(id) : never;
  }
  export async function save(ctx: Context): Promise<void> {
    ctx.onCommit(() => ctx.log.info("committed, aborted: " + ctx.signal.aborted));
    ctx.log.info("started save");
    await gate("save").promise;
  }
  export function proceed(): string[] { gate("save").resolve(); return events; }
`;

test("a query is aborted when its caller hangs up, and a mutation runs to its end", async () => {
  await using server = await Server.start({ "functions.ts": SOURCE });
  const hangUp = async (path: string, body: unknown, once: string) => {
    const caller = new AbortController();
    const sent = server.send(path, { method: "POST", body: JSON.stringify(body), signal: caller.signal });
    await server.logged(once);
    caller.abort();
    await assert.rejects(sent);
  };
  assert.equal(await server.query("wait", { id: "quick" }), "quick");
  await hangUp("/mutation", mutationOf("save"), "started save");
  await hangUp("/query", joinOf("wait", [{ id: "a" }, { id: "b" }]), "started a");
  await server.logged("cleaned a");
  assert.deepEqual(await server.mutate("proceed"), ["abort a: The caller hung up"]);
  await server.logged("committed, aborted: false");
  assert.doesNotMatch(server.log, /started b|"level":"error"/);
  const { text } = await server.get("/metrics");
  assert.match(text, /^ndc_deno_function_errors_total\{function="wait",status="499"\} 1$/m);
  assert.match(text, /^ndc_deno_requests_in_flight 0$/m);
});
