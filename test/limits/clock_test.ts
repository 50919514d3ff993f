import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { fakeClock } from "../support/clock.ts";

Deno.test("the fake clock moves every timer and every reading of the time, to the millisecond", async () => {
  using clock = fakeClock();
  const [date, reading] = [Date.now(), performance.now()];
  const seen: string[] = [];
  const note = (name: string) => () => seen.push(`${name} ${Date.now() - date} ${performance.now() - reading}`);
  setTimeout(note("timeout"), 60_000);
  Deno.unrefTimer(setInterval(note("interval"), 60_000));
  clearTimeout(setTimeout(note("cleared"), 1));
  sleep(60_000).then(note("sleep"));
  const signal = AbortSignal.timeout(60_000);
  signal.onabort = note("signal");
  await clock.advance(59_999);
  assert.equal(seen.length, 0);
  await clock.advance(1);
  assert.deepEqual(seen.sort(), ["interval", "signal", "sleep", "timeout"].map((name) => `${name} 60000 60000`));
  assert.equal(signal.reason.name, "TimeoutError");
});

Deno.test("a timer sees its own time, and one that it sets fires in the same advance", async () => {
  using clock = fakeClock();
  const seen: number[] = [];
  setTimeout(() => setTimeout(() => seen.push(clock.elapsed()), 20), 10);
  setInterval(() => seen.push(clock.elapsed()), 40);
  await clock.advance(100);
  assert.deepEqual(seen, [30, 40, 80]);
});

Deno.test("sockets go on under the fake clock", async () => {
  using clock = fakeClock();
  let isAsked = false;
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => {
    isAsked = true;
    return new Promise((resolve) => setTimeout(() => resolve(new Response("late")), 3_600_000));
  });
  const reply = fetch(`http://127.0.0.1:${server.addr.port}`);
  await clock.until(() => isAsked);
  assert.equal(clock.elapsed(), 0);
  await clock.advance(3_600_000);
  assert.equal(await (await reply).text(), "late");
});

Deno.test("the fake clock clears a timer from before it, keeps dates dates, and leaves the real one behind", async () => {
  const before = [setTimeout, clearTimeout, clearInterval, Date, performance.now, AbortSignal.timeout];
  let hasFired = false;
  const [timer, date] = [setTimeout(() => hasFired = true, 1), new Date()];
  {
    using clock = fakeClock();
    clearTimeout(timer);
    assert.ok(date instanceof Date && new Date() instanceof Date && structuredClone(date) instanceof Date);
    await clock.pause(20);
  }
  assert.equal(hasFired, false);
  assert.deepEqual([setTimeout, clearTimeout, clearInterval, Date, performance.now, AbortSignal.timeout], before);
});
