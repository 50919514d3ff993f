// Replaces literals with placeholders, so that requests that differ only in values share a plan.
import { isObject, type JsonObject, put } from "../../base/json.ts";

/** `index` points into the request's list of literals. */
export class LiteralPlaceholder {
  constructor(readonly index: number) {}
}

/** Deeper literals stay in the query, which only makes its plan less reusable. */
const MAX_EXTRACTION_DEPTH = 64;

/** Does not mutate `query`, which other requests may share. */
export function extractLiterals(query: JsonObject): { shape: JsonObject; literals: unknown[] } {
  const literals: unknown[] = [];
  const lift = (part: unknown, depth: number): unknown => {
    if (typeof part !== "object" || part === null || depth > MAX_EXTRACTION_DEPTH) return part;
    if (Array.isArray(part)) return part.map((item) => lift(item, depth + 1));
    let copy: JsonObject | undefined;
    for (const key in part) {
      const member = (part as JsonObject)[key];
      // Arguments are arbitrary JSON, which could resemble a literal.
      if (key === "arguments") continue;
      const extracted = key === "value" && isObject(member) && member.type === "scalar" && member.value !== undefined
        ? { type: "scalar", value: new LiteralPlaceholder(literals.push(member.value) - 1) }
        : lift(member, depth + 1);
      if (extracted !== member) put(copy ??= { ...part }, key, extracted);
    }
    return copy ?? part;
  };
  return { shape: lift(query, 0) as JsonObject, literals };
}
