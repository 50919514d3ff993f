// Checks on the shape of a request. `what` names the member, for the message.
import { BadRequest } from "../library/errors.ts";
import { describeValue, messageOf, quote } from "./describe.ts";
import { isObject, type JsonObject } from "./json.ts";
import { tooDeep } from "./request_limits.ts";
import { suggestion } from "./suggestion.ts";

export function malformed(what: string, expected: string, found: unknown): BadRequest {
  return new BadRequest(`Malformed request: ${what} must be ${expected}, but is ${describeValue(found)}`);
}

/** `place` has no `kind` called `name`. */
export function unknownName(place: string, kind: string, name: string, known: Iterable<string>): BadRequest {
  const names = [...known];
  const listed = kind === "argument" && names.length > 0 ? `; it takes ${names.join(", ")}` : "";
  return new BadRequest(`${place} has no ${kind} ${quote(name)}${suggestion(name, names) || listed}`);
}

export function parseBody(body: string, parse: (text: string) => unknown = JSON.parse): unknown {
  try {
    return parse(body);
  } catch (error) {
    throw error instanceof RangeError ? tooDeep() : new BadRequest(`The body is not valid JSON: ${messageOf(error)}`);
  }
}

export function asObject(value: unknown, what: string): JsonObject {
  if (isObject(value)) return value;
  throw malformed(what, "an object", value);
}

export function asString(value: unknown, what: string): string {
  if (typeof value === "string") return value;
  throw malformed(what, "a string", value);
}

export function asArray(value: unknown, what: string): readonly unknown[] {
  if (Array.isArray(value)) return value;
  throw malformed(what, "an array", value);
}

/** A limit or an offset. */
export function asCount(value: unknown, what: string): number | undefined {
  if (isAbsent(value)) return undefined;
  if (typeof value === "number" && value >>> 0 === value) return value;
  throw malformed(what, "a whole number from 0 to 4294967295", value);
}

/** NDC 0.1 writes null for an optional member that 0.2 leaves out. */
export function isAbsent(value: unknown): value is null | undefined {
  return value === undefined || value === null;
}
