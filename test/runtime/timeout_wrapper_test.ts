import assert from "node:assert/strict";
import { createTimeoutWrapper, TimeoutError, withTimeout } from "ndc-deno";
import { served, test } from "./support.ts";

const never = () => new Promise<never>(() => {});

/** A wrapper whose clock the test sets, with what it logs. */
function rig(options = {}) {
  const state = { left: 60_000, events: [] as unknown[], logged: [] as string[] };
  const wrap = createTimeoutWrapper({
    getRemainingTimeInMillis: () => state.left,
    checkIntervalMs: 2,
    logger: (line) => state.logged.push(line),
    ...options,
  });
  const note = (name: string, result?: unknown) => (...args) => (state.events.push([name, ...args]), result);
  const stall = () => (state.left = 5000, never());
  return Object.assign(state, { wrap, note, stall });
}

test("after a success or a failure the cleanup runs with the arguments, and the timeout handler does not", async () => {
  const { wrap, note, events } = rig();
  assert.equal(await wrap(note("run", 7), note("timeout"), note("clean"), "a", 1), 7);
  await assert.rejects(wrap(() => Promise.reject(new Error("own")), note("timeout"), note("clean"), "b"), /own/);
  assert.deepEqual(events, [["run", "a", 1], ["clean", "a", 1], ["clean", "b"]]);
});

test("at the margin the work is aborted, the cleanup runs, and the handler's value is the result", async () => {
  const { wrap, note, events, stall } = rig();
  const work = (_id, signal) => (signal.onabort = () => events.push(signal.reason.isLambdaTimeout), stall());
  assert.equal(await wrap(work, note("timeout", 408), note("clean"), "a"), 408);
  assert.deepEqual(events, [true, ["clean", "a"], ["timeout", "a"]]);
});

test("work that finishes during the cleanup is still a timeout", async () => {
  const { wrap, stall } = rig();
  const { promise, resolve } = Promise.withResolvers();
  assert.equal(await wrap(() => (stall(), promise), () => 408, () => resolve(200)), 408);
});

test("a handler that gives nothing, or throws, ends in a TimeoutError", async () => {
  const [quiet, failing, handlerError] = [rig(), rig(), new Error("worse")];
  await assert.rejects(quiet.wrap(quiet.stall, () => {}), (e) => e instanceof TimeoutError && !("handlerError" in e));
  await assert.rejects(failing.wrap(failing.stall, () => Promise.reject(handlerError)), {
    isLambdaTimeout: true,
    handlerError,
  });
});

test("a cleanup that fails or overruns is only logged", async () => {
  const { wrap, stall, logged } = rig({ cleanupTimeMs: 5 });
  assert.equal(await wrap(() => 1, () => 408, () => Promise.reject(new Error("leaky"))), 1);
  assert.equal(await wrap(stall, () => 408, never), 408);
  assert.deepEqual(logged, [
    "The cleanup failed: Error: leaky",
    "Timed out with 5000 ms left before the deadline",
    "The cleanup failed: Error: It was still running after 5 ms",
  ]);
});

test("with no time left the work never starts, and the cleanup gets at most half of what remains", async () => {
  const logged: string[] = [];
  const context = {
    left: 40,
    getRemainingTimeInMillis() {
      return this.left;
    },
  };
  const options = { logger: (line) => logged.push(line) };
  const result = await withTimeout("e", context, {
    run: () => assert.fail("it ran"),
    onTimeout: (...given) => given,
    onCleanup: never,
    options,
  });
  assert.deepEqual(result, ["e", context]);
  assert.ok(Number(/after (\d+) ms/.exec(logged[1])![1]) <= 20, logged[1]);
});

test("withTimeout's margin is a second, and it passes the event, the context and a signal", async () => {
  const run = (event, _context, signal) => [event, signal.aborted];
  const at = (left) =>
    withTimeout("e", { getRemainingTimeInMillis: () => left }, { run, onTimeout: () => 408, options: { logger() {} } });
  assert.deepEqual([await at(1001), await at(1000)], [["e", false], 408]);
  assert.deepEqual(await withTimeout("e", undefined, { run, onTimeout: () => 408 }), ["e", false]);
});

test("with no clock it counts down, and a long interval does not sleep through the margin", async () => {
  const wrap = createTimeoutWrapper({ safetyMarginMs: 899_990, checkIntervalMs: 3_600_000, logger() {} });
  assert.equal(await wrap(never, () => 408), 408);
});

test("the fallback timer reads the clock once for each call", async () => {
  let reads = 0;
  const { wrap } = rig({ isUsingFallbackTimer: true, getRemainingTimeInMillis: () => (reads++, 5020) });
  assert.deepEqual([await wrap(never, () => 408), await wrap(never, () => 408), reads], [408, 408, 2]);
});

test("a bad option, a broken clock or a missing handler is an error that names it", async () => {
  assert.throws(() => createTimeoutWrapper({ safetyMarginMs: -1 }), /safetyMarginMs.*-1/);
  assert.throws(() => createTimeoutWrapper({ checkIntervalMs: NaN }), /checkIntervalMs.*NaN/);
  const state = rig();
  await assert.rejects(state.wrap(never, undefined as never), /timeout handler is required/);
  await assert.rejects(state.wrap(() => (state.left = NaN, never()), () => 408), /getRemainingTimeInMillis.*NaN/);
});

test("a functions file gets the types of the arguments and the result", async () => {
  const c = await served(`
    import { createTimeoutWrapper, withTimeout } from "ndc-deno";
    const wrap = createTimeoutWrapper();
    const add = async (a: number, b: number) => a + b;
    export async function all(): Promise<[number, string, number | "late"]> {
      // @ts-expect-error the argument is not a number
      void (() => wrap(add, () => {}, undefined, "1", 2));
      return [
        await wrap(add, () => {}, undefined, 1, 2),
        await wrap((text, signal) => text.toUpperCase() + signal.aborted, async (text) => text.trim(), null, "a"),
        await withTimeout({ n: 4 }, {}, { run: (event) => event.n, onTimeout: () => "late" as const }),
      ];
    }
  `)();
  assert.deepEqual(await c.mutate("all"), [3, "Afalse", 4]);
});
