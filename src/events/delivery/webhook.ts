import { createHmac } from "node:crypto";
import { stringify } from "../../base/json.ts";
import { failPermanently } from "../job_error.ts";
import { parseHasuraEvent } from "../payload/parse.ts";
import { eventTime } from "../payload/time.ts";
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

/**
 * The headers of the Standard Webhooks specification. `secret` is base64, usually after `whsec_`; give a list to rotate
 * it. `id` must be the same in every attempt.
 */
export function signStandardWebhook(
  secret: string | readonly string[],
  id: string,
  body: string,
  time: number = Date.now(),
): Record<"webhook-id" | "webhook-timestamp" | "webhook-signature", string> {
  const timestamp = String(Math.floor(time / 1000));
  const signatures = [secret].flat().map((text) =>
    `v1,${createHmac("sha256", decodeSecret(text)).update(`${id}.${timestamp}.${body}`).digest("base64")}`
  );
  return { "webhook-id": id, "webhook-timestamp": timestamp, "webhook-signature": signatures.join(" ") };
}

function decodeSecret(secret: string): Uint8Array {
  try {
    const key = Uint8Array.fromBase64(secret.replace(/^whsec_/, ""));
    if (key.length > 0) return key;
  } catch { /* Reported below, without the secret. */ }
  return failPermanently("A Standard Webhooks secret must be base64, optionally after whsec_");
}

function signatureHeaders({ secret, signing, idempotencyKey }: WebhookOptions, body: string): Record<string, string> {
  if (signing !== undefined && signing !== "standard") failPermanently('signing must be "standard", or left out');
  if (signing) {
    if (!secret) failPermanently('signing: "standard" needs a secret');
    return signStandardWebhook(secret, idempotencyKey ?? crypto.randomUUID(), body);
  }
  if (!secret) return {};
  const { time, signature } = signWebhook(secret, body);
  return { "x-webhook-timestamp": String(time), "x-webhook-signature": `sha256=${signature}` };
}

export interface WebhookOptions extends JobOptions {
  url?: string;
  method?: string;
  headers?: Record<string, string>;
  secret?: string;
  /** Signs by the Standard Webhooks specification, instead of with `X-Webhook-Signature`. */
  signing?: "standard";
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
  const { url, method, filterFields, includeOldRecord, tenantSupplied, abortSignal: signal } = options;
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
  const headers = {
    ...(options.idempotencyKey && { "idempotency-key": options.idempotencyKey }),
    ...options.headers,
    ...signatureHeaders(options, body),
  };
  const started = performance.now();
  const statusCode = await deliver({ url, method, body, headers, signal, tenantSupplied });
  return { action: "webhook_sent", url, statusCode, responseTime: Math.round(performance.now() - started), timestamp };
}
webhookNotificationJob.defaults = DELIVERY_DEFAULTS;
