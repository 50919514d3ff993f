import { sharedBackend } from "../../db/connection/shared_backend.ts";
import { queryStore } from "./schema.ts";

const BATCH_SIZE = 5000;

const DELETE_EXPIRED = `
  delete from ndc_deno_events.invocations where id = any(array(
    select id from ndc_deno_events.invocations where status = 'completed' and created_at < now() - make_interval(secs => $1)
    and id <> all($2::uuid[]) limit ${BATCH_SIZE} for update skip locked)) returning true`;

/** Forgets some completed invocations, but none with an id in `kept`. Failed ones stay until they are replayed. */
export async function deleteExpiredInvocations(days: number, kept: readonly string[]): Promise<{ hasMore: boolean }> {
  return { hasMore: (await queryStore(DELETE_EXPIRED, days * 86_400, kept)).length === BATCH_SIZE };
}

/** Postgres does this by itself. The embedded database has no process for it, and would only ever grow. */
export async function vacuumEmbedded(): Promise<void> {
  if (sharedBackend().isEmbedded) await queryStore("vacuum (analyze)");
}
