// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { listScenarios, listUsecases, planScenario } from "../../../functions/scenarios/mod.ts";
import { assertRefused, object } from "../../support/client.ts";
import { ROOT, shared } from "../../support/project.ts";
import { Server } from "../../support/server.ts";
import { LEGS, PLANS } from "./plans.ts";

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
