import { CronExpressionParser } from "cron-parser";
import { messageOf } from "../../base/describe.ts";
import { CliError } from "../../base/cli_error.ts";

/** The latest time, not after `now`, that a module's cron expression names. */
export function lastTick(name: string, schedule: string, now: number): Date {
  try {
    // The parser would fill in the fields that are missing, and take even "" for every minute.
    if (!/^@|^\S+(?:\s+\S+){4}/.test(schedule.trim())) throw new Error("it needs five fields, or six with seconds");
    // Without a seed, an `H` in the expression would be another time at each reading.
    const options = { tz: "UTC", currentDate: new Date(now + 1), hashSeed: name };
    return CronExpressionParser.parse(schedule, options).prev().toDate();
  } catch (error) {
    throw new CliError(
      `the schedule "${schedule}" of the event module ${name} is not a cron expression: ${messageOf(error)}`,
    );
  }
}

/** A tick as an event. Its id follows from its time, so it runs once however many replicas store it. */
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
