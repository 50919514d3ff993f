import assert from "node:assert/strict";
import {
  customFieldPlugin,
  job,
  listenTo,
  TrackingToken,
  TrackingTokenExtractionPlugin,
} from "../../src/events/mod.ts";
import { change, outcomes, pluginsOf, UUID } from "./support.ts";

const GIVEN = "11111111-2222-4333-8444-555555555555";
const TOKEN = `portal|${UUID}|job-1`;

async function chainOf(payload: ReturnType<typeof change>, plugin = new TrackingTokenExtractionPlugin()) {
  await listenTo(payload, { eventModules: [], correlationId: GIVEN, plugins: pluginsOf(plugin) });
  return payload.__correlationId;
}

Deno.test("a token is made, read and changed part by part, and a pipe in a part is replaced", () => {
  assert.equal(TrackingToken.create("a|b", UUID, "c|d"), `a_b|${UUID}|c_d`);
  assert.deepEqual(TrackingToken.parse(`a.b|${UUID}`), { source: "a.b", correlationId: UUID });
  const { getSource, getCorrelationId, getJobExecutionId } = TrackingToken;
  assert.deepEqual([getSource(TOKEN), getCorrelationId(TOKEN), getJobExecutionId(TOKEN)], ["portal", UUID, "job-1"]);
  assert.equal(TrackingToken.withJobExecutionId(TrackingToken.withSource(TOKEN, "api"), "j2"), `api|${UUID}|j2`);
});

Deno.test("what is not a token is not taken for one", () => {
  for (const text of [null, 5, "", UUID, `|${UUID}`, "a|b", `a|${UUID}|`, `a|${UUID}|b|c`, `a.${UUID}`]) {
    assert.equal(TrackingToken.isValid(text), false, String(text));
  }
  assert.throws(() => TrackingToken.create("a", "7"), /must be a UUID, but is "7"/);
  assert.throws(() => TrackingToken.withSource("a", "b"), /is not a tracking token/);
});

Deno.test("a token that a job writes links the next event to it, and keeps the chain's source", async () => {
  const plugins = pluginsOf(new TrackingTokenExtractionPlugin());
  const write = job((_, payload, options) => TrackingToken.forJob(payload, options, "fallback"));
  const [first] = await outcomes([write], change(null, { updated_by: TOKEN }), { plugins });
  const next = change({ updated_by: TOKEN }, { updated_by: first!.result });
  await outcomes([write], next, { plugins });
  assert.equal(first!.result, `portal|${UUID}|${next.__sourceJobId}`);
  assert.equal(next.__correlationId, UUID);
  assert.match((await outcomes([write]))[0]!.result, /^fallback\|/);
});

Deno.test("a delete stays in its chain", async () => {
  assert.equal(await chainOf(change({ updated_by: TOKEN }, null)), UUID);
});

Deno.test("a stale updated_by does not join a change to an old chain", async () => {
  assert.equal(await chainOf(change({ updated_by: TOKEN, n: 1 }, { updated_by: TOKEN, n: 2 })), GIVEN);
  const manual = change(null, { updated_by: TOKEN });
  manual.event.op = "MANUAL";
  assert.equal(await chainOf(manual), GIVEN);
});

Deno.test("a correlation id is found in each place, also in the session variables that Hasura really sends", async () => {
  for (const row of [{ updatedby: UUID }, { trace_id: UUID }, { properties: { workflow_id: UUID } }]) {
    assert.equal(await chainOf(change(null, row)), UUID);
  }
  assert.equal(await chainOf(change(null, {}, { "x-hasura-correlation-id": UUID })), UUID);
  assert.equal(await chainOf(change(null, { process_id: UUID }), customFieldPlugin), UUID);
  assert.equal(await chainOf(change(null, { updated_by: TOKEN }), customFieldPlugin), GIVEN);
  const byPattern = new TrackingTokenExtractionPlugin({ updatedByPattern: /^run:(.+)$/g });
  for (const _ of [1, 2]) assert.equal(await chainOf(change(null, { updated_by: `run:${UUID}` }), byPattern), UUID);
});
