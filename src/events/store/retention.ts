import { sharedBackend } from "../../db/connection/shared_backend.ts";
import { queryStore } from "./schema.ts";

const BATCH_SIZE = 5000;

const DELETE_EXPIRED = `
  delete from ndc_deno_events.invocations where id = any(array(
    select id from ndc_deno_events.invocations where status = 'completed' and created_at < now() - make_interval(secs => $1)
    and id <> all($2::uuid[]) limit ${BATCH_SIZE} for update skip locked)) returning true`;

/** Deletes one batch of completed invocations, except `kept`. Failed ones never expire. */
export async function deleteExpiredInvocations(days: number, kept: readonly string[]): Promise<{ hasMore: boolean }> {
  return { hasMore: (await queryStore(DELETE_EXPIRED, days * 86_400, kept)).length === BATCH_SIZE };
}

/** The embedded database has no autovacuum. */
export async function vacuumEmbedded(): Promise<void> {
  if (sharedBackend().isEmbedded) await queryStore("vacuum (analyze)");
}
