import assert from "node:assert/strict";
import type { Engine } from "../../support/engine.ts";
import type { App } from "./app.ts";

const place = (street: string) =>
  `{ name: "x", address_one: "${street}", city: "Richmond", state: "va", zip: "23220" }`;
const booking = (rides: string) =>
  `mutation { createOneWayMove(ready_by_time_utc: "2030-01-08 15:00:00", rides: "${rides}", move: {
    vehicle: { make: "Honda", model: "Civic", manual: false },
    pickup_location: ${place("1 A St")}, delivery_location: ${place("2 B St")}
  }) { move { id rooftop parent_scenario { moves { move_type } } } } }`;

export async function throughEngine(engine: Engine, app: App) {
  const rooftop = await app.rooftop();
  const as = (role: string, ids: string) => ({ session: { "x-hasura-role": role, "x-hasura-rooftop-ids": ids } });
  const dealer = as("dealer", `{${rooftop}}`);
  const { id, ...move } = (await engine.data(booking("After"), dealer)).createOneWayMove.move;
  assert.deepEqual(move, { rooftop, parent_scenario: { moves: [{ move_type: "drive" }, { move_type: "ride" }] } });
  const { code, field } = (await engine.error(booking("never"), dealer)).extensions.details;
  assert.deepEqual([code, field], ["field_invalid", "rides"]);

  await engine.data(`mutation { assignDriver(id: ${id}, driver_name: "A") { move { id } } }`, as("dispatcher", "{}"));
  const step = `mutation { advanceMove(id: ${id}, status: "pickup started") { move { status } } }`;
  await engine.error(step, dealer);
  await engine.data(step, as("driver", "{}"));

  const query = `{
    getMove(id: ${id}) { move { status lane { pickup_location { address_one } } } }
    moves(where: { id: { _eq: ${id} } }) { scenario { moves { rooftop } } dealer { id } }
  }`;
  assert.deepEqual(await engine.data(query, dealer), {
    getMove: { move: { status: "pickup started", lane: { pickup_location: { address_one: "1 A St" } } } },
    moves: [{ scenario: { moves: [{ rooftop }, { rooftop }] }, dealer: { id: rooftop } }],
  });
  assert.deepEqual(await engine.data(query, as("dealer", "{1}")), { getMove: null, moves: [] });
}
