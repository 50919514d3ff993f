import { SCENARIOS } from "./catalogue.ts";
import { chooseScenario } from "./choose.ts";
import type { RequestType, Scenario, ScenarioPlan, Selectors, Usecase } from "./types.ts";
import { USECASES } from "./usecases.ts";

/**
 * The kinds of job that can be ordered.
 * @pure
 * @public
 */
export function listUsecases(): readonly Usecase[] {
  return USECASES;
}

/**
 * Every scenario with its legs, also those that only a dispatcher plans.
 * @pure
 * @public
 */
export function listScenarios(): readonly Scenario[] {
  return SCENARIOS;
}

/**
 * The scenario that a request would run on. An impossible combination is refused with the reason.
 * @param request_type The kind of job.
 * @pure
 * @public
 */
export function planScenario({ request_type, ...selectors }: { request_type: RequestType } & Selectors): ScenarioPlan {
  return chooseScenario(request_type, selectors);
}

/**
 * The scenarios, to filter and to join with moves.
 * @collection
 * @key scenario_key
 * @public
 */
export function scenarios(): readonly Scenario[] {
  return SCENARIOS;
}
