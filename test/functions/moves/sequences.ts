// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import fc from "fast-check";
import { PLANS } from "../scenarios/plans.ts";
import { type App, STEPS, type Suite } from "./app.ts";
import { bookPlan } from "./plans.ts";

const STATUSES = [null, "dispatched", ...STEPS];
const TIMES = STEPS.map((step) => step.replace(" ", "_"));
const stepOf = (row: any) => STATUSES.indexOf(row.status);
const isStopped = (row: any) => ["canceled", "started"].includes(row.cancel_status);

/** Tries a move's next `n` steps, so that short sequences get far. */
const forward = (n: number) => (row: any): [string, object][] =>
  STATUSES.slice(stepOf(row) + 1).slice(0, n).map((status) =>
    status === "dispatched"
      ? ["assignDriver", { id: row.id, driver_name: "A" }]
      : ["advanceMove", { id: row.id, status }]
  );
const ACTIONS: Record<string, (row: any, status: string) => [string, object][]> = {
  one: forward(1),
  three: forward(3),
  all: forward(7),
  jump: ({ id }, status) => [["advanceMove", { id, status }]],
  assign: ({ id }) => [["assignDriver", { id, driver_name: "B", replaces: "A" }]],
  scan: ({ id }) => [["scanHangtag", { id }]],
  edit: ({ id }, status) => [["updateMove", { id, reference_num: status }]],
  ask: ({ id }) => [["cancelMove", { move_id: id }]],
  decide: ({ id }) => [["resolveCancellation", { move_id: id }]],
  cancel: ({ id }) => [["cancelMove", { move_id: id }], ["resolveCancellation", { move_id: id }]],
};

function assertLegal(old: any, row: any, legs: any[]) {
  const step = stepOf(row);
  assert.ok([0, 1].includes(step - stepOf(old)), "one step forward at most");
  assert.equal(row.driver_name !== null, step > 0);
  TIMES.forEach((time, i) => {
    assert.equal(row[time] !== null, step >= i + 2, time);
    assert.equal(row[time], old[time] ?? row[time], "a time is written once");
  });
  if (isStopped(old)) assert.deepEqual(row, old, "a stopped move is frozen");
  if (stepOf(old) >= 4) assert.equal(row.reference_num, old.reference_num);
  if (old.cancel_status) assert.ok(row.cancel_status === old.cancel_status || old.cancel_status === "pending");
  if (row.cancel_status && row.cancel_status !== "pending") {
    assert.equal(row.cancel_status, step < 2 ? "canceled" : step < 7 ? "started" : "delivered");
  }
  const hasDrive = legs.some((leg) => leg.move_type === "drive" && !isStopped(leg));
  if (step < 2) return assert.ok(hasDrive || isStopped(row), "no ride waits for a job with no drive");
  assert.ok(row.hangtag_scanned_at || !row.usecase_key.includes("hangtag"));
  for (const leg of legs.slice(0, row.cardinality)) {
    const isFree = row.scenario_key.includes("flex") && row.move_type === "drive" && leg.move_type === "drive";
    assert.ok(isFree || stepOf(leg) === 7 || isStopped(leg), "legs run in order");
  }
}

async function play(app: App, request: string, calls: [string, number, string][], seen: Set<string>) {
  const ids = (await bookPlan(app, request)).map(({ move }) => move.id);
  const read = (): Promise<any[]> => app.sql(`select * from moves where id in (${ids}) order by cardinality`);
  let legs = await read();
  for (const [action, leg, status] of calls) {
    for (const [name, args] of ACTIONS[action](legs[leg % legs.length], status)) {
      const [before, reply] = [legs, await app.try(name, args)];
      legs = await read();
      legs.forEach((row, i) => assertLegal(before[i], row, legs));
      for (const row of legs) seen.add(row.status).add(row.cancel_status);
      if (reply.status === 200) continue;
      assert.equal(reply.status, 409, reply.text);
      assert.deepEqual(legs, before, "a refusal changes nothing");
      break;
    }
  }
}

export const sequences: Suite = {
  async "no sequence of calls reaches an illegal state"(app) {
    const call = fc.tuple(fc.constantFrom(...Object.keys(ACTIONS)), fc.nat(11), fc.constantFrom(...STEPS));
    const seen = new Set<string>();
    const job = fc.tuple(fc.constantFrom(...Object.keys(PLANS)), fc.array(call, { minLength: 10, maxLength: 14 }));
    await Promise.all(
      fc.sample(job, { seed: 7, numRuns: 20 }).map(([request, calls]) =>
        play(app, request, calls, seen).catch((cause) => {
          throw new Error(`${request}: ${JSON.stringify(calls)}`, { cause });
        })
      ),
    );
    assert.deepEqual(seen, new Set([...STATUSES, "pending", "canceled", "started", "delivered"]));
  },
};
