import { engine } from "../../db/open.ts";
import { query } from "./schema.ts";

const AT_ONCE = 5000;

const FORGET = `
  delete from ndc_deno_events.invocations where id = any(array(
    select id from ndc_deno_events.invocations where status = 'completed' and created_at < now() - make_interval(secs => $1)
    and id <> all($2::uuid[]) limit ${AT_ONCE} for update skip locked)) returning true`;

/** Forgets some completed invocations, but none with an id in `kept`. Failed ones stay until they are replayed. */
export async function forgetOlderThan(days: number, kept: readonly string[]): Promise<{ hasMore: boolean }> {
  return { hasMore: (await query(FORGET, days * 86_400, kept)).length === AT_ONCE };
}

/** Postgres does this by itself. The embedded database has no process for it, and would only ever grow. */
export async function vacuumEmbedded(): Promise<void> {
  if (engine().isEmbedded) await query("vacuum (analyze)");
}
