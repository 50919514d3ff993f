import assert from "node:assert/strict";
import { LIMITS } from "../../limits/figures.ts";
import { FAR, HOME, LOT, type Suite, TIME } from "./app.ts";

const band = (rate: number, more: object = {}) => (
  { class: "Stranded", distance_start: 0, type: "flat", rates: [1, 2, 3, 4, 5, 6].map((n) => n * rate), ...more }
);

export const pricing: Suite = {
  async "a quote and a charge come from the band of the contract in force"(app) {
    const rooftop = await app.rooftop();
    const request = { rooftop, pickup_location: LOT, delivery_location: HOME, ready_by_time_utc: TIME };
    const quote = (more: object = {}) => app.call("quoteMove", { ...request, ...more });
    await app.refused("quoteMove", request, "409 field_invalid rooftop");
    await app.refused("quoteMove", { ...request, delivery_location: LOT }, "422 field_invalid delivery_location");
    const overlapping = { rooftop, starts_on: "2029-01-01", bands: [band(1), band(2, { distance_start: 5 })] };
    await app.refused("createContract", overlapping, "422 field_invalid bands[1]");
    const bands = [band(50, { distance_end: 30 }), band(2, { distance_start: 30, type: "per" })];
    const old = await app.call("createContract", { ...overlapping, bands: [...bands, band(35, { class: "base" })] });
    await app.call("createContract", { rooftop, starts_on: "2031-01-01", bands: [band(70)] });

    const near = await quote();
    assert.deepEqual([near.amount, near.distance_estimated, Math.round(near.distance_miles)], [50, true, 16]);
    const far = await quote({ delivery_location: FAR, weight_class: 2 });
    assert.equal(far.amount, far.distance_miles * 4);
    const later = { ready_by_time_utc: "2031-01-01 00:00" };
    assert.equal((await quote(later)).amount, 70);
    const tied = await app.call("createWorkflowset", { rooftop, name: "Old terms", contract_id: old.id });
    assert.equal((await quote({ ...later, workflowset_id: tied.id })).amount, 50);

    const { charge } = await app.drive((await app.legs({ rooftop }))[0]);
    assert.deepEqual([charge.due_amount, charge.balance_remaining, charge.details], [50, 50, near.details]);
    assert.equal((await app.drive((await app.legs({ rooftop, paired: true }))[0])).charge.due_amount, 35);
  },

  async "a move settles 168 hours after its delivery or a partial cancellation, and never after a full one"(app) {
    const ids = [];
    for (const steps of [6, 6, 3, 0]) {
      const [id] = await app.legs({ rides: "none", third_party_payer: steps === 3 ? 7 : null });
      await app.drive(id, steps);
      if (steps < 6) await app.cancel(id);
      ids.push(id);
    }
    const [early, done, partial, full] = ids;
    const discount = { id: done, discount_amount: 10.5, discount_reason: "Late" };
    await app.refused("discountCharge", { ...discount, discount_amount: 61 }, "422 field_invalid discount_amount");
    await app.call("discountCharge", discount);
    const age = `case id when ${early} then interval '167 hours 50 minutes' else interval '168 hours' end`;
    await app.sql(`update moves set delivery_successful = delivery_successful - ${age},
      canceled_at = canceled_at - ${age} where id in (${ids})`);
    assert.equal((await app.get(done)).move.settled, true);
    await app.refused("discountCharge", discount, "409 move_invalid id");

    const runs = await Promise.all([app.call("settleMoves"), app.call("settleMoves")]);
    assert.deepEqual(runs.flatMap((run) => run.move_ids).sort((a, b) => a - b), [done, partial]);
    const moves = await Promise.all([early, done, partial, full].map(app.get));
    assert.deepEqual(moves.map(({ move, charge }) => [move.settled, charge?.status, charge?.due_amount]), [
      [false, "pending", 60],
      [true, "invoiced", 49.5],
      [true, "invoiced", 30],
      [false, undefined, undefined],
    ]);
    assert.notEqual(moves[1].charge.invoice_id, moves[2].charge.invoice_id);
  },

  async "settlement takes the oldest moves first, a batch at a time"(app) {
    const batch = LIMITS.settlementBatch;
    const [model] = await app.legs({ rides: "none" });
    const copied = `customer_id, lane_id, cardinality, scenario_key, usecase_key, move_type, class, pickup_name,
      delivery_name, ready_by, earliest_available_time`;
    const [latest, ...older] = await app.sql(`insert into moves (${copied}, job_id, status, delivery_successful)
      select ${copied}, nextval('job_ids'), 'delivery successful', now() - (8 + n) * interval '1 day'
      from moves, generate_series(0, ${batch}) as n where id = ${model} order by n returning id`);
    const move_ids = older.map(({ id }: { id: number }) => id).reverse();
    assert.deepEqual(await app.call("settleMoves"), { move_ids, more: true });
    assert.deepEqual(await app.call("settleMoves"), { move_ids: [latest.id], more: false });
  },

  async "half a cent rounds up, in a rate, in half a charge and in a discount"(app) {
    const rooftop = await app.rooftop();
    await app.call("createContract", { rooftop, starts_on: "2029-01-01", bands: [band(1.005)] });
    const [[whole], [half]] = [await app.legs({ rooftop, rides: "none" }), await app.legs({ rooftop, rides: "none" })];
    assert.equal((await app.drive(whole)).charge.due_amount, 1.01);
    await app.drive(half, 1);
    await app.cancel(half);
    const { charge } = await app.call("discountCharge", { id: half, discount_amount: 0.145, discount_reason: "Late" });
    assert.deepEqual([charge.details[0].amount, charge.discount_amount, charge.due_amount], [0.51, 0.15, 0.36]);
  },
};
