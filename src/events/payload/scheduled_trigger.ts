import { isObject, type JsonObject } from "../../base/json.ts";
import { BadRequest } from "../../library/errors.ts";
import { parseKeepingDigits } from "./numbers.ts";
import { expectName } from "./parse.ts";

/** A cron trigger or a one-off scheduled event of Hasura v2. */
export interface ScheduledTrigger {
  readonly id: string;
  /** The job to run. */
  readonly name: string;
  readonly args: unknown;
}

/** Undefined for any other body. `job` is the URL's `?job=`, which a one-off event needs because it has no name. */
export function readScheduledTrigger(
  body: unknown,
  text: string,
  job: string | undefined,
): ScheduledTrigger | undefined {
  if (!isObject(body) || body.event !== undefined || body.scheduled_time === undefined) return undefined;
  const name = job ?? body.name;
  expectName(body.id, "id");
  if (name === undefined) {
    throw new BadRequest("A one-off scheduled event has no name. Name its job in the URL, as in /events?job=NAME");
  }
  expectName(name, "name");
  return { id: body.id, name, args: (parseKeepingDigits(text) as JsonObject).payload };
}
