// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { listScenarios, listUsecases, planScenario } from "../../functions/scenarios/mod.ts";
import { assertRefused, object } from "../support/client.ts";
import { ROOT, shared } from "../support/project.ts";
import { Server } from "../support/server.ts";

const SWAP = "drive_a site_a>site_b, drive_b site_b>site_a";
const [OUT, HOME] = ["ride driver_base>site_a", "ride site_a>driver_base"];
const DRIVE = "drive_a pickup>delivery";
const FROM_BASE = `ride driver_base>pickup, ${DRIVE}, ride delivery>driver_base`;
const [IN, BACK] = ["concierge consumer>dealership", "concierge dealership>consumer"];
const ROUTE = "multi_stop first_stop>last_stop";
const LEGS = {
  "concierge-pu": `ride dealership>consumer, ${IN}`,
  "concierge-pu-no-rideshare": IN,
  "concierge-ret": `${BACK}, ride consumer>dealership`,
  "concierge-ret-no-rideshare": BACK,
  "concierge-loaner-pu": `loaner dealership>consumer, ${IN}`,
  "concierge-loaner-ret": `${BACK}, loaner consumer>dealership`,
  "base": DRIVE,
  "stranded-no-rideshare": DRIVE,
  "stranded-rideshare-before": `ride delivery>pickup, ${DRIVE}`,
  "stranded-rideshare-after": `${DRIVE}, ride delivery>pickup`,
  "stranded-rideshare-both": FROM_BASE,
  "stranded-shuttle-after": `${DRIVE}, shuttle delivery>pickup`,
  "triangle": FROM_BASE,
  "round-trip": SWAP,
  "round-trip-rideshare-before": `${OUT}, ${SWAP}`,
  "round-trip-rideshare-after": `${SWAP}, ${HOME}`,
  "round-trip-rideshare-both": `${OUT}, ${SWAP}, ${HOME}`,
  "round-trip-flex": SWAP,
  "round-trip-flex-rideshare-before": `${OUT}, ${SWAP}`,
  "round-trip-flex-rideshare-after": `${SWAP}, ${HOME}`,
  "round-trip-flex-rideshare-both": `${OUT}, ${SWAP}, ${HOME}`,
  "shuttle-linker": "drive_a lane_end>next_lane_start",
  "shuttle-drive": SWAP,
  "shuttle-run": ROUTE,
  "mobile-service-run": ROUTE,
  "parts-delivery-route": ROUTE,
};

/** Every request that can be planned, as its type and selectors, with its scenario and its usecase. */
const PLANS = {
  "one-way": "stranded-rideshare-after one-way",
  "one-way hangtag": "stranded-rideshare-after one-way-hangtag",
  "one-way rides=none": "stranded-no-rideshare one-way",
  "one-way rides=before": "stranded-rideshare-before one-way",
  "one-way rides=before hangtag": "stranded-rideshare-before one-way-hangtag",
  "one-way rides=after": "stranded-rideshare-after one-way",
  "one-way rides=after hangtag": "stranded-rideshare-after one-way-hangtag",
  "one-way rides=both": "stranded-rideshare-both one-way",
  "one-way paired": "base one-way",
  "one-way triangle": "triangle one-way",
  "one-way shuttle=internal": "stranded-shuttle-after one-way",
  "one-way shuttle=customer": "stranded-shuttle-after one-way-shuttle",
  "one-way shuttle=customer hangtag": "stranded-shuttle-after one-way-hangtag-shuttle",
  "round-trip": "round-trip round-trip",
  "round-trip rides=none": "round-trip round-trip",
  "round-trip rides=before": "round-trip-rideshare-before round-trip",
  "round-trip rides=after": "round-trip-rideshare-after round-trip",
  "round-trip rides=both": "round-trip-rideshare-both round-trip",
  "round-trip flexible": "round-trip-flex round-trip",
  "round-trip rides=none flexible": "round-trip-flex round-trip",
  "round-trip rides=before flexible": "round-trip-flex-rideshare-before round-trip",
  "round-trip rides=after flexible": "round-trip-flex-rideshare-after round-trip",
  "round-trip rides=both flexible": "round-trip-flex-rideshare-both round-trip",
  "concierge customer_action=pickup": "concierge-pu concierge-pu",
  "concierge customer_action=pickup hangtag": "concierge-pu concierge-hangtag",
  "concierge customer_action=pickup rides=before": "concierge-pu concierge-pu",
  "concierge customer_action=pickup rides=before hangtag": "concierge-pu concierge-hangtag",
  "concierge customer_action=pickup rides=none": "concierge-pu-no-rideshare concierge-pu",
  "concierge customer_action=return": "concierge-ret concierge-ret",
  "concierge customer_action=return rides=after": "concierge-ret concierge-ret",
  "concierge customer_action=return rides=none": "concierge-ret-no-rideshare concierge-ret",
  "concierge-loaner customer_action=pickup": "concierge-loaner-pu concierge-loaner-pu",
  "concierge-loaner customer_action=pickup hangtag": "concierge-loaner-pu concierge-loaner-hangtag",
  "concierge-loaner customer_action=return": "concierge-loaner-ret concierge-loaner-ret",
};

const CHOICES = {
  customer_action: ["pickup", "return"],
  rides: ["none", "before", "after", "both"],
  flexible: [true],
  paired: [true],
  triangle: [true],
  shuttle: ["internal", "customer"],
  hangtag: [true],
};

Deno.test("the 26 scenarios have their legs in order", () => {
  const printed = listScenarios().map(({ scenario_key, legs }) => {
    assert.deepEqual(legs.map((leg) => leg.cardinality), [...legs.keys()]);
    return [scenario_key, legs.map(({ role, from, to }) => `${role} ${from}>${to}`).join(", ")];
  });
  assert.deepEqual(printed, Object.entries(LEGS));
});

Deno.test("a leg says whose car it moves and whether it starts at the consumer", () => {
  const legs = (key: string) =>
    listScenarios().find((scenario) => scenario.scenario_key === key)!.legs
      .map((leg) => [leg.move_type, leg.consumer_at_pickup, leg.consumer_type]);
  assert.deepEqual(legs("concierge-ret"), [["drive", false, "customer"], ["ride", false, null]]);
  assert.deepEqual(legs("concierge-loaner-pu"), [["drive", false, "loaner"], ["drive", true, "customer"]]);
  assert.deepEqual(legs("concierge-loaner-ret"), [["drive", false, "customer"], ["drive", true, "loaner"]]);
  assert.deepEqual(legs("stranded-shuttle-after"), [["drive", false, null], ["ride", false, null]]);
});

Deno.test("of all combinations of selectors, the possible ones get their plan and the rest a 422", () => {
  let requests: any[] = ["one-way", "round-trip", "concierge", "concierge-loaner"].map((t) => ({ request_type: t }));
  for (const [name, values] of Object.entries(CHOICES)) {
    requests = requests.flatMap((request) => [request, ...values.map((value) => ({ ...request, [name]: value }))]);
  }
  const planned: Record<string, string> = {};
  for (const { request_type, ...selectors } of requests) {
    const words = Object.entries(selectors).map(([name, value]) => value === true ? name : `${name}=${value}`);
    try {
      const { scenario_key, usecase_key, legs } = planScenario({ request_type, ...selectors });
      assert.ok(legs.every((leg) => leg.usecase_key === usecase_key));
      planned[[request_type, ...words].join(" ")] = `${scenario_key} ${usecase_key}`;
    } catch (error: any) {
      assert.equal(error.statusCode, 422, error.message);
      assert.ok(error.message.includes(error.details.field), error.message);
    }
  }
  assert.deepEqual(planned, PLANS);
});

Deno.test("the 11 usecases list exactly the scenarios that can be planned under them", () => {
  const listed = listUsecases().flatMap((u) => u.scenario_keys.map((key) => `${key} ${u.usecase_key}`));
  assert.equal(listUsecases().length, 11);
  assert.deepEqual(new Set(listed), new Set(Object.values(PLANS)));
});

const reference = shared("data/scenarios.json");
Deno.test("the scenarios and their selection agree with the reference data", { ignore: !reference }, () => {
  const entries = JSON.parse(Deno.readTextFileSync(reference!));
  const expected = entries.map(({ scenario_key, family, drive_order, legs }: any) => ({
    scenario_key,
    family,
    flexible: drive_order === "any",
    legs: legs.map((leg: any) =>
      Object.fromEntries(Object.entries(leg).filter(([key]) => !key.startsWith("inferred")))
    ),
  }));
  assert.deepEqual(listScenarios(), expected);
  for (const { scenario_key, selected_by, variants = [] } of entries.filter((e: any) => e.family !== "internal")) {
    const request: any = Object.fromEntries(
      Object.entries(selected_by).filter(([key]) => key in CHOICES || key === "request_type"),
    );
    assert.equal(planScenario(request).scenario_key, scenario_key);
    for (const { when, usecase_key } of variants) {
      const plan = planScenario({ ...request, ...when });
      assert.deepEqual([plan.scenario_key, plan.usecase_key], [scenario_key, usecase_key]);
    }
  }
});

Deno.test("the served planner takes null and false as not given, and says why it refuses", async () => {
  await using server = await Server.start({
    "functions.ts": `export * from ${JSON.stringify(`${ROOT}functions/scenarios/mod.ts`)};`,
  });
  const request = { request_type: "one-way", rides: null, flexible: false, paired: true, triangle: false };
  assert.deepEqual(await server.query("planScenario", request, object({ key: "scenario_key" })), { key: "base" });
  assertRefused(await server.tryQuery("planScenario", { ...request, triangle: true }), 422, "paired and triangle");
});
