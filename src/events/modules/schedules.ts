import { CronExpressionParser } from "cron-parser";
import { messageOf } from "../../base/describe.ts";
import { CliError } from "../../base/cli_error.ts";

/** The latest time at or before `now` that matches the cron expression. */
export function lastTick(name: string, schedule: string, now: number): Date {
  try {
    // The parser defaults missing fields, and reads "" as every minute.
    if (!/^@|^\S+(?:\s+\S+){4}/.test(schedule.trim())) throw new Error("it needs five fields, or six with seconds");
    // The seed keeps `H` fields stable between parses.
    const options = { tz: "UTC", currentDate: new Date(now + 1), hashSeed: name };
    return CronExpressionParser.parse(schedule, options).prev().toDate();
  } catch (error) {
    throw new CliError(
      `the schedule "${schedule}" of the event module ${name} is not a cron expression: ${messageOf(error)}`,
    );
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
