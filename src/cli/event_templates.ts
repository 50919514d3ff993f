// The modules that `events create` writes. `table` is the first part of the event's name.
const detector = (table: string): string =>
  `/** Whether this row change is the event. Every condition belongs here. */
export function detector(_event: string, payload: HasuraEventPayload): boolean {
  const { operation } = parseHasuraEvent(payload);
  return payload.table.name === ${JSON.stringify(table)} && operation === "INSERT";
}`;

const rowChange = (table: string): string =>
  `import { type HasuraEventPayload, job, type JobOptions, log, parseHasuraEvent, run } from "ndc-deno/events";

${detector(table)}

/** A job can run more than once, so pass its idempotency key to whatever it calls. */
function announce(event: string, payload: HasuraEventPayload, options: JobOptions): void {
  log(event, \`Row \${payload.event.data.new?.id}, under the key \${options.idempotencyKey}\`);
}

export function handler(event: string, payload: HasuraEventPayload) {
  return run(event, payload, [job(announce, { retries: 3 })]);
}
`;

const webhook = (table: string): string =>
  `import { type HasuraEventPayload, job, parseHasuraEvent, run, webhookNotificationJob } from "ndc-deno/events";

${detector(table)}

/** Posts the row to WEBHOOK_URL, with retries, signed with WEBHOOK_SECRET. Without a URL it is skipped. */
export function handler(event: string, payload: HasuraEventPayload) {
  return run(event, payload, [
    job(webhookNotificationJob, {
      url: Deno.env.get("WEBHOOK_URL"),
      secret: Deno.env.get("WEBHOOK_SECRET"),
      // Only these columns leave your system.
      filterFields: ["id"],
    }),
  ]);
}
`;

const schedule = (): string =>
  `import { type HasuraEventPayload, job, log, run } from "ndc-deno/events";

/** A cron expression, in UTC: every day at 03:00. Each tick runs once, however many replicas there are. */
export const schedule = "0 3 * * *";

function work(event: string, payload: HasuraEventPayload): void {
  log(event, \`The tick of \${payload.event.data.new?.scheduled_at}\`);
}

export function handler(event: string, payload: HasuraEventPayload) {
  return run(event, payload, [job(work, { retries: 3 })]);
}
`;

export const EVENT_TEMPLATES: Readonly<Record<string, (table: string) => string>> = {
  "row-change": rowChange,
  webhook,
  schedule,
};
