import assert from "node:assert/strict";
import { createLogger } from "../../src/telemetry/log.ts";
import { Metrics } from "../../src/telemetry/metrics.ts";
import { joinOf, operationOf, queryOf } from "../support/client.ts";
import { served, test } from "../runtime/support.ts";

const connector = served(
  `
  import { Conflict, type Context } from "ndc-deno";
  /** @pure */
  export function fine(n: number): number { return n; }
  /** @pure */
  export function sudden(n: number): number { throw new Error("broken"); }
  /** @pure */
  export async function slow(n: number, ctx: Context): Promise<number> { throw new Error("broken"); }
  export function first(): void {}
  export async function second(): Promise<void> { throw new Error("broken"); }
  export function picky(n: number): void {}
  /** @pure */
  export function told(word: string, end: "well" | "refuse" | "throw" | "mistype", ctx: Context): number {
    ctx.log.info("Told", { ctx, count: 2n, level: "mine", function: "mine" });
    if (end === "refuse") throw new Conflict(word + " is taken", { word });
    if (end === "throw") throw new Error("broken");
    return end === "mistype" ? word as never : 1;
  }
`,
  { transactional: true },
);
const [TRACE, SPAN] = ["ab".repeat(16), "cd".repeat(8)];

/** Reads Prometheus's text format strictly, and gives each sample's value by its name and labels. */
function samplesOf(text: string) {
  assert.ok(text.endsWith("\n"));
  const samples = new Map<string, number>();
  const families = new Set();
  let family = /^$/;
  const LABEL = String.raw`[a-z_]+="(?:[^"\\\n]|\\[\\"n])*"`;
  for (const line of text.slice(0, -1).split("\n")) {
    if (/^# HELP \w+ \S/.test(line)) continue;
    const [, name, type] = /^# TYPE (\w+) (counter|gauge|histogram)$/.exec(line) ?? [];
    if (name) {
      assert.ok(!families.has(name) && families.add(name), line);
      family = new RegExp(`^${name}${type === "histogram" ? "_(bucket|sum|count)" : ""}$`);
      continue;
    }
    const [, series, metric, value] = new RegExp(`^((\\w+)(?:\\{${LABEL}(?:,${LABEL})*\\})?) (\\S+)$`).exec(line) ?? [];
    assert.ok(series && family.test(metric) && !samples.has(series) && Number(value) >= 0, line);
    samples.set(series, Number(value));
  }
  return samples;
}

async function figures(c, name: string) {
  const samples = samplesOf((await c.get("/metrics")).text);
  const of = (metric, more = "") => samples.get(`ndc_deno_function_${metric}{function="${name}"${more}}`) ?? 0;
  assert.equal(of("duration_seconds_bucket", ',le="+Inf"'), of("duration_seconds_count"));
  return [
    of("calls_total"),
    of("duration_seconds_count"),
    of("errors_total", ',status="422"'),
    of("errors_total", ',status="500"'),
  ];
}

test("metrics count each call, time each request, and count each refusal", async () => {
  const c = await connector();
  await c.query("fine", { n: 1 });
  await c.join("fine", [{ n: 1 }, { n: 2 }, { n: 3 }]);
  await c.tryQuery("fine", { n: "x" });
  await c.tryMutate("picky", { n: "x" });
  assert.deepEqual([await figures(c, "fine"), await figures(c, "picky")], [[4, 3, 1, 0], [0, 1, 1, 0]]);
  assert.match((await c.get("/metrics")).headers.get("content-type")!, /^text\/plain; version=0\.0\.4/);
});

test("a failure is logged and counted once, against the function that failed", async () => {
  const c = await connector();
  c.lines.length = 0;
  await c.post("/query", queryOf("sudden", { n: 1 }), { traceparent: `00-${TRACE}-${SPAN}-01` });
  await c.post("/query", joinOf("slow", [{ n: 1 }, { n: 2 }]), { b3: `${TRACE}-${SPAN}` });
  await c.post("/mutation", { operations: [operationOf("first"), operationOf("second")] });
  const errors = c.lines.filter((line) => line.level === "error");
  assert.deepEqual(errors.map((line) => [line.function, line.status, line.trace_id]), [["sudden", 500, TRACE], [
    "slow",
    500,
    TRACE,
  ], ["second", 500, undefined]]);
  for (const line of errors) assert.match(`${line.error}`, /Error: broken\n.*functions\.ts/);
  assert.deepEqual(await Promise.all(["sudden", "slow", "first", "second"].map((name) => figures(c, name))), [
    [1, 1, 0, 1],
    [2, 1, 0, 1],
    [1, 1, 0, 0],
    [1, 1, 0, 1],
  ]);
  assert.equal(samplesOf((await c.get("/metrics")).text).get('ndc_deno_failed_requests_total{status="500"}'), 3);
});

test("no request can add a label of its own", async () => {
  const c = await connector();
  await c.tryQuery("invented");
  await c.get("/invented");
  assert.doesNotMatch((await c.get("/metrics")).text, /invented/);
});

test("buckets are cumulative and include their bound, and a name is escaped", () => {
  const metrics = new Metrics();
  for (const ms of [1, 7, 60_000]) metrics.meter('a"\\\n').observe(ms);
  const samples = samplesOf(metrics.render());
  const bucket = (le) =>
    samples.get(String.raw`ndc_deno_function_duration_seconds_bucket{function="a\"\\\n",le="${le}"}`);
  assert.deepEqual(["0.001", "0.005", "0.01", "30", "+Inf"].map(bucket), [1, 1, 2, 2, 3]);
});

test("tokens, headers and argument values stay out of the log, even when the Context is logged", async () => {
  const c = await connector();
  c.lines.length = 0;
  const forwarded_headers = { authorization: "Bearer SECRET", "x-hasura-user-id": "SECRET" };
  const statuses = [];
  for (const end of ["well", "refuse", "throw", "mistype", "SECRET"]) {
    const request = queryOf("told", { word: "SECRET", end, forwarded_headers });
    statuses.push((await c.post("/query?SECRET", request, { cookie: "SECRET", b3: `${TRACE}-${SPAN}` })).status);
  }
  statuses.push((await c.post("/query", "SECRET")).status);
  assert.deepEqual(statuses, [200, 409, 500, 500, 422, 400]);
  assert.doesNotMatch(JSON.stringify(c.lines), /SECRET/);
  const { time, ...line } = c.lines[0];
  assert.ok(Date.parse(`${time}`) > 0);
  assert.deepEqual(line, {
    level: "info",
    message: "Told",
    ctx: { function: "told" },
    count: "2",
    function: "told",
    trace_id: TRACE,
  });
});

test("a collection that fails while it is explained is logged with its stack", async () => {
  const c = await served(`
    import { database } from "ndc-deno/db";
    const db = database<{ moves: { id: number } }>({});
    const refuse = (): void => { throw new Error("broken"); };
    /** @collection */
    export const moves = () => (refuse(), db().selectFrom("moves").selectAll());`)();
  const reply = await c.post("/query/explain", { collection: "moves", arguments: {}, query: { fields: {} } });
  assert.equal(reply.status, 500, reply.text);
  const errors = c.lines.filter((line) => line.level === "error");
  assert.deepEqual(errors.map((line) => [line.function, /broken\n.*functions\.ts/.test(`${line.error}`)]), [[
    "moves",
    true,
  ]]);
});

test("an error whose stack or causes cannot be read is logged by its message", () => {
  const lines: string[] = [];
  const log = createLogger({ level: "error", pretty: false, write: (line) => lines.push(JSON.parse(line).error) });
  log.error("Failed", { error: Object.assign(new AggregateError([], "both"), { errors: undefined }) });
  log.error("Failed", { error: Object.defineProperty(new Error("one"), "stack", { get: assert.fail }) });
  assert.deepEqual(lines, ["both", "one"]);
});
