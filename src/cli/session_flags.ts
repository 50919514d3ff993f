import { describeValue, messageOf, quote } from "../base/describe.ts";
import { isObject, type JsonObject } from "../base/json.ts";
import { type FlagValues, stringFlag, usageError } from "./flags.ts";

export const SESSION_FLAGS = {
  role: stringFlag("ROLE", "The role to call as"),
  headers: stringFlag("JSON", "Session variables and headers to forward, as one object"),
};

export function parseObjectFlag(flag: string, json: string): JsonObject {
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch (error) {
    throw usageError(`${flag} is not valid JSON: ${messageOf(error)}`);
  }
  if (isObject(value)) return value;
  throw usageError(`${flag} must be a JSON object, such as '{"id": 1}'`);
}

export function toSessionHeaders({ role, headers = "{}" }: FlagValues<typeof SESSION_FLAGS>): Record<string, string> {
  const entries = Object.entries(parseObjectFlag("--headers", headers)).map(([name, value]) => {
    if (typeof value === "string") return [name.toLowerCase(), value];
    throw usageError(`--headers must hold strings, but ${quote(name)} is ${describeValue(value)}`);
  });
  return { ...Object.fromEntries(entries), ...(role && { "x-hasura-role": role }) };
}
