// deno task soak [--seconds N] [--rate N] [--seed N] [--leak]
import { parseArgs } from "node:util";
import { PostgresServer } from "../support/postgres.ts";
import { Server, sleep, until } from "../support/server.ts";
import { Shapes } from "./shapes.ts";
import { ACT_NAMES, BODY_LIMIT, BODY_TIMEOUT_MS, perform, WEIGHTED_NAMES } from "./traffic.ts";
import { type Check, descriptorChecks, hasFailed, memoryChecks, type Usage } from "./verdict.ts";

const USAGE = `Usage: deno task soak [--seconds N] [--rate N] [--seed N] [--leak]
  --seconds  How long it runs. Memory needs a few minutes to level off. Default: 600
  --rate     Requests a second, at most. Default: 100
  --seed     Default: 1
  --leak     Calls a function that leaks, to show that the checks fail`;

const SAMPLES = 30;
const MOST_AT_ONCE = 64;
/** Longer than an idle connection stays in the database's pool. */
const REST_MS = 12_000;

function readCommandLine() {
  const number = (fallback: number) => ({ type: "string", default: `${fallback}` }) as const;
  const options = { seconds: number(600), rate: number(100), seed: number(1), leak: { type: "boolean" } } as const;
  try {
    const { values } = parseArgs({ args: Deno.args, options });
    const positive = (name: "seconds" | "rate" | "seed") => {
      if (Number(values[name]) > 0 && Number(values[name]) < Infinity) return Number(values[name]);
      throw new Error(`--${name} must be above 0, but is "${values[name]}"`);
    };
    return { seconds: positive("seconds"), rate: positive("rate"), seed: positive("seed"), leaks: values.leak };
  } catch (error) {
    console.error(`error: ${(error as Error).message}\n${USAGE}`);
    Deno.exit(2);
  }
}

const { seconds, rate, seed, leaks } = readCommandLine();
await using postgres = await PostgresServer.start({ fsync: "off" });
await using server = await Server.start(
  { "functions.ts": Deno.readTextFileSync(new URL("functions.ts", import.meta.url)) },
  {
    flags: ["--body-limit", `${BODY_LIMIT}`, "--body-timeout", `${BODY_TIMEOUT_MS}`],
    env: { DATABASE_URL: postgres.url(), DENO_V8_FLAGS: "--expose-gc" },
  },
);
server.headers = { connection: "close" };

const shapes = new Shapes(seed);
const running = new Set<Promise<unknown>>();
let [requests, wrong] = [0, 0];

function begin(name: string) {
  requests++;
  const act = perform(name, Number(new URL(server.url).port), shapes)
    .catch((error) => wrong++ < 20 && console.error(`${name}: ${error.message}`))
    .finally(() => running.delete(act));
  running.add(act);
  return act;
}

const usage = (): Promise<Usage> => server.mutate("usage");

async function atRest() {
  await Promise.all(running);
  await sleep(REST_MS);
  return await usage();
}

// What is opened on first use is opened before the first count.
await until(() => server.mutate("reprice", { id: 0, fails: false }), () => `the database: ${server.log}`);
for (const name of ACT_NAMES) await begin(name);
const first = await atRest();

const samples: Usage[] = [];
console.log("Seconds  Requests  Resident, MiB  Live, MiB  Descriptors");
for (let start = performance.now(), next = start; samples.length < SAMPLES;) {
  for (const end = start + (samples.length + 1) * seconds * 1000 / SAMPLES; performance.now() < end;) {
    if (running.size >= MOST_AT_ONCE) await Promise.race(running);
    begin(shapes.pick(WEIGHTED_NAMES));
    next = Math.max(next + 1000 / rate, performance.now() - 100);
    await sleep(Math.max(0, next - performance.now()));
  }
  // What requests in flight hold would hide a leak or look like one.
  await Promise.all(running);
  if (leaks) await server.mutate("leak");
  const { rss, live, descriptors } = samples[samples.length] = await usage();
  const cells = [
    ((performance.now() - start) / 1000).toFixed(0),
    requests,
    rss.toFixed(0),
    live.toFixed(1),
    descriptors,
  ];
  console.log(cells.map((cell, i) => `${cell}`.padStart([7, 8, 13, 9, 11][i]!)).join("  "));
}

const last = await atRest();
const none = (name: string, after: number): Check => ({ name, before: 0, after, most: 0 });
const busy = "select from pg_stat_activity where application_name = 'ndc-deno' and state <> 'idle'";
const checks = [
  ...memoryChecks(samples),
  ...descriptorChecks(first, last),
  none("Wrong answers", wrong),
  none(
    "Requests in flight at rest",
    Number(/^ndc_deno_requests_in_flight (.*)/m.exec((await server.get("/metrics")).text)![1]),
  ),
  none("Busy database connections at rest", (await postgres.query(busy)).length),
  none("Stray errors", server.log.match(/nothing awaited it|outside any call/g)?.length ?? 0),
];
for (const check of checks) {
  const [before, after, most] = [check.before, check.after, check.most].map((value) => +value.toFixed(1));
  console.log(`${hasFailed(check) ? "FAILED" : "ok    "}  ${check.name}: from ${before} to ${after}; at most ${most}`);
}
Deno.exitCode = checks.some(hasFailed) ? 1 : 0;
