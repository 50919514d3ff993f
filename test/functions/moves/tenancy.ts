// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { fields } from "../../support/client.ts";
import { quiet, Receiver } from "./receiver.ts";
import { concierge, equals, HOME, LOT, oneWay, roundTrip, type Suite } from "./app.ts";

const COUNT = { aggregates: { n: { type: "star_count" } } };
const MISSING = 999_999;
const POINT = { latitude: 37, longitude: -77 };
const BANDS = [{ class: "base", distance_start: 0, type: "flat", rates: [1, 1, 1, 1, 1, 1] }];

/** Each takes a `rooftop`. */
const BY_ROOFTOP = {
  createOneWayMove: oneWay(),
  createRoundTripMoves: roundTrip(),
  createConciergeMove: concierge({}),
  createConciergeLoanerMoves: concierge({}, true),
  quoteMove: { pickup_location: LOT, delivery_location: HOME },
  setOpeningHours: {},
  setWebhook: {},
  getWebhook: {},
  removeWebhook: {},
};
const BY_MOVE: Record<string, (id: number) => object> = {
  getMove: (id) => ({ id }),
  updateMove: (id) => ({ id, reference_num: "mine" }),
  cancelMove: (move_id) => ({ move_id }),
  scanHangtag: (id) => ({ id }),
};
/** With the roles, beside `admin`, that may call it. */
const FOR_STAFF: Record<string, [object, ...string[]]> = {
  assignDriver: [{ id: MISSING, driver_name: "x" }, "dispatcher"],
  advanceMove: [{ id: MISSING, status: "dispatched" }, "dispatcher", "driver"],
  resolveCancellation: [{ move_id: MISSING }, "dispatcher"],
  discountCharge: [{ id: MISSING, discount_amount: 1, discount_reason: "x" }, "dispatcher"],
  settleMoves: [{}],
  saveRegion: [{ name: "x", ...POINT, radius_miles: 1 }],
  createRooftop: [{ name: "x", location: LOT }],
  updateRooftop: [{ rooftop: 1 }],
  createWorkflowset: [{ name: "x" }],
  createContract: [{ starts_on: "2030-01-01", bands: BANDS }],
};
const OWNER = { moves: "rooftop", lanes: "customer_id", locations: "customer_id", workflowsets: "customer_id" };
const COLLECTIONS = { ...OWNER, rooftops: "id", events: "rooftop" };
const OF_NO_ROOFTOP = ["planScenario", "listScenarios", "listUsecases", "scenarios", "confirmMoveEligibility"];

export const tenancy: Suite = {
  async "the tenancy tests leave out no function"(app) {
    const { functions, procedures, collections } = await app.server.schema();
    const tested = [BY_ROOFTOP, BY_MOVE, FOR_STAFF, COLLECTIONS].flatMap(Object.keys);
    assert.deepEqual(
      [...functions, ...procedures, ...collections].map(({ name }) => name).sort(),
      [...tested, ...OF_NO_ROOFTOP, "runSql", "expireCoordinates"].sort(),
    );
  },

  async "a dealer works only for its own rooftops, and cannot tell another's move from a missing one"(app) {
    const [own, other] = [await app.rooftop(), await app.rooftop()];
    await app.call("createContract", { rooftop: own, starts_on: "2020-01-01", bands: BANDS });
    const dealer = app.as("dealer", `[${own}]`);
    await using receiver = new Receiver();
    for (const [name, args] of Object.entries({ ...BY_ROOFTOP, setWebhook: { url: receiver.url } })) {
      await dealer.call(name, { ...args, ...(name === "quoteMove" && { class: "base" }) });
      for (const rooftop of [other, MISSING]) {
        await dealer.refused(name, { ...args, rooftop }, "403 access_denied rooftop");
      }
      await app.as("dealer").refused(name, args, "403 access_denied rooftop");
      await app.as("dealer", `${own},${other}`).refused(name, args, "422 field_missing rooftop");
      assert.equal((await app.as("driver").try(name, args)).status, 403);
    }
    const theirs = await app.book({ rooftop: other, hangtag: true });
    const [mine] = await dealer.legs({ hangtag: true });
    for (const [name, args] of Object.entries(BY_MOVE)) {
      const said = async (id: number) => (await dealer.try(name, args(id))).text.replace(`move ${id}`, "move N");
      assert.equal(await said(theirs.move.id), await said(MISSING));
      assert.ok(await dealer.call(name, args(mine)));
    }
    const location_id = theirs.pickup_location.location_id;
    await dealer.refused("setOpeningHours", { location_id }, "422 field_invalid location_id");
    assert.deepEqual(await app.get(theirs.move.id), theirs);
  },

  async "each role calls only what is its to call, and a driver sees no charge"(app) {
    for (const [name, [args, ...allowed]] of Object.entries(FOR_STAFF)) {
      for (const role of ["dealer", "driver", "dispatcher", "visitor"]) {
        const { status } = await app.as(role, "1").try(name, args);
        assert.equal(status, allowed.includes(role) ? 422 : 403, `${role} ${name}`);
      }
    }
    const [id] = await app.legs();
    assert.ok((await app.drive(id)).charge);
    assert.equal((await app.as("driver").get(id)).charge, null);
  },

  async "collections, aggregates and relationships hold only a dealer's own rows"(app) {
    const [a, b] = [await app.rooftop(), await app.rooftop()];
    await app.book({ rooftop: a });
    await app.book({ rooftop: b, paired: true });
    await quiet(app);
    const dealer = app.as("dealer", `${a}`);
    for (const [name, column] of Object.entries(COLLECTIONS)) {
      const expected = await app.rows(name, [column], equals(column, a));
      assert.ok(expected.length > 0);
      assert.deepEqual(await dealer.rows(name, [column]), expected);
      assert.equal(Number((await dealer.select(name, COUNT)).aggregates.n), expected.length);
      assert.deepEqual(await app.as("dealer").rows(name, [column]), []);
    }
    for (const ids of [`[${a}, ${b}]`, `["${a}","${b}"]`, `{${a},${b}}`, `{"${a}","${b}"}`, ` ${a}, ${b} `]) {
      assert.equal((await app.as("dealer", ids).rows("moves", ["id"])).length, 3, ids);
    }
    await app.as("dealer", "1 or true").refused("getMove", { id: 1 }, "403 access_denied x-hasura-rooftop-ids");

    // Every rooftop shares the scenarios, so they are the way round to others' moves.
    const forwarded_headers = { type: "literal", value: dealer.session };
    const link = { relationship_type: "array", target_collection: "moves", arguments: { forwarded_headers } };
    const links = { moves: { ...link, column_mapping: { scenario_key: ["scenario_key"] } } };
    const related = { relationship: "moves", arguments: {} };
    const query = {
      fields: fields({
        key: "scenario_key",
        moves: { type: "relationship", ...related, query: { fields: fields({ rooftop: "rooftop" }), ...COUNT } },
      }),
      predicate: { type: "exists", in_collection: { type: "related", ...related } },
    };
    const { rows } = await dealer.select("scenarios", query, links);
    assert.deepEqual(rows.map(({ key, moves }: any) => [key, moves.rows, Number(moves.aggregates.n)]), [
      ["stranded-rideshare-after", [{ rooftop: a }, { rooftop: a }], 2],
    ]);
  },
};
