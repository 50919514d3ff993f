// The configuration keys `events` by `move_id`, so the webhooks of one move go out in order.
import { type HandlerFunction, job, run } from "ndc-deno/events";
import { inserted } from "../feed/detect.ts";
import { wholeSetting } from "../settings.ts";
import { sendWebhook } from "../webhooks/send.ts";

/** The waits double from a second up to an hour, so the default spans about a day. */
const retries = wholeSetting("MOVES_WEBHOOK_RETRIES", 0, 35);

export const detector = inserted("events");
export const handler: HandlerFunction = (event, payload) => {
  // A receiver that hangs then delays only its own rooftop's webhooks, and the ones that wait hold no worker slot.
  const concurrencyKey = `webhooks:${payload.event.data.new.customer_id}`;
  return run(event, payload, [job(sendWebhook, { retries, concurrencyKey, concurrencyLimit: 4 })]);
};
