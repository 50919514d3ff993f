import { emit, type HandlerFunction, type HasuraEventPayload, inTransaction, job, run } from "ndc-deno/events";
import { db, lock } from "../database/db.ts";
import { detailsAsOf } from "../moves/details.ts";
import type { MoveEventName } from "./types.ts";

/** The handler of every `move.*` module. */
export const record: HandlerFunction = (event, payload) => run(event, payload, [job(recordEvent, { retries: 10 })]);

/**
 * Adds the event to the feed. Its webhook is an event of its own, so that a receiver that is down holds up only the
 * later webhooks of the move, and not the feed that it will catch up from.
 */
function recordEvent(
  name: string,
  payload: HasuraEventPayload,
  { idempotencyKey }: { idempotencyKey: string },
): Promise<{ event_id: string } | "recorded before"> {
  const row = payload.event.data.new;
  return inTransaction(async (ctx) => {
    const data = await detailsAsOf(ctx, row);
    const webhook = db(ctx).selectFrom("webhooks").select("url").where("customer_id", "=", row.customer_id);
    // The lock lasts until the commit, so ids become visible in their order and a reader's cursor passes none.
    await lock(ctx, "event ids");
    const recorded = await db(ctx).insertInto("events").values({
      job_key: idempotencyKey,
      name: name as MoveEventName,
      move_id: row.id,
      customer_id: row.customer_id,
      occurred_at: new Date(row.updatedat),
      data,
    })
      // A worker may have died between this commit and the note that the job was done.
      .onConflict((clash) => clash.column("job_key").doNothing())
      .returning((eb) => ["id", "name", "move_id", "customer_id", eb.exists(webhook).as("hasWebhook")])
      .executeTakeFirst();
    if (!recorded) return "recorded before";
    const { hasWebhook, ...event } = recorded;
    if (hasWebhook) await emit(ctx, { table: "events", new: event });
    return { event_id: String(event.id) };
  });
}
