import { stringify } from "../../base/json.ts";
import { failPermanently } from "../job_error.ts";
import { parseHasuraEvent } from "../payload/parse.ts";
import { eventTime } from "../payload/time.ts";
import type { AnyRow, HasuraEventPayload, JobOptions } from "../types.ts";
import { deliver, DELIVERY_DEFAULTS } from "./http.ts";

export interface AnalyticsOptions extends JobOptions {
  eventName?: string;
  userId?: string | number;
  anonymousId?: string;
  properties?: AnyRow;
  source?: string;
  /** By default `ANALYTICS_URL` and `ANALYTICS_WRITE_KEY`. */
  url?: string;
  writeKey?: string;
}

/** Posts a Segment-compatible `track` call. */
export async function analyticsTrackingJob(
  event: string,
  payload: HasuraEventPayload,
  options: AnalyticsOptions = {},
): Promise<AnyRow> {
  const {
    url = Deno.env.get("ANALYTICS_URL"),
    writeKey = Deno.env.get("ANALYTICS_WRITE_KEY"),
    eventName = `hasura_${event}`,
    source = "hasura",
  } = options;
  if (!url) failPermanently("The analytics job needs ANALYTICS_URL, or its url option");
  const { user, operation, sessionVariables } = parseHasuraEvent(payload);
  const userId = options.userId ??
    (options.anonymousId ? undefined : sessionVariables?.["x-hasura-user-id"] ?? user ?? undefined);
  // The receiver deduplicates by message id.
  const [trackingId, timestamp] = [options.idempotencyKey ?? crypto.randomUUID(), new Date().toISOString()];
  const body = stringify({
    type: "track",
    event: eventName,
    userId: userId?.toString(),
    anonymousId: options.anonymousId ?? (userId === undefined ? payload.__correlationId : undefined),
    properties: { table: payload.table?.name, operation, source, ...options.properties },
    messageId: trackingId,
    timestamp: eventTime(payload) ?? timestamp,
  });
  await deliver({
    url,
    body,
    signal: options.abortSignal,
    headers: writeKey ? { authorization: `Basic ${btoa(`${writeKey}:`)}` } : {},
  });
  return { action: "analytics_tracked", eventName, userId, trackingId, timestamp };
}
analyticsTrackingJob.defaults = DELIVERY_DEFAULTS;
