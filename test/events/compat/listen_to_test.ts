import assert from "node:assert/strict";
import {
  columnHasChanged,
  getObjectSafely,
  handleFailure,
  handleSuccess,
  job,
  listenTo,
  parseHasuraEvent,
} from "../../../src/events/mod.ts";
import { checkPayload } from "../../../src/events/payload/parse.ts";
import { change, fail, inOwnProcess, moduleWith, never, outcomes, UUID } from "../support.ts";

Deno.test("every module is listed, and only those that match are handled", async () => {
  const other = { name: "other", detector: () => false, handler: () => fail() };
  const result = await listenTo(change(), { eventModules: [moduleWith([job(() => 7)]), other] });
  assert.deepEqual(result.events.map(({ name, detected, jobs }) => [name, detected, jobs.map((job) => job.result)]), [
    ["moves.created", true, [7]],
    ["other", false, []],
  ]);
  assert.equal(result.error, undefined);
  assert.equal(handleSuccess(result).statusCode, 200);
});

Deno.test("detectors run at the same time", async () => {
  const { promise, resolve } = Promise.withResolvers<boolean>();
  const waits = { ...moduleWith([], "waits"), detector: () => promise };
  const frees = { ...moduleWith([], "frees"), detector: () => (resolve(true), true) };
  const { events } = await listenTo(change(), { eventModules: [waits, frees] });
  assert.deepEqual(events.map(({ detected }) => detected), [true, true]);
});

Deno.test("a detector or a handler that throws is a failure, and the other modules still run", async () => {
  const { events, error } = await listenTo(change(), {
    eventModules: [
      { name: "a", detector: () => fail("no column"), handler() {} },
      { name: "b", detector: () => true, handler: () => Promise.reject("no service") },
      moduleWith([job(() => "done")]),
    ],
  });
  assert.deepEqual(events.map(({ detected, error }) => [detected, error]), [
    [false, "no column"],
    [true, "no service"],
    [true, undefined],
  ]);
  assert.equal(events[2]!.jobs[0]!.result, "done");
  assert.equal(error, "a: no column; b: no service");
});

Deno.test("a failed job, a timeout and a malformed payload each give a 500, so that Hasura tries again", async () => {
  const timeoutConfig = { getRemainingTimeInMillis: () => 0 };
  for (
    const [payload, func, options] of [[change(), () => fail(), {}], [change(), never, { timeoutConfig }], [
      {},
      () => 1,
      {},
    ]] as const
  ) {
    const reply = handleSuccess(await listenTo(payload, { eventModules: [moduleWith([job(func)])], ...options }));
    assert.equal(reply.statusCode, 500);
    assert.ok(JSON.parse(reply.body).error);
  }
});

Deno.test("an error keeps its message in a reply", () => {
  const { statusCode, body } = handleFailure(new RangeError("too far"));
  assert.deepEqual([statusCode, JSON.parse(body)], [500, { errors: [{ name: "RangeError", message: "too far" }] }]);
});

Deno.test("a malformed payload is refused with the name of the field, and nothing runs", async () => {
  const cases = [
    [null, "the body must be an object"],
    [[], "the body must be an object"],
    ["{", "not valid JSON"],
    [{}, "event must be an object"],
    [{ event: { data: {} } }, "event.op must be INSERT, UPDATE, DELETE or MANUAL"],
    [{ event: { op: "constructor", data: {} } }, "event.op must be"],
    [{ event: { op: "insert", data: {} } }, 'but is the string "insert"'],
    [{ event: { op: "INSERT" } }, "event.data must be an object"],
    [{ event: { op: "INSERT", data: { new: "row" } } }, "event.data.new must be a row"],
  ] as const;
  for (const [payload, expected] of cases) {
    const { events, error } = await listenTo(payload, { eventModules: [moduleWith([])] });
    assert.deepEqual(events, []);
    assert.ok(error?.includes(expected), `${error} lacks ${expected}`);
  }
});

Deno.test("an event that is to be stored must also have its id, its table and its row", () => {
  const faults = {
    id: { id: 5 },
    table: { table: null },
    "table.name": { table: {} },
    "event.data.old": { event: { op: "DELETE", data: {} } },
  };
  for (const [field, fault] of Object.entries(faults)) {
    assert.throws(() => checkPayload({ ...change(), ...fault }, true), { details: { field } });
  }
  checkPayload(change(), true);
});

Deno.test("64-bit ids in a payload given as text keep their digits", async () => {
  const text =
    `{"event":{"op":"UPDATE","data":{"old":{"id":9007199254740992},"new":{"id":9007199254740993,"n":5,"f":1.5e300}}}}`;
  const [seen] = await outcomes([job((_, { event: { data } }) => [data.new, columnHasChanged("id", data)])], text);
  assert.deepEqual(seen!.result, [{ id: "9007199254740993", n: 5, f: 1.5e300 }, true]);
});

Deno.test("a large whole number of a numeric column keeps its digits", async () => {
  const text = `{"event":{"op":"INSERT","data":{"new":{"id":9007199254740993.00,"n":5.00}}}}`;
  const [seen] = await outcomes([job((_, { event: { data } }) => data.new)], text);
  assert.deepEqual(seen!.result, { id: "9007199254740993", n: 5 });
});

Deno.test("the context and the ids are written onto the payload, and a third argument adds to the context", async () => {
  const [payload, context] = [change(), { a: 1 }];
  await listenTo(payload, { eventModules: [], context, correlationId: UUID, invocationId: "mine" });
  assert.equal(payload.__context, context);
  assert.deepEqual([payload.__correlationId, payload.__invocationId], [UUID, "mine"]);
  await listenTo(payload, { eventModules: [], context, correlationId: "no uuid" }, { b: 2 });
  assert.deepEqual(payload.__context, { a: 1, b: 2 });
  assert.match(payload.__correlationId, /^[\da-f]{8}-[\da-f]{4}-4/);
  assert.notEqual(payload.__correlationId, UUID);
});

Deno.test("when time runs out, finished results are kept and running jobs are aborted", async () => {
  let signal: AbortSignal | undefined;
  const jobs = [job(() => "kept"), job((_, __, options) => (signal = options.abortSignal, never()), { retries: 3 })];
  const payload = change();
  const timeoutConfig = { getRemainingTimeInMillis: () => 2050 };
  const result = await listenTo(payload, { eventModules: [moduleWith(jobs)], timeoutConfig });
  assert.equal(result.timedOut, true);
  assert.deepEqual(result.events[0]!.jobs.map(({ completed, result }) => [completed, result]), [[true, "kept"], [
    false,
    "The time for this event ran out",
  ]]);
  assert.ok(signal!.aborted && payload.__abortSignal.aborted);
});

Deno.test("a detector that matches after the time has run out starts no handler", async () => {
  const { promise, resolve } = Promise.withResolvers<boolean>();
  let handled = false;
  const late = { name: "late", detector: () => promise, handler: () => handled = true };
  const timeoutConfig = { serverlessMode: true, maxExecutionTime: 10, safetyMargin: 0 };
  assert.equal((await listenTo(change(), { eventModules: [late], timeoutConfig })).timedOut, true);
  resolve(true);
  await new Promise((resolve) => setTimeout(resolve));
  assert.equal(handled, false);
});

Deno.test("timeout protection is off without a clock or serverlessMode, and when it is disabled", async () => {
  for (const timeoutConfig of [{ maxExecutionTime: 1 }, { enabled: false, getRemainingTimeInMillis: () => 0 }]) {
    const [slow] = await outcomes([job(() => new Promise((resolve) => setTimeout(resolve, 20)))], change(), {
      timeoutConfig,
    });
    assert.equal(slow!.completed, true);
  }
});

Deno.test("parseHasuraEvent gives the parts of a payload, and a user for the admin role", () => {
  const session = { "x-hasura-role": "driver", "x-hasura-user-email": "d@example.com" };
  const payload = change({ id: 1 }, null, session);
  assert.deepEqual(parseHasuraEvent(payload), {
    hasuraEventTime: payload.created_at,
    hasuraEventId: payload.id,
    dbEvent: { old: { id: 1 }, new: null },
    operation: "DELETE",
    sessionVariables: session,
    role: "driver",
    user: "d@example.com",
  });
  const userOf = (session: unknown) => parseHasuraEvent(change(null, {}, session)).user;
  assert.deepEqual(
    [{ "x-hasura-role": "admin", "x-hasura-user-email": "" }, { "x-hasura-role": "driver" }, null].map(userOf),
    ["system", null, null],
  );
});

Deno.test("columnHasChanged compares by value, and needs the column in both rows", () => {
  const changed = (old: unknown, now: unknown) => columnHasChanged("c", { old: { c: old }, new: { c: now } });
  assert.deepEqual([changed({ a: [1], b: 2 }, { b: 2, a: [1] }), changed(null, null), changed(0, -0)], [
    false,
    false,
    false,
  ]);
  assert.deepEqual([changed([1, 2], [2, 1]), changed(null, 0), changed("1", 1)], [true, true, true]);
  for (
    const data of [{ old: null, new: { c: 1 } }, { old: { c: 1 }, new: null }, { old: {}, new: { c: 1 } }, undefined]
  ) {
    assert.equal(columnHasChanged("c", data), false);
  }
});

Deno.test("getObjectSafely gives a copy that JSON can hold", () => {
  const inner: Record<string, unknown> = { id: 5n };
  inner.self = inner;
  assert.deepEqual(getObjectSafely({ inner }), { inner: { id: "5", self: "[circular]" } });
  assert.deepEqual(getObjectSafely(null), {});
});

Deno.test("listenTo loads no database package and no mail package", async () => {
  const output = await inOwnProcess(`
    import { Session } from "node:inspector";
    const loaded = new Set();
    const session = new Session();
    session.connect();
    session.on("Debugger.scriptParsed", ({ params }) => loaded.add(/node_modules.(pg|pg-boss|kysely|@electric-sql|nodemailer)\\b/.exec(params.url)?.[1]));
    session.post("Debugger.enable");
    const report = async () => (await new Promise((done) => setTimeout(done, 50)), console.log([...loaded].join("")));
    const handler = (event, payload) => events.run(event, payload, [events.job(() => 1)]);
    await events.listenTo(${
    JSON.stringify(change())
  }, { eventModules: [{ name: "a", detector: () => true, handler }] });
    await report();
    await import(import.meta.resolve("pg"));
    await report();`);
  // The second line shows that a package would have been seen.
  assert.deepEqual(output.split("\n"), ["", "pg"]);
});
