// A stop as `serve` puts it together, but in this process, where the clock can be moved.
import assert from "node:assert/strict";
import { toServeOptions } from "../../src/cli/serve_flags.ts";
import { GracefulShutdown } from "../../src/server/graceful_shutdown.ts";
import { createShutdownHandler } from "../../src/process/lifecycle.ts";
import { Uploads } from "../../src/server/uploads.ts";
import { createLogger } from "../../src/telemetry/log.ts";
import { Metrics } from "../../src/telemetry/metrics.ts";
import { fakeClock } from "../support/clock.ts";
import { LIMITS } from "./figures.ts";

const DEFAULTS = toServeOptions({});
const GRACE = LIMITS.shutdownTimeout;
/** A stop looks around this often. */
const STEP = 25;

/** A stop of a server whose connections never all close. It notes the time at which each thing first happens. */
function stopping() {
  const clock = fakeClock();
  const at: Record<string, number> = {};
  const note = (what: string) => void (at[what] ??= clock.elapsed());
  const log = createLogger({ level: "warn", pretty: false, write: (line) => note(JSON.parse(line).level) });
  const [uploads, metrics, exit] = [new Uploads(DEFAULTS), new Metrics(), Deno.exit];
  const drain = new GracefulShutdown(() => new Response(), uploads, { log, metrics });
  const server = { shutdown: () => new Promise(() => note("port closed")) };
  Deno.exit = (status) => note(`exit ${status}`) as never;
  return {
    at,
    note,
    uploads,
    metrics,
    call: () => drain.handler(new Request("http://localhost"), undefined!),
    signal: createShutdownHandler(() => drain.close(server, DEFAULTS.shutdownTimeout), DEFAULTS.shutdownTimeout, log),
    advance: (ms: number) => clock.advance(ms, STEP),
    block: (ms: number) => clock.advance(ms),
    [Symbol.dispose]() {
      Deno.exit = exit;
      clock[Symbol.dispose]();
    },
  };
}

Deno.test("a call that still runs so long after the signal ends the process with a failure", async () => {
  using stop = stopping();
  stop.metrics.inFlight = 1;
  stop.signal();
  await stop.advance(GRACE + STEP);
  assert.deepEqual(stop.at, { "port closed": 2 * STEP, error: GRACE, "exit 1": GRACE });
});

Deno.test("with no call running, a caller that stalls is left after its share of the time", async () => {
  const percent = LIMITS.shutdownStalledPercent;
  using stop = stopping();
  stop.signal();
  await stop.advance(GRACE - STEP);
  const end = GRACE * percent / 100 + STEP;
  assert.deepEqual(stop.at, { "port closed": 2 * STEP, warn: end, "exit 0": end });
});

Deno.test("an upload keeps the port open for half of the time, and then gets a 503", async () => {
  using stop = stopping();
  const request = new Request("http://localhost", { method: "POST", body: new ReadableStream() });
  stop.uploads.read(request, NaN).catch(({ statusCode }) => stop.note(statusCode));
  stop.signal();
  await stop.advance(GRACE / 2 + STEP);
  assert.deepEqual(stop.at, { 503: GRACE / 2, "port closed": GRACE / 2 });
});

Deno.test("callers that keep coming keep the port open for so long", async () => {
  const longest = LIMITS.shutdownNewRequests;
  using stop = stopping();
  stop.signal();
  for (let waited = 0; waited < 2 * longest; waited += STEP) {
    await stop.call();
    await stop.advance(STEP);
  }
  assert.deepEqual(stop.at, { "port closed": longest + STEP });
});

Deno.test("a backlog keeps the port open, even if one look between its batches is on time or finds nothing", async () => {
  using stop = stopping();
  stop.signal();
  for (const lastOfBatch of [1, 0, 1]) {
    await stop.call();
    await stop.block(LIMITS.shutdownNewRequests);
    if (lastOfBatch) await stop.call();
    await stop.advance(STEP);
  }
  assert.deepEqual(stop.at, {});
  await stop.advance(2 * STEP);
  assert.deepEqual(Object.keys(stop.at), ["port closed"]);
});

Deno.test("a second signal is ignored for so long, and after that ends the process at once", async () => {
  const echo = LIMITS.repeatedSignalWindow;
  using stop = stopping();
  stop.signal();
  for (const ms of [echo, 1]) {
    await stop.advance(ms);
    stop.signal();
  }
  assert.equal(stop.at["exit 1"], echo + 1);
});
