// Requests for one GraphQL query differ in the values that they compare with. With those lifted out, one plan serves all.
import { isObject, type JsonObject, put } from "../../base/json.ts";

/** Stands in a query for the literal that has this place in the request's list. */
export class LiteralPlaceholder {
  constructor(readonly index: number) {}
}

/** A literal that is deeper stays in the query, where the planner reads it all the same. */
const MAX_EXTRACTION_DEPTH = 64;

/** The query is not changed, and may be that of another request too. */
export function extractLiterals(query: JsonObject): { shape: JsonObject; literals: unknown[] } {
  const literals: unknown[] = [];
  const lift = (part: unknown, depth: number): unknown => {
    if (typeof part !== "object" || part === null || depth > MAX_EXTRACTION_DEPTH) return part;
    if (Array.isArray(part)) return part.map((item) => lift(item, depth + 1));
    let copy: JsonObject | undefined;
    for (const key in part) {
      const member = (part as JsonObject)[key];
      // An argument is the caller's own JSON, which may look like anything.
      if (key === "arguments") continue;
      const lifted = key === "value" && isObject(member) && member.type === "scalar" && member.value !== undefined
        ? { type: "scalar", value: new LiteralPlaceholder(literals.push(member.value) - 1) }
        : lift(member, depth + 1);
      if (lifted !== member) put(copy ??= { ...part }, key, lifted);
    }
    return copy ?? part;
  };
  return { shape: lift(query, 0) as JsonObject, literals };
}
