// The configuration keys `events` by `move_id`, so the webhooks of one move go out in order.
import { type HandlerFunction, job, run } from "ndc-deno/events";
import { inserted } from "../feed/detect.ts";
import { sendWebhook, webhookRetries } from "../webhooks/send.ts";

const retries = webhookRetries();

export const detector = inserted("events");
export const handler: HandlerFunction = (event, payload) => run(event, payload, [job(sendWebhook, { retries })]);
