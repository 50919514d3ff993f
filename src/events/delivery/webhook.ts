import { createHmac } from "node:crypto";
import { stringify } from "../../base/json.ts";
import { eventTime, parseHasuraEvent } from "../payload.ts";
import type { AnyRow, HasuraEventPayload, JobOptions } from "../types.ts";
import { deliver, DELIVERY_DEFAULTS } from "./http.ts";

/** The hex HMAC-SHA256 of `time.body`, with the time in milliseconds to prevent replay attacks. */
export function signWebhook(
  secret: string,
  body: string,
  time: number = Date.now(),
): { time: number; signature: string } {
  return { time, signature: createHmac("sha256", secret).update(`${time}.${body}`).digest("hex") };
}

export interface WebhookOptions extends JobOptions {
  url?: string;
  method?: string;
  headers?: Record<string, string>;
  secret?: string;
  /** The only columns to send. */
  filterFields?: readonly string[];
  includeOldRecord?: boolean;
  tenantSupplied?: boolean;
}

/** Posts the row change to `url`. Each attempt is signed afresh. */
export async function webhookNotificationJob(
  event: string,
  payload: HasuraEventPayload,
  options: WebhookOptions = {},
): Promise<AnyRow> {
  const { url, method, secret, filterFields, includeOldRecord, tenantSupplied, abortSignal: signal } = options;
  const timestamp = new Date().toISOString();
  if (!url) return { action: "webhook_skipped", reason: "no url", timestamp };
  const { dbEvent, operation, user } = parseHasuraEvent(payload);
  const shown = (row: AnyRow | null | undefined): AnyRow | null =>
    row && filterFields
      ? Object.fromEntries(Object.entries(row).filter(([column]) => filterFields.includes(column)))
      : row ?? null;
  const body = stringify({
    event,
    // Keep the body stable: receivers may reject a reused idempotency key with a different body.
    timestamp: eventTime(payload) ?? timestamp,
    data: {
      operation,
      table: payload.table?.name,
      record: shown(dbEvent?.new ?? dbEvent?.old),
      old_record: includeOldRecord ? shown(dbEvent?.old) : undefined,
    },
    metadata: { hasura_event_id: payload.id, correlation_id: payload.__correlationId, user },
  });
  const signed = secret ? signWebhook(secret, body) : undefined;
  const headers = {
    ...(options.idempotencyKey && { "idempotency-key": options.idempotencyKey }),
    ...options.headers,
    ...(signed && { "x-webhook-timestamp": String(signed.time), "x-webhook-signature": `sha256=${signed.signature}` }),
  };
  const started = performance.now();
  const statusCode = await deliver({ url, method, body, headers, signal, tenantSupplied });
  return { action: "webhook_sent", url, statusCode, responseTime: Math.round(performance.now() - started), timestamp };
}
webhookNotificationJob.defaults = DELIVERY_DEFAULTS;
