import { CronExpressionParser } from "cron-parser";
import { CliError } from "../../base/cli_error.ts";
import { describeValue, messageOf, quote } from "../../base/describe.ts";
import { suggestion } from "../../base/suggestion.ts";
import { isTimeZone } from "../payload/time.ts";
import type { Schedule } from "../types.ts";

const OPTIONS = ["cron", "timeZone", "catchUp"];

/** Validates the `schedule` export of the module `name`, and fills in its defaults. */
export function readSchedule(name: string, schedule: string | Schedule): Required<Schedule> {
  const given = typeof schedule === "string" ? { cron: schedule } : schedule;
  const { cron, timeZone = "UTC", catchUp = true } = given;
  const reject = (problem: string): never => {
    throw new CliError(`the schedule of the event module ${name} ${problem}`);
  };
  const unknown = Object.keys(given).find((key) => !OPTIONS.includes(key));
  if (unknown) reject(`has an unknown option ${quote(unknown)}${suggestion(unknown, OPTIONS)}`);
  if (typeof cron !== "string") reject(`needs a cron expression, as in { cron: "0 3 * * *" }`);
  if (!isTimeZone(timeZone)) {
    reject(`has the unknown time zone ${quote(String(timeZone))}; use an IANA name such as "America/New_York"`);
  }
  if (typeof catchUp !== "boolean") {
    reject(`has a catchUp that must be true or false, but is ${describeValue(catchUp)}`);
  }
  try {
    // The parser defaults missing fields, and reads "" as every minute.
    if (!/^@|^\S+(?:\s+\S+){4}/.test(cron.trim())) throw new Error("it needs five fields, or six with seconds");
    lastTick(name, { cron, timeZone }, Date.now());
  } catch (error) {
    throw new CliError(
      `the schedule "${cron}" of the event module ${name} is not a cron expression: ${messageOf(error)}`,
    );
  }
  return { cron, timeZone, catchUp };
}

/**
 * The latest tick at or before `now`. Daylight saving is handled as by Vixie cron: a time of day that is skipped runs
 * when the clocks change, and one that is repeated runs once. A schedule for every hour just follows the clock.
 */
export function lastTick(name: string, { cron, timeZone = "UTC" }: Schedule, now: number): Date {
  const zoned = (time: number): Temporal.ZonedDateTime =>
    Temporal.Instant.fromEpochMilliseconds(time).toZonedDateTimeISO(timeZone);
  const offsetAt = (time: number): number => zoned(time).offsetNanoseconds / 1e6;
  // Each round searches one period of constant offset. The seed keeps `H` fields stable between parses.
  for (let end = now;;) {
    const offset = offsetAt(end);
    const times = CronExpressionParser.parse(cron, {
      tz: "UTC",
      currentDate: new Date(end + offset + 1),
      hashSeed: name,
    });
    const tick = times.prev().getTime() - offset;
    const start = zoned(end + 1).getTimeZoneTransition("previous")?.epochMilliseconds;
    if (start === undefined) return new Date(tick);
    const shift = times.fields.hour.values.length === 24 ? 0 : offset - offsetAt(start - 1);
    if (tick >= start - shift) return new Date(Math.max(tick, start));
    end = start - 1;
  }
}

/** The id is derived from the time, so replicas deduplicate the tick. */
export function tickPayload(name: string, time: Date): string {
  const scheduled_at = time.toISOString();
  return JSON.stringify({
    id: `schedule:${name}:${scheduled_at}`,
    created_at: scheduled_at,
    trigger: { name },
    table: { schema: "ndc_deno", name: "schedules" },
    event: {
      op: "MANUAL",
      data: { old: null, new: { id: name, scheduled_at } },
      session_variables: { "x-hasura-role": "admin" },
    },
  });
}
