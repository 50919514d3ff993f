// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { type App, roundTrip, STEPS, type Suite } from "./app.ts";

const start = (id: number) => ({ id, status: "pickup started" });
const trip = async (app: App, top: object): Promise<number[]> =>
  (await app.call("createRoundTripMoves", roundTrip(top))).map(({ move }: any) => move.id);
const NOT_NOW = "409 move_invalid status";

export const lifeCycle: Suite = {
  async "a move goes one step at a time, after the leg before it"(app) {
    const [drive, ride] = await app.legs();
    await app.refused("advanceMove", start(drive), NOT_NOW);
    await app.drive(ride, 0);
    await app.drive(drive, 0);
    await app.refused("advanceMove", start(ride), NOT_NOW);
    await app.refused("advanceMove", { id: drive, status: "pickup arrived" }, NOT_NOW);
    await app.refused("advanceMove", { id: drive, status: "flying" }, "422 field_invalid status");
    const extras = { workflow_data: { odometer: 5 }, photos: ["https://photos.example/1.jpg"] };
    const { move, pickup_photos } = await app.call("advanceMove", { id: drive, status: "PICKUP_STARTED", ...extras });
    assert.deepEqual([move.pickup_workflow_data, pickup_photos], [extras.workflow_data, extras.photos]);
    assert.ok(move.tracking_link);
    await app.refused("advanceMove", start(drive), NOT_NOW);
    for (const status of STEPS.slice(1)) await app.call("advanceMove", { id: drive, status });
    assert.deepEqual((await app.get(drive)).move.pickup_workflow_data, extras.workflow_data);
    await app.call("advanceMove", start(ride));
  },

  async "only a flexible round trip may drive its second car first, and its rides keep their places"(app) {
    const [, b] = await trip(app, {});
    await app.drive(b, 0);
    await app.refused("advanceMove", start(b), NOT_NOW);
    const [out, first, second, home] = await trip(app, { flexible: true, rides: "both" });
    for (const id of [second, home]) await app.drive(id, 0);
    await app.refused("advanceMove", start(second), NOT_NOW);
    await app.drive(out);
    for (const status of STEPS) await app.call("advanceMove", { id: second, status });
    await app.refused("advanceMove", start(home), NOT_NOW);
    await app.drive(first);
    await app.call("advanceMove", start(home));
  },

  async "a hangtag job waits for its scan"(app) {
    const [drive, ride] = await app.legs({ hangtag: true });
    await app.drive(drive, 0);
    await app.refused("advanceMove", start(drive), NOT_NOW);
    const scanned = await app.call("scanHangtag", { id: ride });
    assert.deepEqual(await app.call("scanHangtag", { id: ride }), scanned);
    await app.call("advanceMove", start(drive));
    await app.refused("scanHangtag", { id: (await app.legs())[0] }, "409 move_invalid id");
  },

  async "of callers who race on one move, one wins"(app) {
    const [id] = await app.legs();
    const race = async (name: string, args: (i: number) => object) => {
      const replies = await Promise.all([0, 1, 2, 3].map((i) => app.try(name, args(i))));
      assert.deepEqual(replies.map(({ status }) => status).sort(), [200, 409, 409, 409], name);
    };
    await race("assignDriver", (i) => ({ id, driver_name: `Driver ${i}` }));
    const replaces = (await app.get(id)).move.driver_name;
    await race("assignDriver", (i) => ({ id, driver_name: `Relief ${i}`, replaces }));
    await race("advanceMove", () => start(id));
    await app.call("cancelMove", { move_id: id });
    await race("resolveCancellation", () => ({ move_id: id }));
  },

  async "a cancellation ends by how far the move has come when it is decided"(app) {
    for (const [steps, outcome, ofRide] of [[0, "canceled"], [1, "started"], [5, "started"], [6, "delivered", true]]) {
      const [move_id, ride] = await app.legs();
      const pending = { move_id, cancel_status: "pending" };
      assert.deepEqual(await app.call("cancelMove", { move_id, cancel_reason: "Sold" }), pending);
      assert.deepEqual(await app.call("cancelMove", { move_id, cancel_reason: "Other" }), pending);
      await app.drive(move_id, steps as number);
      assert.equal(await app.cancel(move_id), outcome);
      assert.equal((await app.call("cancelMove", { move_id })).cancel_status, outcome);
      assert.equal((await app.get(move_id)).move.cancel_reason, "Sold");
      assert.equal((await app.get(ride)).move.cancel_status, ofRide ? "not cancelled" : "canceled");
      if (!ofRide) await app.refused("advanceMove", { id: move_id, status: STEPS[+steps] }, "409 move_invalid id");
    }
  },

  async "rides are cancelled only with the last drive, and a cancelled leg holds up no other"(app) {
    const [a, b, ride] = await trip(app, { rides: "after" });
    await app.cancel(a);
    assert.equal((await app.get(ride)).move.cancel_status, "not cancelled");
    await app.drive(b, 1);
    await app.cancel(b);
    assert.equal((await app.get(ride)).move.cancel_status, "canceled");
  },

  async "a move can be edited until it is picked up or cancelled"(app) {
    const [id, ride] = await app.legs({}, { reference_num: "old" });
    const changes = { vehicle_color: "Blue", reference_num: "", vehicle_make: null, ready_by: "2031-05-05 10:00:00" };
    const { move, earliest_available_time } = await app.call("updateMove", { id, ...changes });
    assert.deepEqual(
      [move.vehicle.color, move.vehicle.make, move.reference_num, earliest_available_time],
      ["Blue", "Honda", null, "2031-05-05T10:00:00.000Z"],
    );
    await app.refused("updateMove", { id }, "422 field_missing vehicle_year");
    await app.refused("updateMove", { id, ready_by: "soon" }, "422 field_invalid ready_by");
    await app.refused("updateMove", { id: ride, vehicle_color: "Red" }, "422 field_invalid vehicle_color");
    await app.drive(id, 2);
    await app.call("updateMove", { id, vehicle_year: "2020" });
    await app.call("advanceMove", { id, status: "pickup successful" });
    await app.refused("updateMove", { id, vehicle_year: "2021" }, "409 move_invalid id");
    await app.cancel(ride);
    await app.refused("updateMove", { id: ride, reference_num: "x" }, "409 move_invalid id");
  },
};
