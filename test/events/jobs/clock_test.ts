import assert from "node:assert/strict";
import { join } from "node:path";
import { blocksOf } from "../../docs/pages.ts";
import { ROOT, TempProject } from "../../support/project.ts";
import { envOf } from "../fixture.ts";

const MORE_FUNCTIONS = `
  /** @job */
  export async function daily(left: number, ctx: Context): Promise<void> {
    if (left > 1) await enqueue(ctx, daily, [left - 1], { delay: DAY, key: "daily" });
  }
  /** @job */
  export function flaky(): void { throw new Error("It broke"); }
  export async function start(name: string, ctx: Context): Promise<void> {
    if (name === "daily") await enqueue(ctx, daily, [30], { at: new Date(Date.now() + DAY), key: "daily" });
    else await enqueue(ctx, flaky, [], { retries: 2, retryDelay: 60_000 });
  }`;

const MORE_TESTS = `
  import { mock } from "node:test";
  Deno.test("jobs follow a faked Date with timers stopped, and advance stops at each due time", async () => {
    await using connector = await connect("./functions.ts");
    await connector.runDueJobs();
    mock.timers.enable({ apis: ["Date", "setTimeout", "setInterval"], now: Date.parse("2040-01-01") });
    using _ = { [Symbol.dispose]: () => mock.timers.reset() };
    const statuses = async (advance = 0) => (await connector.runDueJobs({ advance })).map(({ status }) => status);

    await connector.call("start", { name: "daily" });
    assert.deepEqual(await statuses(), []);
    mock.timers.setTime(Date.parse("2040-01-02"));
    assert.deepEqual(await statuses(), ["completed"]);
    // More of them than events.maxDepth: a job that enqueues itself is no loop.
    assert.deepEqual(await statuses(12 * 86_400_000), Array(12).fill("completed"));

    await connector.call("start", { name: "flaky" });
    assert.deepEqual(await connector.runDueJobs(), [{ name: "flaky", status: "retrying", error: "It broke" }]);
    assert.deepEqual([await statuses(59_999), await statuses(1), await statuses(120_000)], [[], ["retrying"], ["failed"]]);
  });`;

Deno.test("the manual's job and its test run, and so do jobs under a fake clock", async () => {
  const blocks = blocksOf("docs/jobs.md");
  using project = new TempProject({
    "functions.ts": blocks[0]!.code + MORE_FUNCTIONS,
    "jobs_test.ts": blocks.find(({ code }) => code.includes("Deno.test("))!.code + MORE_TESTS,
  });
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["test", "-A", "--no-check", "--config", join(ROOT, "deno.json"), "jobs_test.ts"],
    cwd: project.dir,
    env: { NO_COLOR: "1", ...envOf(undefined) },
  }).output();
  const output = new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr);
  assert.ok(success && output.includes("2 passed"), output);
});
