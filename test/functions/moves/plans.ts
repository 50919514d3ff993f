// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { LEGS, PLANS } from "../scenarios/plans.ts";
import { type App, concierge, oneWay, roundTrip, STEPS, type Suite } from "./app.ts";

const NAMES: Record<string, string> = {
  ...{ pickup: "Lot", site_a: "Lot", dealership: "Lot", delivery: "Home", site_b: "Home", consumer: "Home" },
  driver_base: "Demonstration Motors",
};

/** Books a request as `PLANS` writes it, and gives its legs. */
export async function bookPlan(app: App, request: string): Promise<any[]> {
  const [type, ...words] = request.split(" ");
  const selectors = Object.fromEntries(words.map((word) => [...word.split("="), true]));
  if (type === "round-trip") return await app.call("createRoundTripMoves", roundTrip(selectors));
  if (type === "concierge-loaner") return await app.call("createConciergeLoanerMoves", concierge(selectors, true));
  const { move } = type === "one-way"
    ? await app.call("createOneWayMove", oneWay(selectors))
    : await app.call("createConciergeMove", concierge(selectors));
  assert.equal(move.move_type, "drive");
  return await Promise.all(move.parent_scenario.moves.map(({ id }: any) => app.get(id)));
}

export const plans: Suite = {
  async "every scenario that can be booked gets its legs, and is driven to its end"(app) {
    const requests = new Map(Object.entries(PLANS).map(([request, plan]) => [plan, request]));
    // Side by side, their events share the queue's statements.
    await Promise.all(Array.from(requests, async ([plan, request]) => {
      const [scenario_key, usecase_key] = plan.split(" ") as [keyof typeof LEGS, string];
      const legs = await bookPlan(app, request);
      const expected = LEGS[scenario_key].split(", ").map((leg, cardinality) => {
        const [role, from, to] = leg.split(/[ >]/) as [string, string, string];
        const move_type = ["ride", "shuttle"].includes(role) ? "ride" : "drive";
        const consumer_at_pickup = move_type === "drive" && from === "consumer";
        const consumer_type = { concierge: "customer", loaner: "loaner" }[role] ?? null;
        const { id } = legs[cardinality].move;
        const entry = { cardinality, id, move_type, usecase_key, pickup_time: null, consumer_at_pickup, consumer_type };
        return { entry, ends: [NAMES[from], NAMES[to]] };
      });
      assert.deepEqual(
        legs.map(({ move, pickup_location, delivery_location }) => [
          move.parent_scenario,
          [pickup_location.name, delivery_location.name],
          move.vehicle === null,
        ]),
        expected.map(({ entry, ends }, cardinality) => [
          { scenario_key, cardinality, moves: expected.map(({ entry }) => entry) },
          ends,
          entry.move_type === "ride",
        ]),
        request,
      );
      if (request.includes("hangtag")) await app.call("scanHangtag", { id: legs[0].move.id });
      for (const { move: { id, move_type } } of legs) {
        const { move, charge } = await app.drive(id);
        const times = STEPS.map((step) => move[step.replace(" ", "_")]);
        assert.deepEqual(times, times.filter(Boolean).sort());
        assert.equal(move.parent_scenario.moves[move.parent_scenario.cardinality].pickup_time, move.pickup_started);
        assert.deepEqual([move.status, charge === null], ["delivery successful", move_type === "ride"]);
      }
    }));
  },
};
