import { describeKind, quote } from "../../base/describe.ts";
import { isObject, type JsonObject } from "../../base/json.ts";
import { suggestion } from "../../base/suggestion.ts";
import { compileArgumentsEncoder } from "../../codec/arguments_encoder.ts";
import { BadRequest } from "../../library/errors.ts";
import type { FunctionSpec, Type } from "../../manifest/types.ts";
import type { CallContext } from "../../runtime/call_context.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { invocationIdOf } from "../ids.ts";
import type { NamedModule } from "../invocation/invocation.ts";
import { currentCause } from "../invocation/scope.ts";
import type { ScheduledTrigger } from "../payload/scheduled_trigger.ts";
import { type EventReceipt, type Inbox, originColumns } from "../store/inbox.ts";
import { deleteScheduledJob, insertScheduledJob, jobModuleName } from "../store/scheduled_jobs.ts";
import type { EnqueueOptions } from "./enqueue.ts";
import { createJobModule, jobPayload } from "./job_module.ts";
import { checkJobKey, readEnqueueOptions } from "./options.ts";
import { PoolShare } from "./pool_share.ts";

/** Stores calls of an app's `@job` functions. */
export class JobScheduler {
  readonly modules: ReadonlyMap<string, NamedModule>;
  /** How far a test has moved the clock. */
  clockOffset = 0;
  readonly #encoders = new Map<FunctionSpec, ReturnType<typeof compileArgumentsEncoder>>();

  constructor(readonly runtime: Runtime, readonly inbox: Inbox, readonly onDue: () => void) {
    const names = runtime.manifest.jobs!.map(({ name }) => name);
    const pool = new PoolShare();
    this.modules = new Map(names.map((name) => [jobModuleName(name), createJobModule(runtime, name, pool)]));
  }

  now(): number {
    return Date.now() + this.clockOffset;
  }

  find(nameOrFunction: unknown): FunctionSpec | undefined {
    return this.runtime.functions.job(nameOrFunction)?.spec;
  }

  async enqueue(context: CallContext, spec: FunctionSpec, args: unknown, options: EnqueueOptions): Promise<string> {
    if (!Array.isArray(args)) throw new TypeError(`enqueue takes a list of arguments, but got ${describeKind(args)}`);
    const [id, now, { name }] = [crypto.randomUUID(), this.now(), spec];
    const { dueAt, stored } = readEnqueueOptions(options, now);
    if (!this.#encoders.has(spec)) this.#encoders.set(spec, compileArgumentsEncoder(spec, this.runtime.manifest.types));
    const { functionName: source, session } = context;
    const payload = jobPayload({ id, name, source, session, args: this.#encoders.get(spec)!(args), options: stored });
    // A delayed job starts a chain of its own, or one that reschedules itself would grow a chain without end.
    const cause = dueAt > now ? undefined : currentCause(source);
    await insertScheduledJob(context, {
      id,
      name,
      key: options.key,
      due_at: new Date(dueAt).toISOString(),
      payload: JSON.stringify(payload),
      ...originColumns(payload, cause, this.inbox.settings.redact),
    });
    if (dueAt <= now) context.onCommit(this.onDue);
    return id;
  }

  async cancel(context: CallContext, key: unknown): Promise<void> {
    checkJobKey(key);
    await deleteScheduledJob(context, key);
  }

  /** Runs the job that a cron trigger or a one-off event of Hasura v2 names, as `admin` and once for each id. */
  async receiveTrigger({ id, name, args }: ScheduledTrigger): Promise<EventReceipt> {
    const spec = this.find(name);
    if (!spec) {
      const names = this.runtime.manifest.jobs!.map((job) => job.name);
      throw new BadRequest(`There is no @job function ${quote(name)}${suggestion(name, names)}`);
    }
    const session = { "x-hasura-role": "admin" };
    const payload = jobPayload({ id, name, source: "hasura", session, args: bindPayload(spec, args) });
    return await this.inbox.store({
      id: invocationIdOf(id),
      event_id: id,
      row_key: invocationIdOf(id),
      payload: JSON.stringify(payload),
      only_event: jobModuleName(name),
      table_name: name,
      operation: "JOB",
      ...originColumns(payload, undefined, []),
    });
  }
}

/** An object holds the arguments by name. A job with one argument may also get the whole payload as that argument. */
function bindPayload({ name, arguments: declared }: FunctionSpec, payload: unknown): JsonObject {
  if (payload === null || payload === undefined || declared.length === 0) return {};
  const only = declared.length === 1 ? declared[0]! : undefined;
  if (isObject(payload) && (!only || Object.hasOwn(payload, only.name) || !takesObject(only.type))) return payload;
  if (only) return { [only.name]: payload };
  throw new BadRequest(`The payload must be an object with the arguments of ${name}, but is ${describeKind(payload)}`);
}

const takesObject = (type: Type): boolean =>
  type.kind === "nullable" ? takesObject(type.of) : type.kind === "named" || type.kind === "any";
