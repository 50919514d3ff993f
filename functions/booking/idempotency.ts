import { ConnectorError, type Context, type Int } from "ndc-deno";
import { db, lock } from "../database/db.ts";
import { conflict } from "../refusals.ts";

type Outcome<Answer> = { answer: Answer } | { status: number; message: string; details: unknown };

/**
 * Does `work` for the first request with a key. Later ones get its answer, as JSON has kept it, or its refusal.
 * A failure of ours or of Google's is not kept, so that the caller can try again.
 */
export async function once<Answer>(
  ctx: Context,
  customer_id: Int,
  key: string,
  request: object,
  work: () => Promise<Answer>,
): Promise<Answer> {
  const digest = await digestOf(request);
  await lock(ctx, "idempotency key", customer_id, key);
  const first = await db(ctx).selectFrom("idempotency_keys").selectAll().where((eb) => eb.and({ customer_id, key }))
    .executeTakeFirst();
  if (first && first.digest !== digest) {
    throw conflict("idempotency_key", "This idempotency_key was used with other arguments", "field_invalid");
  }
  if (first) {
    const outcome = first.outcome as Outcome<Answer>;
    if ("answer" in outcome) return outcome.answer;
    throw new ConnectorError(outcome.status, outcome.message, outcome.details);
  }

  const keep = (within: Context | undefined, outcome: Outcome<Answer>): Promise<unknown> =>
    db(within).insertInto("idempotency_keys").values({ customer_id, key, digest, outcome })
      // An answer stands for stored moves, so it replaces a refusal that was written while it held the lock.
      .onConflict((clash) =>
        within ? clash.columns(["customer_id", "key"]).doUpdateSet({ digest, outcome }) : clash.doNothing()
      ).execute();
  try {
    const answer = await work();
    await keep(ctx, { answer });
    return answer;
  } catch (error) {
    if (error instanceof ConnectorError && error.statusCode < 500) {
      // The refusal rolls the transaction back, so it is written outside it.
      ctx.onRollback(() =>
        keep(undefined, { status: error.statusCode, message: error.message, details: error.details })
      );
    }
    throw error;
  }
}

/** The order of an object's members makes no difference. */
async function digestOf(request: object): Promise<string> {
  const text = JSON.stringify(request, (_, value) => {
    if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
    return Object.fromEntries(Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1));
  });
  return new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text))).toHex();
}
