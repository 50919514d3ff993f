// Hasura's `created_at` is the local time of its database, with no zone.
import type { HasuraEventPayload } from "../types.ts";

export const hasNoZone = (time: unknown): time is string =>
  typeof time === "string" && /^\d{4}-\d\d-\d\dT[\d:.]+$/.test(time);

export function isTimeZone(name: unknown): name is string {
  try {
    return Boolean(new Temporal.ZonedDateTime(0n, name as string));
  } catch {
    return false;
  }
}

/** Appends the zone's offset. In the repeated hour at the end of daylight saving, the time of receipt decides. */
function withOffset(localTime: string, timeZone: string, receivedAt: number): string {
  const local = Temporal.PlainDateTime.from(localTime);
  const [earlier, later] = (["earlier", "later"] as const)
    .map((disambiguation) => local.toZonedDateTime(timeZone, { disambiguation }));
  // A minute of slack, for the difference between the two clocks.
  return localTime + (later!.epochMilliseconds <= receivedAt + 60_000 ? later! : earlier!).offset;
}

export function applyTimeZone(payload: HasuraEventPayload, timeZone: string, receivedAt: number): void {
  try {
    if (hasNoZone(payload.created_at)) payload.created_at = withOffset(payload.created_at, timeZone, receivedAt);
  } catch { /* An invalid date stays as it was sent. */ }
}

/** When the row changed, in ISO form. A time that still has no zone is taken as UTC. */
export function eventTime({ created_at }: HasuraEventPayload): string | undefined {
  const text = hasNoZone(created_at) ? `${created_at}Z` : String(created_at);
  return /^\d{4}-/.test(text) ? new Date(text).toJSON() ?? undefined : undefined;
}
