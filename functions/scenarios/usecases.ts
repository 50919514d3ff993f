import { type ScenarioKey, SCENARIOS } from "./catalogue.ts";
import type { RequestType, Usecase, UsecaseKey } from "./types.ts";

/** Without `keys`, a usecase runs on the scenarios whose legs carry its key. */
function usecase(key: UsecaseKey, type: RequestType, description: string, ...keys: ScenarioKey[]): Usecase {
  const own = SCENARIOS.filter(({ legs }) => legs[0]?.usecase_key === key).map((scenario) => scenario.scenario_key);
  return {
    usecase_key: key,
    request_type: type,
    description,
    hangtag: key.includes("hangtag"),
    scenario_keys: [...own, ...keys],
  };
}

export const USECASES: readonly Usecase[] = [
  usecase("one-way", "one-way", "A vehicle goes from one place to another."),
  usecase("round-trip", "round-trip", "Two vehicles swap sites."),
  usecase("concierge-pu", "concierge", "A consumer's car is fetched to the dealership."),
  usecase("concierge-ret", "concierge", "A consumer's car goes back to them."),
  usecase("concierge-loaner-pu", "concierge-loaner", "A loaner is dropped off and the consumer's car is fetched."),
  usecase("concierge-loaner-ret", "concierge-loaner", "The consumer's car goes back and the loaner is fetched."),
  usecase(
    "one-way-hangtag",
    "one-way",
    "A one-way move that waits for a scan.",
    "stranded-rideshare-after",
    "stranded-rideshare-before",
  ),
  usecase("concierge-hangtag", "concierge", "A concierge pickup that waits for a scan.", "concierge-pu"),
  usecase(
    "concierge-loaner-hangtag",
    "concierge-loaner",
    "A pickup with a loaner that waits for a scan.",
    "concierge-loaner-pu",
  ),
  usecase("one-way-shuttle", "one-way", "A one-way move with the dealer's shuttle.", "stranded-shuttle-after"),
  usecase(
    "one-way-hangtag-shuttle",
    "one-way",
    "A move with the dealer's shuttle that waits for a scan.",
    "stranded-shuttle-after",
  ),
];
