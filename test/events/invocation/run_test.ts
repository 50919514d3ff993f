// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import {
  extractJobName,
  failedJobSimulator,
  job,
  JobError,
  jobSimulator,
  listenTo,
  run,
  TrackingToken,
} from "../../../src/events/mod.ts";
import { change, fail, never, outcomes, UUID } from "../support.ts";

Deno.test("a job is named by its option, else by its function, and job() starts nothing", () => {
  const names = [job(fail, { jobName: "given" }), job(fail), job(() => fail())].map(extractJobName);
  assert.deepEqual(names, ["given", "fail", "anonymous"]);
});

Deno.test("jobs start together, results come in order, and one failure leaves the rest alone", async () => {
  const { promise, resolve } = Promise.withResolvers<string>();
  const results = await run("e", change(), [job(() => promise), job(() => fail()), job(() => resolve("first"))]);
  assert.deepEqual(results!.map(({ completed, result }) => [completed, result]), [[true, "first"], [false, "broken"], [
    true,
    undefined,
  ]]);
  assert.equal(await run("e", change(), []), undefined);
  await assert.rejects(run("e", change(), job(fail) as never), /takes a list of jobs/);
});

Deno.test("a failed job keeps its name, its duration and its error's message in JSON", async () => {
  const [failed] = await outcomes([job(failedJobSimulator, { jobName: "bill", delay: 30, message: "Billing" })]);
  const { name, durationMs, error } = JSON.parse(JSON.stringify(failed));
  assert.deepEqual([name, error], ["bill", { name: "Error", message: "Billing failed!" }]);
  assert.ok(durationMs >= 20);
  assert.equal((await outcomes([job(jobSimulator, { message: "Billing" })]))[0]!.result, "Billing complete!");
});

Deno.test("a job is retried as often as it asks, with waits that double, under one idempotency key", async () => {
  const calls: { attempt: number; key: string; at: number }[] = [];
  const flaky = job(
    (_, __, { attempt, idempotencyKey: key }) => (calls.push({ attempt, key, at: Date.now() }), fail()),
    { retries: 2, retryDelay: 30 },
  );
  assert.equal((await outcomes([flaky]))[0]!.completed, false);
  assert.deepEqual(calls.map(({ attempt }) => attempt), [1, 2, 3]);
  assert.equal(new Set(calls.map(({ key }) => key)).size, 1);
  assert.ok(calls[1]!.at - calls[0]!.at >= 25 && calls[2]!.at - calls[1]!.at >= 55);
});

Deno.test("retries end at a success or a permanent error, and there are none by default", async () => {
  const attempts = [0, 0, 0];
  const results = await outcomes([
    job(() => ++attempts[0]! < 2 ? fail() : "ok", { retries: 5, retryDelay: 0 }),
    job(() => (attempts[1]!++, Promise.reject(new JobError("no", { permanent: true }))), { retries: 5, retryDelay: 0 }),
    job(() => (attempts[2]!++, fail())),
  ]);
  assert.deepEqual([attempts, results.map(({ completed }) => completed)], [[2, 1, 1], [true, false, false]]);
});

Deno.test("a job's timeout interrupts it, and wins over maxJobExecutionTime", async () => {
  let signal: AbortSignal | undefined;
  const jobs = [
    job((_, __, options) => (signal = options.abortSignal, never()), { timeout: 5 }),
    job(never),
    job(jobSimulator, { delay: 40, timeout: 60_000 }),
  ];
  const [own, general, longer] = await outcomes(jobs, change(), { timeoutConfig: { maxJobExecutionTime: 10 } });
  assert.match(own!.result, /did not finish within 5 ms/);
  assert.match(general!.result, /did not finish within 10 ms/);
  assert.ok(signal!.aborted && longer!.completed);
});

Deno.test("a bad option or a missing function fails its job with the reason", async () => {
  const results = await outcomes([
    job(jobSimulator, { retries: "3" as never }),
    job(jobSimulator, { timeout: NaN }),
    job(undefined as never),
  ]);
  assert.deepEqual(results.map(({ result }) => result), [
    "The job jobSimulator is invalid: retries must be a number from 0",
    "The job jobSimulator is invalid: timeout must be a number from 0",
    "job() was given something that is not a function",
  ]);
});

Deno.test("an idempotency key survives a redelivery, and differs between events and between jobs of one name", async () => {
  const key = job((_, __, options) => options.idempotencyKey);
  const keysOf = async (payload: unknown) => (await outcomes([key, key], payload)).map(({ result }) => result);
  const payload = change();
  const first = await keysOf(payload);
  assert.deepEqual(await keysOf(payload), first);
  assert.equal(new Set([...first, ...await keysOf(change())]).size, 4);
});

Deno.test("two jobs whose names hash alike still have a key each", async () => {
  const jobs = ["job 33883", "job 52951"].map((jobName) =>
    job((_, __, options) => options.idempotencyKey, { jobName })
  );
  assert.equal(new Set((await outcomes(jobs)).map(({ result }) => result)).size, 2);
});

Deno.test("a job gets its own options, the correlation id, a logger and the source's tracking token", async () => {
  const sourceTrackingToken = TrackingToken.create("portal", UUID);
  const [seen] = await outcomes([job((_, __, options) => options, { mine: 1 })], change(), { sourceTrackingToken });
  const { mine, jobName, correlationId, __logger } = seen!.result;
  assert.deepEqual([mine, jobName, correlationId, typeof __logger.logWarn], [1, "anonymous", UUID, "function"]);
  assert.equal(seen!.result.sourceTrackingToken, sourceTrackingToken);
});

Deno.test("jobs that a handler does not wait for are still awaited and reported", async () => {
  const handler = (event: string, payload: never) => void run(event, payload, [job(failedJobSimulator, { delay: 10 })]);
  const { error } = await listenTo(change(), { eventModules: [{ name: "a", detector: () => true, handler }] });
  assert.equal(error, "a, job failedJobSimulator: Job failed!");
});

Deno.test("a job's own correlationId is kept", async () => {
  const read = (_: string, __: unknown, { correlationId }: any) => correlationId;
  const results = await outcomes([job(read, { correlationId: "mine" }), job(read)], change(), { correlationId: UUID });
  assert.deepEqual(results.map(({ result }) => result), ["mine", UUID]);
});

Deno.test("a payload's __abortSignal aborts running jobs and ends their retries, with or without listenTo", async () => {
  const ways = {
    listenTo: (jobs: any, payload: any) => outcomes(jobs, payload),
    "listenTo with a deadline": (jobs: any, payload: any) =>
      outcomes(jobs, payload, { timeoutConfig: { getRemainingTimeInMillis: () => 60_000 } }),
    run: (jobs: any, payload: any) => run("e", payload, jobs),
  };
  for (const [way, start] of Object.entries(ways)) {
    const [controller, seen] = [new AbortController(), [] as AbortSignal[]];
    const hang = (_: string, __: unknown, { abortSignal }: any) => {
      seen.push(abortSignal);
      queueMicrotask(() => controller.abort(new Error("stop")));
      return never();
    };
    const [result] = (await start([job(hang, { retries: 3 })], { ...change(), __abortSignal: controller.signal }))!;
    assert.deepEqual([result!.result, seen.map(({ aborted }) => aborted)], ["stop", [true]], way);
  }
  const aborted = { ...change(), __abortSignal: AbortSignal.abort(new Error("too late")) };
  assert.equal((await run("e", aborted, [job(() => fail("it ran"))]))![0]!.result, "too late");
});

Deno.test("without a database, a concurrency key limits the jobs of this process, in order", async () => {
  const [running, order] = [{ now: 0, most: 0 }, [] as number[]];
  const work = async (_: string, __: unknown, { n }: any) => {
    order.push(n);
    running.most = Math.max(running.most, ++running.now);
    await new Promise((resolve) => setTimeout(resolve, 15));
    running.now--;
  };
  const jobs = [0, 1, 2, 3, 4].map((n) => job(work, { n, concurrencyKey: "k", concurrencyLimit: 2 }));
  assert.ok((await outcomes(jobs)).every(({ completed }) => completed));
  assert.deepEqual([running.most, order.slice(0, 2), order.length], [2, [0, 1], 5]);
  const [invalid] = await outcomes([job(work, { concurrencyKey: "k", concurrencyLimit: 0 })]);
  assert.match(invalid!.result, /concurrencyLimit must be a whole number from 1/);
});
