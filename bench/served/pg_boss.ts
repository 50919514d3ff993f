// Bare pg-boss: one job for each payload, in batches as large as the connector's, with no pause while there is work.
import { PgBoss } from "pg-boss";
import { EVENT_DEFAULTS } from "../../src/runtime/event_settings.ts";
import { count, tally } from "./tally.ts";

const flag = (name: string): string => Deno.args[Deno.args.indexOf(name) + 1]!;

const boss = await new PgBoss(Deno.env.get("DATABASE_URL")!).start();
await boss.createQueue("events");
const options = { batchSize: EVENT_DEFAULTS.concurrency, burstWhenBatchFull: true, pollingIntervalSeconds: 0.5 };
const worker = await boss.work("events", options, (jobs) => Promise.resolve(jobs.forEach(count)));

Deno.serve({ hostname: flag("--host"), port: Number(flag("--port")) }, async (request) => {
  if (request.method === "GET") return new Response();
  const body = await request.json();
  if (request.url.endsWith("/mutation")) {
    return Response.json({ operation_results: [{ result: tally(body.operations[0].arguments.reset) }] });
  }
  const id = await boss.send("events", body);
  boss.notifyWorker(worker);
  return Response.json({ id }, { status: 202 });
});
