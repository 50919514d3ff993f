import { messageOf } from "../../base/describe.ts";
import { Lifetime } from "../../base/lifetime.ts";
import { abortSignalOf } from "../payload/parse.ts";
import { isUuid, TrackingToken } from "../tokens.ts";
import type { HasuraEventPayload, ListenToOptions, ListenToResponse, TimeoutConfig } from "../types.ts";
import { Invocation, type InvocationEnvironment, type NamedModule, wasDetected } from "./invocation.ts";
import { type PluginManager, pluginManager } from "./plugins.ts";
import { invocationScope } from "./scope.ts";

const TIMED_OUT = "The time for this event ran out";
/** How long aborted jobs get to run their hooks before `onInvocationEnd`. */
const ABORT_GRACE_MS = 200;

/** Runs the modules on one payload, between the invocation hooks of the plugins. */
export async function invokeModules(
  payload: HasuraEventPayload,
  given: ListenToOptions,
  load: (options: ListenToOptions) => Promise<readonly NamedModule[]> | readonly NamedModule[],
  environment: InvocationEnvironment = {},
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

  const invocation = new Invocation(payload, plugins, { sourceTrackingToken, logToConsole, ...environment });
  return await invocationScope.run({ invocation }, async () => {
    await plugins.callHook("onInvocationStart", payload, options);
    const failure = await Promise.try(() =>
      runWithDeadline(
        invocation,
        timeLeft(timeoutConfig, performance.now() - started),
        async () => invocation.run(await load(options)),
      )
    ).catch(messageOf);
    const response = buildResponse(invocation, Math.round(performance.now() - started), failure);
    await plugins.callHook("onInvocationEnd", payload, response, response.durationMs);
    // In a worker, plugins flush on their own schedule and at shutdown.
    await plugins.leave(environment.journal ? undefined : timeoutConfig.serverlessMode ? "shutdown" : "flush");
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

const ownSignals = new WeakSet<AbortSignal>();

/** Throws when time runs out, or when the signal that the caller put on the payload aborts. */
async function runWithDeadline(invocation: Invocation, ms: number, work: () => Promise<void>): Promise<void> {
  const { payload } = invocation;
  // A signal that an earlier call left on the payload is not the caller's.
  if (ownSignals.has(payload.__abortSignal!)) delete payload.__abortSignal;
  const signal = abortSignalOf(payload);
  if (ms === Infinity && !signal) return await work();
  const lifetime = new Lifetime(() => {});
  const abort = (): void => lifetime.abort(signal!.reason);
  signal?.addEventListener("abort", abort);
  if (ms !== Infinity) ownSignals.add(payload.__abortSignal = lifetime.signal);
  try {
    signal?.throwIfAborted();
    await lifetime.race(work(), ms, () => new Error(TIMED_OUT));
  } catch (thrown) {
    invocation.abort(thrown);
    await new Lifetime(() => {}).race(invocation.jobsSettled(), ABORT_GRACE_MS, () => thrown);
    throw thrown;
  } finally {
    signal?.removeEventListener("abort", abort);
  }
}

function buildResponse(invocation: Invocation, durationMs: number, failure: string | void): ListenToResponse {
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
  const error = [...(failure ? [failure] : []), ...failures].join("; ");
  return { events, durationMs, ...(failure === TIMED_OUT && { timedOut: true }), ...(error && { error }) };
}
