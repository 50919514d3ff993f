// deno run -A test/process/rolling_restart.ts [--restarts N] [--clients N] [--workers N]
// Restarts two replicas on Postgres in turn while clients insert rows, and checks the rows against the replies.
import assert from "node:assert/strict";
import { PostgresServer } from "../support/postgres.ts";
import { TempProject } from "../support/project.ts";
import { Server, until } from "../support/server.ts";
import { sizes } from "./sizes.ts";
import { clientWithoutKeepAlive } from "./support.ts";

const FUNCTIONS = `
  import type { Context } from "ndc-deno";
  import { database } from "ndc-deno/db";
  const db = database<{ notes: { id: string } }>({ migrations: { notes: "create table notes (id text)" } });
  export async function add(id: string, ms: number, ctx: Context): Promise<string> {
    Deno.writeTextFileSync("begun", id + "\\n", { append: true });
    await db(ctx).insertInto("notes").values({ id }).execute();
    await new Promise((go) => setTimeout(go, ms));
    return id;
  }`;

/**
 * In odd restarts the replica is taken out of the rotation just before its signal, as behind a load balancer, and no
 * request may fail. In even ones requests keep coming at it, and those that it rejects must not have begun.
 */
export async function checkRollingRestart({ restarts, clients, workers }) {
  await using postgres = await PostgresServer.start();
  using project = new TempProject({ "functions.ts": FUNCTIONS, begun: "" });
  await using stack = new AsyncDisposableStack();
  const options = { env: { DATABASE_URL: postgres.url() }, flags: ["--workers", `${workers}`] };
  const start = async () => ({ server: stack.use(await Server.start(project, options)), isStillTargeted: false });
  const replicas = await Promise.all([start(), start()]);
  const rotation = new Set(replicas);
  const [answered, failures]: string[][] = [[], []];
  const figures = { restarts, answeredWhileStopping: 0, rejected: 0 };
  const stopping = new Set();
  let [sent, isRunning] = [0, true];

  const load = Array.from({ length: clients }, async (_, i) => {
    for (let turn = i; isRunning; turn++) {
      const [id, replica] = [`${sent++}`, [...rotation][turn % rotation.size]];
      const client = i % 4 === 3 ? clientWithoutKeepAlive(replica.server) : replica.server;
      const reply = await client.tryMutate("add", { id, ms: i < 4 ? 400 : i % 3 }).catch((error) => ({ error }));
      if (reply.status === 200 && reply.body.operation_results[0].result === id) {
        answered.push(id);
        if (stopping.has(replica)) figures.answeredWhileStopping++;
      } else if (reply.error && replica.isStillTargeted) figures.rejected++;
      else failures.push(`${id}: ${reply.error?.cause ?? reply.error ?? reply.text}`);
    }
  });
  const stop = async (replica) => {
    stopping.add(replica);
    replica.server.process.kill("SIGTERM");
    assert.equal(await replica.server.ended, 0, replica.server.log);
    assert.doesNotMatch(replica.server.log, /"level":"(?:error|fatal)"/);
  };
  const traffic = () => {
    const goal = answered.length + 10 * clients;
    return until(() => answered.length >= goal, () => `replies: ${failures.slice(0, 3)}`);
  };
  const begun = () => project.read("begun").split("\n").slice(0, -1);
  const began = Date.now();
  try {
    for (let restart = 1; restart <= restarts; restart++) {
      await traffic();
      const at = (restart >> 1) % 2;
      const replica = replicas[at];
      replica.isStillTargeted = restart % 2 === 0;
      if (!replica.isStillTargeted) {
        rotation.delete(replica);
        // What a preStop pause is for: the requests that are on their way arrive.
        const inTransit = sent;
        await until(() => begun().filter((id) => Number(id) < inTransit).length + figures.rejected >= inTransit);
      }
      await stop(replica);
      rotation.delete(replica);
      rotation.add(replicas[at] = await start());
    }
    await traffic();
  } finally {
    isRunning = false;
    await Promise.all(load);
  }
  await Promise.all(replicas.map(stop));
  assert.deepEqual(failures.slice(0, 10), []);
  const isAnswered = new Set(answered);
  assert.deepEqual(begun().filter((id) => !isAnswered.has(id)), [], "Calls began and were not answered");
  const stored = (await postgres.query("select id from notes")).map(({ id }) => id);
  assert.deepEqual(stored.sort(), answered.sort(), "The rows are not those that were answered");
  const seconds = Math.round((Date.now() - began) / 1000);
  return { ...figures, answered: answered.length, stored: stored.length, failed: failures.length, seconds };
}

if (import.meta.main) console.log(await checkRollingRestart(sizes({ restarts: 40, clients: 16, workers: 1 })));
