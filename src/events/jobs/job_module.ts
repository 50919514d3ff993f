// A stored call runs as an event with one job, which gives it retries, dead letters, replay and history.
import { messageOf } from "../../base/describe.ts";
import type { JsonObject } from "../../base/json.ts";
import { Conflict, type ConnectorError } from "../../library/errors.ts";
import type { StringMap } from "../../runtime/auth/identity.ts";
import type { CallContext } from "../../runtime/call_context.ts";
import { type Caller, IN_PROCESS } from "../../runtime/caller.ts";
import { originalError } from "../../runtime/errors.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { NamedModule } from "../invocation/invocation.ts";
import { job, run } from "../invocation/run.ts";
import { failPermanently } from "../job_error.ts";
import { markCompleted } from "../store/scheduled_jobs.ts";
import type { HasuraEventPayload, JobOptions } from "../types.ts";
import type { PoolShare } from "./pool_share.ts";

/** Stored format: a manual event whose new row holds the encoded arguments. */
export type JobPayload = HasuraEventPayload<JsonObject> & { job: JobOptions };

export function jobPayload(
  call: { id: string; name: string; source: string; args: unknown; session: StringMap; options?: JobOptions },
): JobPayload {
  return {
    id: call.id,
    created_at: new Date().toISOString(),
    trigger: { name: call.source },
    table: { schema: "ndc_deno", name: call.name },
    event: { op: "MANUAL", data: { old: null, new: call.args }, session_variables: call.session },
    job: call.options ?? {},
  } as JobPayload;
}

export function createJobModule(runtime: Runtime, name: string, pool: PoolShare): NamedModule {
  const call: Parameters<typeof job>[0] = (_, payload, options) =>
    pool.run(() => callJob(runtime, name, payload, options));
  return {
    name,
    detector: () => true,
    handler: (event, payload) => run(event, payload, [job(call, { ...(payload as JobPayload).job, jobName: name })]),
  };
}

async function callJob(
  runtime: Runtime,
  name: string,
  payload: HasuraEventPayload,
  options: JobOptions,
): Promise<void> {
  const operation = runtime.prepareJob(runtime.functions.job(name)!);
  const sets = [payload.event.data.new];
  const identity = { session: payload.event.session_variables, headers: {} };
  const caller: Caller = { kind: "job", source: IN_PROCESS, identity };
  await runtime.validate({ operation, sets, caller }).catch((error: ConnectorError) => {
    if (error.statusCode >= 500) throw originalError(error);
    failPermanently(`The stored call does not fit ${name}: ${messageOf(error)}`);
  });

  const startedAt = new Date();
  let isDuplicate = false;
  // The job's writes and its record commit together, so those writes happen once even if the job runs twice.
  const beforeCommit = async (context: CallContext): Promise<void> => {
    if (!context.unit.transaction) return;
    isDuplicate = !await markCompleted(context, {
      invocation: payload.__invocationId!,
      id: options.idempotencyKey!,
      name,
      attempts: options.attempt!,
      startedAt,
      durationMs: Date.now() - startedAt.getTime(),
    });
    if (isDuplicate) throw new Conflict(`${name} has already run`);
  };
  try {
    await runtime.execute(operation, sets, caller, { beforeCommit, signal: options.abortSignal });
  } catch (error) {
    if (!isDuplicate) throw originalError(error as ConnectorError);
  }
}
