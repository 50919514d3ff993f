// deno run -A test/events/worker/crash_scenario.ts [--events N] [--kills N] [--seed N] [--embedded]
// Delivers each event twice while it kills workers, and then checks what the jobs wrote against what is stored.
import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { PostgresServer } from "../../support/postgres.ts";
import { sleep, until } from "../../support/server.ts";
import { change, Things } from "../fixture.ts";

/** Each start of a job writes a line and gives its mark, so the stored result says which start was recorded as done. */
const MODULE = `
  import { type HasuraEventPayload, job, type JobOptions, run } from "ndc-deno/events";
  import { note } from "./_shared.ts";

  async function work(_event: string, { id }: HasuraEventPayload, { jobName, attempt, ms, failures }: JobOptions) {
    const mark = crypto.randomUUID();
    note({ event: id, name: jobName, attempt, mark, replica: Number(Deno.env.get("REPLICA")) });
    await new Promise((go) => setTimeout(go, ms));
    if (attempt! <= failures) throw new Error("Not yet");
    return mark;
  }
  export const detector = () => true;
  export async function handler(event: string, payload: HasuraEventPayload) {
    note({ event: payload.id, name: "handler" });
    const { ms, failures } = payload.event.data.new!;
    await run(event, payload, [job(work, { jobName: "first", ms: 0 })]);
    await run(event, payload, [job(work, { jobName: "second", ms, failures, retries: 1, retryDelay: 20 })]);
  }`;

const PATIENCE_MS = 600_000;
const SENDERS = 16;

function seeded(seed: number) {
  let state = seed % 2147483646 + 1;
  return (below: number) => (state = state * 48271 % 2147483647) % below;
}

/** Two replicas on Postgres, or one on the embedded database. It throws if the guarantee was broken. */
export async function prove({ events, kills, seed, embedded }) {
  const began = Date.now();
  const random = seeded(seed);
  await using postgres = embedded ? undefined : await PostgresServer.start();
  using project = new Things({}, { "events/things.changed.ts": MODULE });
  await using stack = new AsyncDisposableStack();
  const all: { log: string }[] = [];
  const start = async (i: number) => {
    const server = stack.use(await project.serve(postgres?.url(), { env: { REPLICA: `${i}` } }));
    return all.push(server), server;
  };
  const replicas = await Promise.all((embedded ? [0] : [0, 1]).map(start));

  const payloads = Array.from(
    { length: events },
    (_, i) =>
      change(`event ${i}`, { id: random(Math.ceil(events / 3)), ms: 100 + random(100), failures: random(10) ? 0 : 1 }),
  );
  const moments = Array.from({ length: kills }, () => Math.floor(events * (100 + random(800)) / 1000))
    .sort((a, b) => a - b);

  // As Hasura does, it tries until it has a 202.
  let [sent, resent] = [0, 0];
  const deliver = (payload, first: number) =>
    until(async () => {
      const reply = await replicas[first++ % replicas.length].post("/events", payload).catch(() => undefined);
      if (reply?.status !== 202) resent++;
      return reply?.status === 202;
    }, "a 202");
  let limit = moments[0] ?? events;
  const send = async () => {
    while (sent < events) {
      const payload = sent <= limit && payloads[sent++];
      await (payload ? Promise.all([deliver(payload, 0), deliver(payload, 1)]) : sleep(5));
    }
  };
  // Deliveries go on through a kill, but not past the next, so that each kill interrupts running jobs.
  const kill = async () => {
    for (const [i, moment] of moments.entries()) {
      await until(() => sent >= moment, "deliveries", PATIENCE_MS);
      limit = moments[i + 1] ?? events;
      const last = () => project.read("ran.jsonl").slice(-20_000).split("\n").slice(1, -1).map((l) => JSON.parse(l));
      const { replica } = await until(
        () => last().findLast(({ name, at }) => name === "second" && Date.now() - at < 100),
        "a job in hand",
        2000,
      ).catch(() => ({ replica: i % replicas.length }));
      await replicas[replica][Symbol.asyncDispose]();
      replicas[replica] = await start(replica);
    }
  };
  await Promise.all([kill(), ...Array.from({ length: SENDERS }, send)]);

  const { ask } = replicas[0];
  const unfinished = "select from ndc_deno_events.invocations where finished_at is null limit 1";
  await until(async () => (await sleep(200), await ask(unfinished)).length === 0, "the last event", PATIENCE_MS);
  const stored = await ask(`
    select event_id, record_id, status, (select json_object_agg(name, result::json) from ndc_deno_events.jobs
      where invocation_id = i.id and status = 'completed') as marks
    from ndc_deno_events.invocations as i order by seq`);
  assert.deepEqual(await ask("select id from ndc_deno_queue.job"), [], "The queue is not empty");
  for (const server of replicas) await server.stop();
  for (const { log } of all) assert.doesNotMatch(log, /"level":"(?:error|fatal)"/);
  assert.deepEqual(stored.map(({ event_id }) => event_id).sort(), payloads.map(({ id }) => id).sort());
  return { events, kills, resent, ...check(stored, project.ran()), seconds: Math.round((Date.now() - began) / 1000) };
}

function check(stored, lines) {
  const byEvent = Map.groupBy(lines.map((line, place) => ({ ...line, place })), ({ event }) => event);
  const endOfRow = new Map();
  const figures = { eventsResumed: 0, jobsSkippedAsDone: 0, attemptsCutAndRepeated: 0 };
  for (const { event_id, record_id, status, marks } of stored) {
    const own = byEvent.get(event_id)!;
    const [handler, first, second] = ["handler", "first", "second"].map((name) => own.filter((l) => l.name === name));
    assert.equal(status, "completed", event_id);
    assert.deepEqual(marks, { first: first.at(-1).mark, second: second.at(-1).mark }, `${event_id} ran again`);
    assert.ok(own[0].place > (endOfRow.get(record_id) ?? -1), `${event_id} overtook an event of its row`);
    endOfRow.set(record_id, own.at(-1).place);
    if (handler.length > 1) figures.eventsResumed++;
    figures.jobsSkippedAsDone += handler.filter(({ place }) => place > first.at(-1).place).length;
    figures.attemptsCutAndRepeated += first.length - 1 + second.length - second.at(-1).attempt;
  }
  return figures;
}

if (import.meta.main) {
  const count = (value: number) => ({ type: "string", default: `${value}` } as const);
  const options = { events: count(10_000), kills: count(20), seed: count(1), embedded: { type: "boolean" } } as const;
  const { embedded, ...given } = parseArgs({ args: Deno.args, options }).values;
  const [events, kills, seed] = ["events", "kills", "seed"].map((name) => {
    assert.match(given[name], /^\d+$/, `--${name} must be a whole number`);
    return Number(given[name]);
  });
  console.log(await prove({ events, kills, seed, embedded }));
}
