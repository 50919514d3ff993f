import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { GzipThread } from "../../src/server/gzip_thread.ts";
import { createLogger } from "../../src/telemetry/log.ts";
import { fakeClock } from "../support/clock.ts";
import { until } from "../support/server.ts";

const textOf = (n: number) => `{"é":${n}}`.repeat(10_000);
const unzip = async (gzipped) => gunzipSync(await gzipped).toString();

function logged() {
  const lines: string[] = [];
  return { lines, log: createLogger({ level: "warn", pretty: false, write: (line) => lines.push(line) }) };
}

/** Compresses one large body, and tells whether it went to the thread. */
async function isHandedOver(thread: GzipThread) {
  const result = thread.compress(new Uint8Array(4 << 20));
  await result;
  return result instanceof Promise;
}

Deno.test("a busy server's replies are compressed on a thread, each to its own caller, until it is idle", async () => {
  using clock = fakeClock();
  using thread = new GzipThread(logged().log);
  assert.ok(thread.compress(textOf(0)) instanceof Uint8Array);
  await clock.until(() => isHandedOver(thread));
  assert.ok(thread.compress("small") instanceof Uint8Array);

  const shared = new Uint8Array(1 << 20);
  const results = Array.from({ length: 40 }, (_, n) => {
    const { written } = new TextEncoder().encodeInto(textOf(n), shared);
    return thread.compress(n % 2 ? textOf(n) : shared.subarray(0, written));
  });
  assert.deepEqual([results[0] instanceof Promise, results[39] instanceof Promise], [true, false], "a bounded backlog");
  for (const [n, result] of results.entries()) assert.equal(await unzip(result), textOf(n));

  await clock.advance(20_000, 10_000);
  assert.equal(await isHandedOver(thread), false);
});

Deno.test("no reply is lost if the thread fails", async () => {
  const { lines, log } = logged();
  const failing = `self.onmessage = () => { throw new Error("broken"); }; self.postMessage(null);`;
  using thread = new GzipThread(log, `data:text/javascript,${encodeURIComponent(failing)}`);
  for (let i = 0; i < 8; i++) thread.compress(new Uint8Array(4 << 20));
  const { result } = await until(() => {
    const result = thread.compress(textOf(1));
    return result instanceof Promise && { result };
  });
  assert.equal(await unzip(result), textOf(1));
  assert.match(lines.join(), /compressed on the main thread.*broken/);
  assert.equal(await isHandedOver(thread), false);
});
