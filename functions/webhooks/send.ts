import { deliver, type HasuraEventPayload, type JobOptions, signWebhook } from "ndc-deno/events";
import { db } from "../database/db.ts";

/** Each attempt reads the address and the secret afresh, so they follow changes and never enter a job's history. */
export async function sendWebhook(
  _event: string,
  payload: HasuraEventPayload,
  { abortSignal: signal }: JobOptions,
): Promise<{ sent: string; status: number } | "the rooftop has no address"> {
  const found = await db().selectFrom("events").innerJoin("webhooks", "webhooks.customer_id", "events.customer_id")
    .select(["id", "name", "data", "url", "secret"]).where("id", "=", payload.event.data.new.id).executeTakeFirst();
  if (!found) return "the rooftop has no address";
  const { id, name, data, url, secret } = found;
  const body = JSON.stringify({ id: String(id), data });
  const { time, signature } = signWebhook(secret, body);
  const headers = { "hopdrive-event": name.replaceAll(".", "_"), "hopdrive-signature": `t=${time},v1=${signature}` };
  return { sent: name, status: await deliver({ url, body, headers, signal, tenantSupplied: true }) };
}
