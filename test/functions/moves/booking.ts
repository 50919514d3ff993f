// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { CAR, concierge, equals, FAR, HOME, LOT, oneWay, refusalOf, roundTrip, type Suite, TIME } from "./app.ts";

const six = <T>(make: (i: number) => Promise<T>) => Promise.all(Array.from({ length: 6 }, (_, i) => make(i)));
const HAWAII = { name: "Port", address_one: "1 Pier Road", city: "Honolulu", state: "HI", zip: "96813" };

export const booking: Suite = {
  async "a required argument that is left out is named, as a null one is"(app) {
    await app.refused("createOneWayMove", oneWay({ move: undefined }), "400 field_missing move");
    await app.refused("createOneWayMove", oneWay({ move: null }), "422 field_missing move");
  },

  async "a booking answers with the request, enriched, and reads back the same"(app) {
    const vehicle = { ...CAR, stock: "S1", vin: "1HGCM82633A004352", year: "2021", color: "Red" };
    const notes = { reference_num: "RO'; --", dealer_contact: "Desk", pickup_workflow_data: { odometer: 12 } };
    const booked = await app.book({}, { vehicle, ...notes });
    const { move, pickup_location: { location_id: _, ...pickup }, delivery_location: _to, ...outer } = booked;
    assert.deepEqual(outer, {
      ...{ ready_by_time_utc: TIME, earliest_available_time: TIME, message: null },
      ...{ pickup_photos: [], delivery_photos: [], charge: null },
    });
    const full_address = "12 West Broad Street, Richmond, VA 23220";
    assert.deepEqual(pickup, { name: "Lot", lat: 37.5498, lon: -77.4588, google_place_id: null, full_address });
    const fresh = { status: null, cancel_status: "not cancelled", settled: false, tracking_link: null };
    assert.deepEqual(move, { ...move, ...notes, ...fresh, vehicle, rooftop: 1, workflowset: 1 });
    assert.ok(move.move_uri.endsWith(`/v1/moves/${move.id}`) && move.lane_uri.endsWith(`/v1/lanes/${move.lane_id}`));
    assert.deepEqual(await app.get(move.id), booked);
    assert.deepEqual(await app.rows("moves", Object.keys(move), equals("id", move.id)), [move]);
    assert.deepEqual(
      await app.sql(`select customer_id, manual_flag, consumer_at_pickup, cancel_status, class, vehicle_make
        from moves where id = ${move.id}`),
      [{
        ...{ customer_id: 1, manual_flag: false, consumer_at_pickup: 0 },
        ...{ cancel_status: null, class: "stranded", vehicle_make: "Honda" },
      }],
    );
  },

  async "values are taken as people type them, and one place is one location"(app) {
    const first = await app.book();
    const spellings = [
      ["2030-01-08 15:00:00", { address_one: " 12 w.  BROAD st. ", state: "virginia", zip: "23220-1234" }],
      [" 2030-01-08t10:00:00-05:00", { city: "RICHMOND", state: " v.a. ", zip: "232201234" }],
      ["2030/1/8 3:00 pm UTC", { name: "Back lot", address_two: " ", zip: " 23220 1234" }],
    ] as const;
    for (const [ready_by_time_utc, place] of spellings) {
      const vehicle = { ...CAR, vin: "1hgcm-826 33a004352" };
      const { move, pickup_location, ready_by_time_utc: time } = await app.book(
        { ready_by_time_utc, rides: " None" },
        { vehicle, pickup_location: { ...LOT, ...place } },
      );
      assert.deepEqual(
        [time, pickup_location.location_id, move.lane_id, move.vehicle.vin, move.scenario_key],
        [TIME, first.pickup_location.location_id, first.move.lane_id, "1HGCM82633A004352", "stranded-no-rideshare"],
      );
    }
    for (const customer_phone of ["(804) 555-0100", "+1 804.555.0100", "1-804-555-0100"]) {
      const { move } = await app.call("createConciergeMove", concierge({ customer_phone, customer_action: "Pick-up" }));
      assert.equal(move.consumer_phone, "+18045550100");
    }
    const suite = await app.book({}, { pickup_location: { ...LOT, address_two: "Suite 4" } });
    assert.notEqual(suite.pickup_location.location_id, first.pickup_location.location_id);
    assert.deepEqual(await app.rows("locations", ["id"], undefined, { search: "SUITE 4" }), [
      { id: suite.pickup_location.location_id },
    ]);
    const syllables = (step: number) =>
      String.fromCharCode(...Array.from({ length: 255 }, (_, i) => 0xAC00 + (i * 7919 + step * i * i) % 11_171));
    const longest = { ...LOT, address_one: syllables(3), address_two: syllables(5) };
    const { move } = await app.book({}, { pickup_location: longest, special_instructions: " " });
    assert.equal(move.special_instructions, null);
    const island = { ...LOT, city: "San Juan", state: "puerto rico", zip: "00901" };
    assert.match((await app.book({}, { pickup_location: island })).pickup_location.full_address, /PR 00901$/);
    const newZip = { ...LOT, city: "Tempe", state: "AZ", zip: "85288" };
    assert.equal(Math.round((await app.book({}, { pickup_location: newZip })).pickup_location.lat), 33);
  },

  async "a bad booking names its code and its field, and stores nothing"(app) {
    const rooftop = await app.rooftop();
    const count = () => app.sql("select (select count(*) from moves)::int m, (select count(*) from locations)::int l");
    const before = await count();
    const from = (change: object) => oneWay({}, { pickup_location: { ...LOT, ...change } });
    const cases: [object, string][] = [
      [oneWay({ ready_by_time_utc: "2030-02-30 10:00:00" }), "field_invalid ready_by_time_utc"],
      [oneWay({ ready_by_time_utc: "tomorrow" }), "field_invalid ready_by_time_utc"],
      [oneWay({ ready_by_time_utc: null }), "field_missing ready_by_time_utc"],
      [oneWay({ rides: "sometimes" }), "field_invalid rides"],
      [oneWay({ paired: true, rides: "after" }), "field_invalid rides"],
      [oneWay({ flexible: true }), "field_invalid flexible"],
      [oneWay({ rooftop, triangle: true }), "field_invalid triangle"],
      [oneWay({ rooftop: 99999 }), "field_invalid rooftop"],
      [oneWay({ duplicate_check: "vehicle_vin" }), "field_missing move.vehicle.vin"],
      [oneWay({ rooftop }, { workflowset_id: 1, delivery_location: FAR }), "field_invalid move.workflowset_id"],
      [oneWay({}, { vehicle: { model: "Civic", manual: true } }), "field_missing move.vehicle.make"],
      [oneWay({}, { vehicle: { ...CAR, make: " " } }), "field_missing move.vehicle.make"],
      [oneWay({}, { vehicle: { ...CAR, manual: "no" } }), "field_invalid move.vehicle.manual"],
      [oneWay({}, { vehicle: { ...CAR, vin: "123" } }), "field_invalid move.vehicle.vin"],
      [oneWay({}, { reference_num: "a\0" }), "field_invalid move.reference_num"],
      [oneWay({}, { pickup_workflow_data: { a: [{ "\0": 1 }] } }), "field_invalid move.pickup_workflow_data"],
      [oneWay({}, { pickup_location: null }), "pickup_location_required move.pickup_location"],
      [oneWay({}, { delivery_location: LOT }), "field_invalid move.delivery_location"],
      [from({ address_one: "?" }), "field_invalid move.pickup_location.address_one"],
      [from({ zip: "2322" }), "field_invalid move.pickup_location.zip"],
      [from({ zip: "00000" }), "address_invalid move.pickup_location.zip"],
      [from({ state: "TX" }), "address_invalid move.pickup_location.zip"],
      [from({ state: "Atlantis" }), "address_invalid move.pickup_location.state"],
      [
        oneWay({}, { pickup_location: HAWAII, delivery_location: { ...HAWAII, address_one: "2 Pier Road" } }),
        "outside_region move.pickup_location",
      ],
    ];
    for (const [request, expected] of cases) await app.refused("createOneWayMove", request, `422 ${expected}`);
    const phone = concierge({ customer_phone: "555-0100" });
    await app.refused("createConciergeMove", phone, "422 field_invalid customer_phone");
    assert.deepEqual(await count(), before);
    await app.call("updateRooftop", { rooftop, allows_triangle: true });
    assert.equal((await app.book({ rooftop, triangle: true })).move.scenario_key, "triangle");
  },

  async "a repeated key gets the first answer, also in a race and after the move has changed"(app) {
    const answers = await six(() => app.book({ idempotency_key: "k1" }, { reference_num: "once" }));
    for (const answer of answers) assert.deepEqual(answer, answers[0]);
    assert.equal((await app.rows("moves", ["id"], equals("reference_num", "once"))).length, 1);
    await app.drive(answers[0].move.id, 1);
    assert.deepEqual(await app.book({ idempotency_key: "k1" }, { reference_num: "once" }), answers[0]);
    await app.refused("createOneWayMove", oneWay({ idempotency_key: "k1" }), "409 field_invalid idempotency_key");
    const elsewhere = await app.book({ idempotency_key: "k1", rooftop: await app.rooftop() });
    assert.notEqual(elsewhere.move.id, answers[0].move.id);
  },

  async "of duplicates that race one is booked, and a repeated key gets its refusal again"(app) {
    const request = (top: object = {}, reference_num = "dup") =>
      oneWay({ duplicate_check: "Reference Num", ...top }, { reference_num });
    const replies = await six((i) => app.try("createOneWayMove", request({}, i % 2 ? "dup" : "DUP")));
    const refusal = "409 move_duplication move.reference_num";
    assert.deepEqual(replies.filter(({ status }) => status !== 200).map(refusalOf), Array(5).fill(refusal));
    await app.refused("createOneWayMove", request({ idempotency_key: "k2" }), refusal);
    await app.drive(replies.find(({ status }) => status === 200)!.body.operation_results[0].result.move.id);
    await app.refused("createOneWayMove", request({ idempotency_key: "k2" }), refusal);
    await app.call("createOneWayMove", request());
  },

  async "bookings that race between the same new places, both ways, share two lanes"(app) {
    const [a, b] = [{ ...LOT, address_one: "1 New Road" }, { ...HOME, address_one: "2 New Road" }];
    const jobs = await six((i) =>
      app.call(
        "createRoundTripMoves",
        roundTrip({
          move_one: { vehicle: CAR, pickup_location: i % 2 ? a : b },
          move_two: { vehicle: CAR, pickup_location: i % 2 ? b : a },
        }),
      )
    );
    assert.equal(new Set(jobs.flat().map(({ move }: any) => move.lane_id)).size, 2);
  },

  async "changes of a rooftop that race all last"(app) {
    for (const rooftop of await six(() => app.rooftop())) {
      const update = (change?: object) => app.call("updateRooftop", { rooftop, ...change });
      const [moved] = await Promise.all(
        [{ location: FAR }, { name: "Renamed" }, { allows_triangle: true }].map(update),
      );
      assert.deepEqual(await update(), { ...moved, name: "Renamed", allows_triangle: true });
    }
  },

  async "a move is eligible if one end is in a region"(app) {
    const [hilo, kona] = [{ latitude: 19.72, longitude: -155.09 }, { latitude: 19.64, longitude: -156 }];
    const ask = (more: object = {}) =>
      app.call("confirmMoveEligibility", { pickup_location: hilo, delivery_location: kona, ...more });
    assert.deepEqual([(await ask()).eligible, (await ask()).code], [false, "outside_region"]);
    const { id } = await app.call("saveRegion", { name: "Hilo", ...hilo, radius_miles: 10 });
    assert.deepEqual(await ask({ drive_miles: 77 }), {
      ...{ eligible: true, code: null, pickup_region_id: id, delivery_region_id: null },
      ...{ distance_miles: 77, distance_estimated: false },
    });
    const nowhere = { pickup_location: { latitude: 0, longitude: 0 }, delivery_location: kona };
    await app.refused("confirmMoveEligibility", nowhere, "422 field_invalid pickup_location");
    const beyond = { pickup_location: hilo, delivery_location: { latitude: 91, longitude: 1 } };
    await app.refused("confirmMoveEligibility", beyond, "422 field_invalid delivery_location.latitude");
  },
};
