import { invalid } from "../refusals.ts";
import { legsOf, type ScenarioKey } from "./catalogue.ts";
import type { RequestType, ScenarioPlan, Selectors, UsecaseKey } from "./types.ts";
import { USECASES } from "./usecases.ts";

type Selector = keyof Selectors;
type Choice = readonly [ScenarioKey, UsecaseKey];

const TYPES: Record<RequestType, { takes: readonly Selector[]; choose: (selectors: Selectors) => Choice }> = {
  "one-way": { takes: ["rides", "paired", "triangle", "shuttle", "hangtag"], choose: oneWay },
  "round-trip": { takes: ["rides", "flexible"], choose: roundTrip },
  "concierge": { takes: ["customer_action", "rides", "hangtag"], choose: concierge },
  "concierge-loaner": { takes: ["customer_action", "hangtag"], choose: loaner },
};

const HANGTAG_USECASES: Partial<Record<UsecaseKey, UsecaseKey>> = {
  "one-way": "one-way-hangtag",
  "one-way-shuttle": "one-way-hangtag-shuttle",
  "concierge-pu": "concierge-hangtag",
  "concierge-loaner-pu": "concierge-loaner-hangtag",
};

/** The scenario for a request. A selector that is false counts as not given. */
export function chooseScenario(type: RequestType, selectors: Selectors): ScenarioPlan {
  const { takes, choose } = TYPES[type];
  const stray = (Object.keys(selectors) as Selector[]).find((name) => selectors[name] && !takes.includes(name));
  if (stray) throw invalid(stray, `${stray} does not apply to a ${type} request, which takes ${takes.join(", ")}`);
  const [scenario_key, plain] = choose(selectors);
  const usecase_key = selectors.hangtag ? withHangtag(scenario_key, plain) : plain;
  return { scenario_key, usecase_key, legs: legsOf(scenario_key, usecase_key) };
}

function withHangtag(scenario: ScenarioKey, plain: UsecaseKey): UsecaseKey {
  const usecase = USECASES.find(({ usecase_key }) => usecase_key === HANGTAG_USECASES[plain]);
  if (usecase?.scenario_keys.includes(scenario)) return usecase.usecase_key;
  const possible =
    "a one-way move with one ride or the dealer's shuttle, or a concierge pickup with its ride or a loaner";
  throw invalid("hangtag", `A hangtag cannot start the scenario ${scenario}; it can start ${possible}`);
}

function oneWay(selectors: Selectors): Choice {
  const [first, second] = (["paired", "triangle", "shuttle", "rides"] as const).filter((name) => selectors[name]);
  if (second) throw invalid(second, `${first} and ${second} each say how the driver gets back; give only one of them`);
  const { paired, triangle, shuttle, rides = "after" } = selectors;
  if (paired) return ["base", "one-way"];
  if (triangle) return ["triangle", "one-way"];
  if (shuttle) return ["stranded-shuttle-after", shuttle === "customer" ? "one-way-shuttle" : "one-way"];
  return [rides === "none" ? "stranded-no-rideshare" : `stranded-rideshare-${rides}`, "one-way"];
}

function roundTrip({ flexible, rides = "none" }: Selectors): Choice {
  const trip = flexible ? "round-trip-flex" : "round-trip";
  return [rides === "none" ? trip : `${trip}-rideshare-${rides}`, "round-trip"];
}

function concierge(selectors: Selectors): Choice {
  const [key, needed] = isPickup(selectors) ? ["concierge-pu", "before"] as const : ["concierge-ret", "after"] as const;
  const { rides = needed, customer_action } = selectors;
  if (rides === "none") return [`${key}-no-rideshare`, key];
  if (rides === needed) return [key, key];
  throw invalid(
    "rides",
    `In a concierge ${customer_action} the driver rides ${needed} the drive, so rides is "${needed}" or "none", not "${rides}"`,
  );
}

function loaner(selectors: Selectors): Choice {
  const key = isPickup(selectors) ? "concierge-loaner-pu" : "concierge-loaner-ret";
  return [key, key];
}

function isPickup({ customer_action }: Selectors): boolean {
  if (customer_action) return customer_action === "pickup";
  throw invalid("customer_action", 'Concierge work needs customer_action: "pickup" or "return"', "field_missing");
}
