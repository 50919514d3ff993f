import type { CallContext } from "../runtime/call_context.ts";
import { runInUnitOfWork } from "../runtime/standalone_transaction.ts";
import { runInMutation } from "../db/transactions/running_mutation.ts";
import type { Context, Log } from "../library/context.ts";
import { InternalServerError } from "../library/errors.ts";
import { eventServiceOf } from "./active_service.ts";
import { currentCause, invocationScope } from "./invocation/scope.ts";
import type { HasuraOperation } from "./types.ts";

/** As JSON, each byte takes a dozen characters, and far more memory when it is parsed. */
const MAX_BINARY_BYTES = 2 * 2 ** 20;

/** A change of one row: an insert has only `new`, a delete only `old`, and an update both. */
export interface RowChange<Row> {
  readonly table: string;
  readonly schema?: string;
  readonly old?: Row | null;
  readonly new?: Row | null;
}

/**
 * Hands a row change to the event modules, as a part of the mutation's transaction: if that rolls back there is no
 * event, and once it commits the event cannot be lost. Call it after the statement that changes the row.
 */
export async function emit<Row extends object>(
  context: Context,
  { table, schema = "public", old = null, new: now = null }: RowChange<Row>,
): Promise<void> {
  const service = eventServiceOf(context as CallContext, "emit");
  if (!service?.hasModules) throw new InternalServerError('emit needs the "events" key in the configuration');
  const { functionName, session } = context as CallContext;
  if (!old && !now) throw new TypeError("A row change needs an old row, a new row or both");
  const bytes = countBinaryBytes([old, now], new Set());
  if (bytes > MAX_BINARY_BYTES) {
    throw new TypeError(
      `emit was given ${bytes} bytes of binary data, and takes ${MAX_BINARY_BYTES}. Leave that column out`,
    );
  }
  const op: HasuraOperation = !old ? "INSERT" : now ? "UPDATE" : "DELETE";
  const payload = {
    id: crypto.randomUUID(),
    created_at: new Date().toISOString(),
    trigger: { name: functionName },
    table: { schema, name: table },
    delivery_info: { current_retry: 0, max_retries: 0 },
    event: { op, data: { old, new: now }, session_variables: session },
  };
  const text = JSON.stringify(payload, (_, value) => typeof value === "bigint" ? String(value) : value);
  await service.inbox.emit(context as CallContext, text, currentCause(functionName));
}

function countBinaryBytes(value: unknown, seen: Set<object>): number {
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (typeof value !== "object" || value === null || "toJSON" in value || seen.has(value)) return 0;
  seen.add(value);
  return Object.values(value).reduce((sum, member) => sum + countBinaryBytes(member, seen), 0);
}

/**
 * Gives a job what a mutation has: a `Context`, as `admin`, whose statements and emitted events are one transaction.
 * The job's time limit cancels it.
 */
export async function inTransaction<Result>(work: (context: Context) => Promise<Result>): Promise<Result> {
  const { invocation, jobName = "job", signal } = invocationScope.getStore() ?? {};
  const log = (): Log => invocation?.environment.log ?? console;
  const services = invocation?.environment.services;
  const extensions = services ? undefined : [{ aroundMutation: runInMutation }];
  const session = { "x-hasura-role": "admin" };
  return await runInUnitOfWork({ name: jobName, session, log, signal, services, extensions }, work);
}
