import type { Context, Int } from "ndc-deno";
import { checkPublicUrl } from "ndc-deno/events";
import { z } from "zod";
import { db } from "../database/db.ts";
import { id, refuse } from "../fields.ts";
import { findRooftop } from "../rooftops/rooftops.ts";
import { chooseRooftop } from "../tenancy.ts";

/** Where a rooftop's events are sent. */
export interface Webhook {
  rooftop: Int;
  url: string;
  /** What signs them. It is shown once, to the caller who had it made, and is null in every other answer. */
  secret: string | null;
}

export const WebhookSettings = z.object({
  rooftop: id.optional(),
  /** A public http or https address. */
  url: z.string().trim().max(2000).transform((value, check) => {
    try {
      return checkPublicUrl(value).href;
    } catch (error) {
      return refuse(check, (error as Error).message);
    }
  }),
  /** Replaces the secret, at once. A rooftop's first address gets one anyway. */
  new_secret: z.boolean().default(false),
});

/**
 * Has a rooftop's events sent to an address. Retries that are waiting go there too.
 * @roles dealer
 */
export async function setWebhook(
  { rooftop, url, new_secret }: z.infer<typeof WebhookSettings>,
  ctx: Context,
): Promise<Webhook> {
  const { id: customer_id } = await findRooftop(ctx, chooseRooftop(ctx, rooftop));
  const fresh = crypto.getRandomValues(new Uint8Array(32)).toHex();
  const { secret } = await db(ctx).insertInto("webhooks").values({ customer_id, url, secret: fresh })
    .onConflict((clash) => clash.column("customer_id").doUpdateSet(new_secret ? { url, secret: fresh } : { url }))
    .returning("secret").executeTakeFirstOrThrow();
  return { rooftop: customer_id, url, secret: secret === fresh ? fresh : null };
}

export const WebhookOwner = z.object({ rooftop: id.optional() });

/**
 * A rooftop's address, if it has one.
 * @pure
 * @roles dealer
 */
export async function getWebhook({ rooftop }: z.infer<typeof WebhookOwner>, ctx: Context): Promise<Webhook | null> {
  const found = await db(ctx).selectFrom("webhooks").select(["customer_id as rooftop", "url"])
    .where("customer_id", "=", chooseRooftop(ctx, rooftop)).executeTakeFirst();
  return found ? { ...found, secret: null } : null;
}

/**
 * Stops a rooftop's webhooks and forgets its secret. It says whether there was an address.
 * @roles dealer
 */
export async function removeWebhook({ rooftop }: z.infer<typeof WebhookOwner>, ctx: Context): Promise<boolean> {
  const { numDeletedRows } = await db(ctx).deleteFrom("webhooks").where("customer_id", "=", chooseRooftop(ctx, rooftop))
    .executeTakeFirstOrThrow();
  return numDeletedRows > 0;
}
