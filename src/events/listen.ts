// deno-lint-ignore-file no-explicit-any
import { messageOf } from "../text/describe.ts";
import { stringify, toPlain } from "../text/json.ts";
import { Lifetime } from "../timing/lifetime.ts";
import { Invocation, type NamedModule, type Surroundings, wasDetected } from "./invocation.ts";
import { modulesFor } from "./modules.ts";
import { checkPayload } from "./payload.ts";
import { type PluginManager, pluginManager } from "./plugins.ts";
import { scope } from "./scope.ts";
import { isUuid, TrackingToken } from "./tokens.ts";
import type { HasuraEventPayload, ListenToOptions, ListenToResponse, TimeoutConfig } from "./types.ts";

/**
 * Runs every detector on a payload, and the handler of each that matches, in this process and with no database.
 * It resolves also when something failed, and then sets `error`.
 *
 * ```ts
 * import { listenTo } from "ndc-deno/events";
 *
 * const payload = { event: { op: "INSERT", data: { old: null, new: { id: 1 } } } };
 * const created = { name: "created", detector: () => true, handler: () => {} };
 * const { events } = await listenTo(payload, { eventModules: [created] });
 * console.assert(events[0]?.detected);
 * ```
 */
export async function listenTo(
  hasuraEvent: unknown,
  options: ListenToOptions & { plugins?: PluginManager } = {},
  context?: ListenToOptions["context"],
): Promise<ListenToResponse> {
  try {
    checkPayload(hasuraEvent, false);
  } catch (error) {
    return { events: [], durationMs: 0, error: messageOf(error) };
  }
  return (await invoke(hasuraEvent, { ...options, context: { ...options.context, ...context } }, modulesFor)).response;
}

/** `listenTo`, with what a worker and the command line add to it. */
export async function invoke(
  payload: HasuraEventPayload,
  given: ListenToOptions,
  load: (options: ListenToOptions) => Promise<readonly NamedModule[]> | readonly NamedModule[],
  surroundings: Surroundings = {},
): Promise<{ response: ListenToResponse; invocation: Invocation }> {
  const started = performance.now();
  const plugins: PluginManager = given.plugins ?? pluginManager;
  await plugins.initialize();
  const options = await plugins.preConfigure(payload, given);
  const { sourceTrackingToken, logToConsole, timeoutConfig = {} } = options;
  const source = TrackingToken.parse(sourceTrackingToken);
  const correlationId = [options.correlationId, source?.correlationId].find(isUuid) ?? crypto.randomUUID();
  Object.assign(payload, {
    __context: options.context ?? {},
    __correlationId: correlationId,
    __invocationId: options.invocationId ?? crypto.randomUUID(),
  });
  if (source?.jobExecutionId) payload.__sourceJobId = source.jobExecutionId;
  if (timeoutConfig.maxJobExecutionTime) payload.__maxJobExecutionTime = timeoutConfig.maxJobExecutionTime;

  const invocation = new Invocation(payload, plugins, { sourceTrackingToken, logToConsole, ...surroundings });
  return await scope.run({ invocation }, async () => {
    await plugins.callHook("onInvocationStart", payload, options);
    const timedOut = await withinTime(
      invocation,
      timeLeft(timeoutConfig, performance.now() - started),
      async () => invocation.run(await load(options)),
    );
    const response = responseOf(invocation, Math.round(performance.now() - started), timedOut);
    await plugins.callHook("onInvocationEnd", payload, response, response.durationMs);
    // A worker lives on, so its plugins flush by themselves and when it stops.
    if (!surroundings.journal) await (timeoutConfig.serverlessMode ? plugins.shutdown() : plugins.callHook("flush"));
    return { response, invocation };
  });
}

function timeLeft(
  { enabled, getRemainingTimeInMillis: clock, serverlessMode, safetyMargin = 2000, maxExecutionTime = 10_000 }:
    TimeoutConfig,
  spent: number,
): number {
  if (enabled === false || (!clock && !serverlessMode)) return Infinity;
  return (clock ? clock() : maxExecutionTime - spent) - safetyMargin;
}

/** Says whether time ran out. */
async function withinTime(invocation: Invocation, ms: number, work: () => Promise<void>): Promise<boolean> {
  if (ms === Infinity) return await work(), false;
  const lifetime = new Lifetime(() => {});
  const expired = new Error("The time for this event ran out");
  invocation.payload.__abortSignal = lifetime.signal;
  try {
    return await lifetime.race(work(), ms, () => expired), false;
  } catch (thrown) {
    if (thrown !== expired) throw thrown;
    invocation.abort(expired);
    return true;
  }
}

function responseOf(invocation: Invocation, durationMs: number, timedOut: boolean): ListenToResponse {
  const events = invocation.detections.map((detection) => ({
    name: detection.name,
    detected: wasDetected(detection),
    jobs: invocation.jobsOf(detection.name),
    ...(detection.error !== undefined && { error: detection.error }),
  }));
  const failures = events.flatMap(({ name, error, jobs }) => [
    ...(error === undefined ? [] : [`${name}: ${error}`]),
    ...jobs.filter(({ completed }) => !completed).map((job) => `${name}, job ${job.name}: ${job.result}`),
  ]);
  const error = [...(timedOut ? ["The time for this event ran out"] : []), ...failures].join("; ");
  return { events, durationMs, ...(timedOut && { timedOut }), ...(error && { error }) };
}

export interface FunctionReply {
  statusCode: number;
  body: string;
  headers: Record<string, string>;
}

const reply = (statusCode: number, body: unknown): FunctionReply => ({
  statusCode,
  body: stringify(toPlain(body) ?? null),
  headers: { "Content-Type": "application/json" },
});

/** A serverless function's reply: 200, unless it is a result of `listenTo` with a failure, which Hasura should retry. */
export function handleSuccess(result: any): FunctionReply {
  return reply(Array.isArray(result?.events) && result.error ? 500 : 200, result);
}

export function handleFailure(error: unknown): FunctionReply {
  return reply(500, { errors: [error] });
}
