import { tooDeep } from "./request_limits.ts";

/** A string that is equal for two parsed JSON values only if they are equal. For use as the key of a `Map`. */
export function valueKey(value: unknown): string {
  try {
    return JSON.stringify(value, tagPrimitive);
  } catch {
    throw tooDeep();
  }
}

/** Plain JSON would throw on a bigint, and write an overflowed number as null. */
function tagPrimitive(_key: string, value: unknown): unknown {
  if (typeof value === "bigint" || value === Infinity || value === -Infinity) return `n${value}`;
  return typeof value === "string" ? `s${value}` : value;
}
