import { messageOf } from "../../base/describe.ts";
import { Lifetime } from "../../base/lifetime.ts";
import { Invocation, type InvocationEnvironment, type NamedModule, wasDetected } from "../invocation/invocation.ts";
import { callerFolder, discoverModules } from "./discovery.ts";
import { checkPayload, parsePayload } from "../payload.ts";
import { type PluginManager, pluginManager } from "../invocation/plugins.ts";
import { invocationScope } from "../invocation/scope.ts";
import { isUuid, TrackingToken } from "../tokens.ts";
import type { HasuraEventPayload, ListenToOptions, ListenToResponse, TimeoutConfig } from "../types.ts";

/**
 * Runs every detector on a payload, and the handler of each that matches, in this process and with no database.
 * It resolves also when something failed, and then sets `error`. Given as JSON text, a payload keeps its 64-bit ids.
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
  const caller = options.eventModules ? undefined : callerFolder(listenTo);
  let payload: unknown;
  try {
    payload = typeof hasuraEvent === "string" ? parsePayload(hasuraEvent) : hasuraEvent;
    checkPayload(payload, false);
  } catch (error) {
    return { events: [], durationMs: 0, error: messageOf(error) };
  }
  const given = context ? { ...options, context: { ...options.context, ...context } } : options;
  return (await invokeModules(payload, given, (options) => discoverModules(options, caller))).response;
}

const OUT_OF_TIME = "The time for this event ran out";
/** How long plugins get to hear of the jobs that were cut short, before they hear of the invocation's end. */
const LAST_HOOKS_MS = 200;

/** `listenTo`, with what a worker and the command line add to it. */
export async function invokeModules(
  payload: HasuraEventPayload,
  given: ListenToOptions,
  load: (options: ListenToOptions) => Promise<readonly NamedModule[]> | readonly NamedModule[],
  surroundings: InvocationEnvironment = {},
): Promise<{ response: ListenToResponse; invocation: Invocation }> {
  const started = performance.now();
  const plugins: PluginManager = given.plugins ?? pluginManager;
  plugins.enter();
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
  return await invocationScope.run({ invocation }, async () => {
    await plugins.callHook("onInvocationStart", payload, options);
    const trouble = await Promise.try(() =>
      runWithDeadline(
        invocation,
        timeLeft(timeoutConfig, performance.now() - started),
        async () => invocation.run(await load(options)),
      )
    ).catch(messageOf);
    const response = buildResponse(invocation, Math.round(performance.now() - started), trouble);
    await plugins.callHook("onInvocationEnd", payload, response, response.durationMs);
    // A worker lives on, so its plugins flush by themselves and when it stops.
    await plugins.leave(surroundings.journal ? undefined : timeoutConfig.serverlessMode ? "shutdown" : "flush");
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

/** Throws when time runs out. */
async function runWithDeadline(invocation: Invocation, ms: number, work: () => Promise<void>): Promise<void> {
  if (ms === Infinity) return await work();
  const lifetime = new Lifetime(() => {});
  invocation.payload.__abortSignal = lifetime.signal;
  try {
    await lifetime.race(work(), ms, () => new Error(OUT_OF_TIME));
  } catch (thrown) {
    invocation.abort(thrown);
    await new Lifetime(() => {}).race(invocation.jobsSettled(), LAST_HOOKS_MS, () => thrown);
    throw thrown;
  }
}

function buildResponse(invocation: Invocation, durationMs: number, trouble: string | void): ListenToResponse {
  const events = invocation.detections.map((detection) => ({
    name: detection.name,
    detected: wasDetected(detection),
    jobs: invocation.jobResults(detection.name),
    ...(detection.error !== undefined && { error: detection.error }),
  }));
  const failures = events.flatMap(({ name, error, jobs }) => [
    ...(error === undefined ? [] : [`${name}: ${error}`]),
    ...jobs.filter(({ completed }) => !completed).map((job) => `${name}, job ${job.name}: ${job.result}`),
  ]);
  const error = [...(trouble ? [trouble] : []), ...failures].join("; ");
  return { events, durationMs, ...(trouble === OUT_OF_TIME && { timedOut: true }), ...(error && { error }) };
}
