// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { columnHasChanged, listenTo } from "../../src/events/mod.ts";
import { changedColumns } from "../../src/events/payload/parse.ts";
import { eventTime } from "../../src/events/payload/time.ts";
import { PayloadReader } from "../../src/events/worker/payload_reader.ts";
import { change } from "./support.ts";

/** An update of `moves`, with its rows given as JSON text. */
const update = (old: string, now: string, more = {}) =>
  JSON.stringify({ ...change("OLD", "NEW"), ...more }).replace('"OLD"', old).replace('"NEW"', now);

async function seenByModule(payload: unknown, options = {}) {
  let seen: any;
  const detector = (_: string, given: unknown) => !(seen = given);
  const { error } = await listenTo(payload, { eventModules: [{ name: "a", detector, handler() {} }], ...options });
  return error ?? seen;
}

function reader(settings = {}, zone?: string) {
  const warnings: string[] = [];
  const log: any = { warn: (message: string) => warnings.push(message) };
  const instance = new PayloadReader({ columnTypes: {}, ...settings }, log, () => Promise.resolve(zone));
  const read = (payload: string, received = "2030-01-01T00:00:00Z") =>
    instance.read({ payload, created_at: new Date(received) }, (work) => work());
  return { read, warnings };
}

Deno.test("columnHasChanged compares numbers by every digit, and not by their spelling", async () => {
  const cases = [
    ["1.000000000000000001", "1.000000000000000002", true],
    ["1", "1.000000000000000001", true],
    ["12345678901234567890.01", "12345678901234567890.02", true],
    ["1e400", "2e400", true],
    ["1e-400", "0", true],
    ["1e999999", "2e999999", true],
    ["-0.0", "0", false],
    ['{"a":[0.1000000000000000001]}', '{"a":[0.1000000000000000002]}', true],
    ["1.000000000000000001", "1.0000000000000000010", false],
    ["1.50000000000000000000", "15e-1", false],
    ["12345678901234567890", "12345678901234567890.00", false],
  ] as const;
  for (const [old, now, changed] of cases) {
    const text = update(`{"n":${old},"same":0.3333333333333333333}`, `{"n":${now},"same":0.3333333333333333333}`);
    const declared = reader({ columnTypes: { moves: { n: "string" } } });
    for (
      const { event: { data } } of [await seenByModule(text), await reader().read(text), await declared.read(text)]
    ) {
      assert.deepEqual(
        [columnHasChanged("n", data), columnHasChanged("same", data)],
        [changed, false],
        `${old} ${now}`,
      );
    }
    assert.deepEqual(changedColumns(text), changed ? ["n"] : []);
  }
});

Deno.test("a column that a plugin overwrites is compared by its new value", async () => {
  const { event: { data } } = await seenByModule(update('{"n":1.000000000000000001}', '{"n":1.000000000000000002}'));
  data.old.n = data.new.n = 5;
  assert.equal(columnHasChanged("n", data), false);
});

Deno.test("a declared column has one type, whatever its value", async () => {
  const columnTypes = { "public.moves": { id: "string", price: "string", ids: "string", size: "number" } };
  const text = update(
    '{"id":5,"price":9.50,"ids":[1,null],"size":"7","other":1}',
    '{"id":9007199254740993,"price":1.000000000000000001,"ids":null,"size":9007199254740994,"other":2}',
  );
  const expected = {
    old: { id: "5", price: "9.50", ids: ["1", null], size: 7, other: 1 },
    new: { id: "9007199254740993", price: "1.000000000000000001", ids: null, size: 9007199254740994, other: 2 },
  };
  const { read, warnings } = reader({ columnTypes });
  assert.deepEqual((await read(text)).event.data, expected);
  assert.deepEqual((await seenByModule(text, { columnTypes })).event.data, expected);
  assert.deepEqual((await seenByModule(change(null, { id: 5 }), { columnTypes })).event.data.new, { id: "5" });
  assert.deepEqual(warnings, []);
});

Deno.test("an undeclared column has one type in both rows, and is reported once if it does not fit a number", async () => {
  const { read, warnings } = reader();
  const text = update(
    '{"id":1,"n":5,"price":1,"float":0.1}',
    '{"id":1,"n":9007199254740993,"price":1.000000000000000001,"float":0.30000000000000004}',
  );
  await read(text);
  const { old, new: now } = (await read(text)).event.data;
  assert.deepEqual([old.n, now.n, now.id, now.price], ["5", "9007199254740993", 1, 1]);
  assert.deepEqual(warnings.map((line) => line.split(" ")[0]), ["moves.n", "moves.price"]);
  assert.match(warnings[0]!, /events.columnTypes to {"moves":{"n":"string"}}/);
});

Deno.test("created_at is read in the database's time zone, and the repeated hour by the time of receipt", async () => {
  const at = (created_at: string) => update("null", "{}", { created_at });
  const cases = [
    ["2030-01-08T15:00:00.123456", "2030-01-08T20:00:01Z", "2030-01-08T20:00:00.123Z"],
    ["2030-07-08T15:00:00", "2030-07-08T19:00:01Z", "2030-07-08T19:00:00.000Z"],
    ["2030-11-03T01:30:00", "2030-11-03T05:30:01Z", "2030-11-03T05:30:00.000Z"],
    ["2030-11-03T01:30:00", "2030-11-03T06:30:01Z", "2030-11-03T06:30:00.000Z"],
    ["2030-01-08T15:00:00Z", "2030-01-08T15:00:01Z", "2030-01-08T15:00:00.000Z"],
    ["2030-13-45T15:00:00", "2030-01-08T15:00:01Z", undefined],
  ];
  for (const { read } of [reader({ timeZone: "America/New_York" }, "Asia/Tokyo"), reader({}, "America/New_York")]) {
    for (const [local, received, utc] of cases) assert.equal(eventTime(await read(at(local!), received)), utc);
  }
  const [[local]] = cases as any;
  assert.equal((await reader({}, "UTC").read(at(local))).created_at, local);
  assert.equal((await seenByModule(at(local), { timeZone: "Asia/Kolkata" })).created_at, `${local}+05:30`);
  assert.match(await seenByModule(at(local), { timeZone: "Mars" }), /"Mars", which is not an IANA time zone/);
});

Deno.test("a created_at that is off by a zone's offset is reported once, and a late delivery is not", async () => {
  const { read, warnings } = reader();
  const text = update("null", "{}", { created_at: "2030-01-08T15:00:00" });
  await read(text, "2030-01-08T15:00:02Z");
  await read(text, "2030-01-08T18:07:00Z");
  assert.deepEqual(warnings, []);
  for (const _ of [1, 2]) await read(text, "2030-01-08T20:00:01Z");
  assert.equal(warnings.length, 1);
  assert.match(warnings[0]!, /5 hours behind UTC. Set events.timeZone/);
});
