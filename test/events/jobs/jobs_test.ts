// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { LIMITS } from "../../limits/figures.ts";
import { assertRefused } from "../../support/client.ts";
import { PostgresServer } from "../../support/postgres.ts";
import { TempProject } from "../../support/project.ts";
import { Server, sleep, until } from "../../support/server.ts";
import { change, envOf } from "../fixture.ts";

const FUNCTIONS = `
  import { Conflict, type Context, type Decimal, type Middleware, ServiceUnavailable } from "ndc-deno";
  import { database, sql } from "ndc-deno/db";
  import { cancelJob, enqueue, JobError } from "ndc-deno/jobs";

  const db = database<{ notes: { id: string } }>({ migrations: { notes: "create table notes (id text)" } });
  const note = (line: object) => Deno.writeTextFileSync("ran.jsonl", JSON.stringify(line) + "\\n", { append: true });
  const isOpen = (gate: string) => Deno.stat("gates/" + gate).then(() => true, () => false);

  export const middleware: Middleware[] = [(call, next) => (call.kind === "job" && note({ wrapped: call.name }), next())];

  /** @job */
  export function typed(ctx: Context, when: Date, big: bigint, money: { amount: Decimal; bytes: Uint8Array }, unit = "kg"): void {
    note({ id: "typed", seen: [when.toISOString(), String(big + 1n), money.amount, [...money.bytes], unit], session: ctx.session });
  }
  /** @job */
  export async function write(id: string, ctx: Context): Promise<void> {
    note({ id });
    await db(ctx).insertInto("notes").values({ id }).execute();
    while (id.startsWith("slow") && !await isOpen(id)) await new Promise((go) => setTimeout(go, 10));
    if (id === "outage" && !await isOpen(id)) throw new ServiceUnavailable("It is down");
    if (id.startsWith("hopeless")) throw new JobError("No use", { permanent: true });
    if (id.startsWith("failing") && !await isOpen(id)) throw new Error("It broke");
  }
  /** @job */
  export function closeBooks(options: { ledger: string }): void { note({ id: options.ledger }); }

  export async function planTyped(ctx: Context): Promise<void> {
    await enqueue(ctx, typed, [new Date(5), 2n ** 70n, { amount: "0.10000000000000000001", bytes: new Uint8Array([1, 2]) }]);
  }
  export async function plan(id: string, options: string, ctx: Context): Promise<string> {
    const job = await enqueue(ctx, write, [id], JSON.parse(options));
    if (id === "undone") throw new Conflict("No");
    return job;
  }
  export async function cancel(key: string, undo: boolean, ctx: Context): Promise<void> {
    await cancelJob(ctx, key);
    if (undo) throw new Conflict("No");
  }
  export async function misuse(how: string, ctx: Context): Promise<void> {
    if (how === "function") await enqueue(ctx, ask, ["select 1"]);
    // @ts-expect-error: the arguments are type-checked
    if (how === "argument") await enqueue(ctx, write, [7]);
    // @ts-expect-error: and so is their number
    if (how === "missing") await enqueue(ctx, write, []);
  }
  /** @pure */
  export const inQuery = (ctx: Context): Promise<string> => enqueue(ctx, write, ["query"]);
  export async function ask(text: string): Promise<string> {
    return JSON.stringify((await sql.raw(text).execute(db())).rows, (_, value) => typeof value === "bigint" ? Number(value) : value);
  }`;

async function behaves(t: Deno.TestContext, url: string | undefined) {
  using project = new TempProject({ "config.json": '{"strict":true}', "functions.ts": FUNCTIONS, "ran.jsonl": "" });
  await using server = await Server.start(project, { env: envOf(url) });
  const lines = (): any[] => project.read("ran.jsonl").split("\n").slice(0, -1).map((line) => JSON.parse(line));
  const runs = (id: string) => lines().filter((line) => line.id === id);
  const ask = async (text: string): Promise<any[]> => JSON.parse(await server.mutate("ask", { text }));
  const notes = async (id: string) => (await ask(`select from notes where id = '${id}'`)).length;
  const plan = (id: string, options = {}) => server.mutate("plan", { id, options: JSON.stringify(options) });
  const stored = async (id: string) => (await ask(`select * from ndc_deno_events.invocations where id = '${id}'`))[0];
  const finished = (id: string) => until(async () => (await stored(id))?.finished_at && stored(id), () => server.log);
  const events = (...args: string[]) => project.cli(["events", ...args], envOf(url));

  await t.step("a job gets its arguments back, with the session that enqueued it, through middleware", async () => {
    const session = { "x-hasura-role": "admin", "x-hasura-user-id": "7" };
    await server.mutate("planTyped", { forwarded_headers: session });
    const line = await until(() => runs("typed")[0], () => server.log);
    assert.deepEqual(line.seen, [
      "1970-01-01T00:00:00.005Z",
      `${2n ** 70n + 1n}`,
      "0.10000000000000000001",
      [1, 2],
      "kg",
    ]);
    assert.deepEqual([line.session, lines()[0]], [session, { wrapped: "typed" }]);
    assertRefused(await server.tryMutate("write", { id: "direct" }), 400);
  });

  await t.step("a job exists only if its mutation commits, and the last one of a key wins", async () => {
    assertRefused(await server.tryMutate("plan", { id: "undone", options: "{}" }), 409);
    await plan("replaced", { key: "a", delay: 86_400_000 });
    await plan("cancelled", { key: "b", delay: 86_400_000 });
    await server.mutate("cancel", { key: "b", undo: false });
    const [planned, id] = [Date.now(), await plan("kept", { key: "a", delay: 400 })];
    assertRefused(await server.tryMutate("cancel", { key: "a", undo: true }), 409);
    assert.ok(Date.parse((await finished(id)).finished_at) >= planned + 400);
    assert.deepEqual(["undone", "replaced", "cancelled", "kept"].map((id) => runs(id).length), [0, 0, 0, 1]);
    assert.deepEqual([await ask("select from ndc_deno_events.scheduled_jobs"), await notes("kept")], [[], 1]);
  });

  let dead = "";
  await t.step("each failed attempt is rolled back, and the last makes a dead letter", async () => {
    dead = await plan("failing", { retries: 2, retryDelay: 1, key: "dead" });
    const hopeless = await plan("hopeless", { retries: 2 });
    assert.match((await finished(dead)).error, /job write: It broke$/);
    assert.equal((await finished(hopeless)).status, "failed");
    assert.deepEqual([runs("failing").length, runs("hopeless").length, await notes("failing")], [3, 1, 0]);
  });

  await t.step("cancelling also stops a job that waits for its retry", async () => {
    const id = await plan("failing 2", { retries: 5, retryDelay: 700, key: "c" });
    await until(async () => (await stored(id))?.error);
    await server.mutate("cancel", { key: "c", undo: false });
    const attempts = runs("failing 2").length;
    await until(async () => !await stored(id));
    assert.equal(runs("failing 2").length, attempts);
  });

  await t.step("a stored call that no longer fits its function is a dead letter that says why", async () => {
    const cases = {
      [`payload = replace(payload, '"stale"', '7')`]: /does not fit write: .*id/,
      "name = 'gone'": /no @job gone/,
    };
    for (const [edit, message] of Object.entries(cases)) {
      const id = await plan("stale", { delay: 86_400_000, retries: 3 });
      await ask(`update ndc_deno_events.scheduled_jobs set ${edit}, due_at = now() where id = '${id}'`);
      assert.match((await finished(id)).error, message);
    }
    assert.deepEqual(runs("stale"), []);
  });

  await t.step("each misuse of enqueue gets one clear line", async () => {
    const misuses = { function: "ask is not a job", argument: "Argument id of write", missing: "Argument id of write" };
    for (const [how, words] of Object.entries(misuses)) {
      assertRefused(await server.tryMutate("misuse", { how }), 500, words);
    }
    assertRefused(await server.tryQuery("inQuery"), 500, "enqueue takes the Context of a mutation");
    const options = {
      '{"dely":1}': 'no option "dely"',
      '{"delay":"1"}': "delay must be a number",
      '{"delay":1,"at":1}': "delay or at, not both",
      '{"at":"2030-01-01"}': "at must be a valid Date",
      '{"delay":1e18}': "after the year 9999",
      '{"retries":-1}': "retries must be a number from 0",
      [JSON.stringify({ key: "k".repeat(LIMITS.jobKeyLength + 1) })]: "key must be text of 1 to",
    };
    for (const [given, words] of Object.entries(options)) {
      assertRefused(await server.tryMutate("plan", { id: "bad", options: given }), 500, words);
    }
  });

  await t.step("Hasura's cron and one-off payloads run the job that they name, once for each id", async () => {
    const time = { scheduled_time: "2030-01-08T03:00:00Z" };
    const cron = { id: "cron", name: "closeBooks", ...time, payload: { ledger: "main" } };
    const sent = [
      ["/events", cron],
      ["/events", cron],
      ["/events?job=write", { id: "by name", ...time, payload: { id: "named" } }],
      ["/events?job=write", { id: "bare", ...time, payload: "bare" }],
    ] as const;
    const duplicates: boolean[] = [];
    for (const [path, body] of sent) {
      const reply = await server.post(path, body);
      assert.equal(reply.status, 202, reply.text);
      duplicates.push(reply.body.duplicate);
      assert.equal((await finished(reply.body.id)).error, null);
    }
    assert.deepEqual([duplicates, ["main", "named", "bare"].map((id) => runs(id).length)], [
      [false, true, false, false],
      [1, 1, 1],
    ]);
    assertRefused(await server.post("/events", { ...cron, name: "closeBook" }), 400, "closeBooks");
    assertRefused(await server.post("/events", { ...cron, name: "ask" }), 400, "no @job function");
    assertRefused(await server.post("/events", { id: "x", ...time }), 400, "?job=NAME");
    assertRefused(await server.post("/events", change("row")), 400, '"events" key');
  });

  await t.step("a job whose service is unavailable is retried, even with no retries", async () => {
    const id = await plan("outage", { retryDelay: 50 });
    await until(() => runs("outage").length > 1);
    project.write("gates/outage", "");
    assert.equal((await finished(id)).status, "completed");
  });

  if (!url) return;

  await t.step("a burst of slow jobs holds half of the pool, and requests get the rest", async () => {
    const ids = await Promise.all(Array.from({ length: 24 }, () => plan("slow burst")));
    const held = async () =>
      (await ask("select from pg_stat_activity where state = 'idle in transaction' and query like '%notes%'")).length;
    await until(async () => runs("slow burst").length === ids.length && await held() >= 5);
    assert.equal(await held(), 5);
    project.write("gates/slow burst", "");
    await until(async () => await notes("slow burst") === ids.length);
  });

  await t.step("a job that two workers run at once commits its writes once", async () => {
    const id = await plan("slow");
    await until(() => runs("slow").length === 1);
    await using other = await Server.start(project, { env: envOf(url) });
    await until(async () => {
      if (runs("slow").length === 2) return true;
      await ask("update ndc_deno_queue.job set state = 'retry' where state = 'active'");
      await sleep(300);
    });
    project.write("gates/slow", "");
    assert.equal((await finished(id)).status, "completed");
    await until(async () =>
      (await ask("select from pg_stat_activity where state = 'idle in transaction'")).length === 0
    );
    assert.equal(await notes("slow"), 1);
    assert.doesNotMatch(other.log, /"level":"error"/);
  });

  await t.step("an operator lists, runs and cancels waiting jobs, and replays and discards dead ones", async () => {
    const soon = await plan("early", { delay: 86_400_000 });
    await plan("never", { delay: 2 * 86_400_000, key: "later" });
    assert.match((await events("waiting")).stdout, new RegExp(`^${soon} .* write\n.* write  later\n2 waiting`));
    project.write("gates/failing", "");
    await Promise.all([events("run", soon), events("cancel", "later"), events("replay", dead)]);
    await until(async () => await notes("early") === 1 && await notes("failing") === 1);
    assert.match((await events("discard", "--all")).stdout, /^3 discarded/);
    assert.deepEqual(await ask("select from ndc_deno_events.scheduled_jobs"), []);
  });
}

Deno.test("jobs on the embedded database", (t) => behaves(t, undefined));

Deno.test("jobs on Postgres", async (t) => {
  await using postgres = await PostgresServer.start({ fsync: "off" });
  await behaves(t, postgres.url());
});
