import { z } from "zod";
import { oneOf, optionalText, text, zip } from "../fields.ts";

export const Address = z.object({
  name: text,
  address_one: text.refine((line) => plainForm(line) !== "", "must name a street"),
  address_two: optionalText,
  city: text,
  /** Its name or its two letters. */
  state: text,
  /** Five digits, or ZIP+4. */
  zip,
  nickname: optionalText,
  /** `customer`, `consumer residential` or `consumer business`. By default it follows from the job. */
  type: oneOf(["customer", "consumer residential", "consumer business"]).optional(),
});
export type Address = z.infer<typeof Address>;

const SHORT_FORMS = new Map(Object.entries({
  ...{ north: "n", south: "s", east: "e", west: "w", saint: "st", mount: "mt", fort: "ft" },
  ...{ northeast: "ne", northwest: "nw", southeast: "se", southwest: "sw" },
  ...{ street: "st", avenue: "ave", av: "ave", road: "rd", drive: "dr", boulevard: "blvd", lane: "ln", court: "ct" },
  ...{ place: "pl", circle: "cir", highway: "hwy", parkway: "pkwy", turnpike: "tpke", terrace: "ter", trail: "trl" },
  ...{ square: "sq", plaza: "plz", freeway: "fwy", expressway: "expy", route: "rte", building: "bldg", floor: "fl" },
  ...{ first: "1st", second: "2nd", third: "3rd", fourth: "4th", fifth: "5th" },
  ...{ suite: "", ste: "", apartment: "", apt: "", unit: "" },
}));

/** Two whole lines fit. Letters that decompose into several could make a key too long for its index. */
const LONGEST_FORM = 520;

/** Lines of an address in a form that is the same however they were typed. */
export function plainForm(...lines: (string | null | undefined)[]): string {
  const words = lines.join(" ").normalize("NFKD").toLowerCase().replace(/\p{M}|['’]|(?<=\b\p{L})\.(?=\p{L}\b)/gu, "");
  const plain = words.split(/[^\p{L}\p{N}]+/u).map((word) => SHORT_FORMS.get(word) ?? word).filter(Boolean).join(" ");
  return plain.slice(0, LONGEST_FORM).toWellFormed();
}

export function oneLine({ address_one, address_two, city, state, zip }: Address): string {
  return [address_one, address_two, city, `${state} ${zip}`].filter(Boolean).join(", ");
}
