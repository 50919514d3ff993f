import type { Log } from "../../library/context.ts";
import { ServiceUnavailable } from "../../library/errors.ts";
import { messageOf } from "../../base/describe.ts";
import { Lifetime } from "../../base/lifetime.ts";
import { type JobIdentity, runJob, toError } from "./run_job.ts";
import { invocationIdOf } from "../ids.ts";
import { JobIdAllocator, type ParentJob } from "./job_ids.ts";
import type { PluginManager } from "./plugins.ts";
import { invocationScope } from "./scope.ts";
import type { EventModule, HasuraEventPayload, Job, JobOptions, JobResult } from "../types.ts";

export type NamedModule = EventModule & { readonly name: string };
export type NamedJob = Job & { readonly name: string };

export interface JobRecord extends JobIdentity {
  readonly attempts: number;
  readonly result: JobResult;
  /** When the next attempt is due. Without it, the outcome is final. */
  readonly retryAt: number | undefined;
  readonly options: JobOptions;
}

/** What became of one module. */
export interface Detection {
  readonly name: string;
  status: "detecting" | "not_detected" | "handling" | "completed" | "failed" | "detection_failed" | "handler_failed";
  detectionMs?: number;
  handlerMs?: number;
  error?: string;
  stack?: string;
  /** The ids of its inner jobs follow from their outer job's. What an older version stored lacks it. */
  nestsIds?: true;
}

export const wasDetected = ({ status }: Detection): boolean =>
  !["detecting", "not_detected", "detection_failed"].includes(status);

/** What a worker remembers of an event between its runs. */
export interface Journal {
  readonly jobs: ReadonlyMap<string, JobRecord>;
  readonly detections: readonly Detection[];
  /** Resolves once the outcome is stored. */
  record(job: JobRecord): Promise<void>;
}

/** Runs `work` in a span. Its error may quote the secrets in `options`. */
export type TraceFunction = <T>(name: string, work: () => Promise<T>, options?: JobOptions) => Promise<T>;

export interface InvocationEnvironment {
  readonly journal?: Journal;
  readonly log?: Log;
  readonly trace?: TraceFunction;
  readonly logToConsole?: boolean;
  readonly sourceTrackingToken?: string;
  /** Jobs are listed and not run. */
  readonly dryRun?: boolean;
}

interface StartedJob {
  readonly identity: JobIdentity;
  readonly done: Promise<JobResult>;
  result?: JobResult;
}

const placeholderResult = (name: string, completed: boolean, result: string): JobResult => ({
  name,
  completed,
  result,
  durationMs: 0,
  startTime: new Date(),
});

/** One run of the modules on one payload. */
export class Invocation {
  readonly detections: Detection[] = [];
  /** When it must run again for a job that waits for its retry. */
  resumeAt: number | undefined;
  /** A detector or a handler failed for want of a service, and may do better later. */
  wasUnavailable = false;
  readonly #jobs = new Map<string, StartedJob>();
  /** The modules with a job that waits in the queue. What their handlers run after that must not overtake it. */
  readonly #postponed = new Set<string>();
  readonly #living = new Set<Lifetime>();
  readonly #ids: JobIdAllocator;
  #aborted: { reason: unknown } | undefined;

  constructor(
    readonly payload: HasuraEventPayload,
    readonly plugins: PluginManager,
    readonly environment: InvocationEnvironment = {},
  ) {
    this.#ids = new JobIdAllocator(
      invocationIdOf(String(payload?.id ?? crypto.randomUUID())),
      environment.journal?.jobs,
    );
  }

  /** All detectors at once, and each handler as soon as its detector has said yes. */
  async run(modules: readonly NamedModule[]): Promise<void> {
    await Promise.all(
      modules.map((module) =>
        invocationScope.run({ invocation: this, eventName: module.name }, () => this.#runModule(module))
      ),
    );
  }

  /** Starts the jobs of one call of `run`. `outer` made the call, if the handler did not. */
  startJobs(eventName: string, jobs: readonly NamedJob[], outer?: ParentJob): Promise<JobResult>[] {
    const { dryRun, journal } = this.environment;
    const isHeldBack = !outer && this.#postponed.has(eventName);
    const before = journal?.detections.find(({ name }) => name === eventName);
    return jobs.map(({ name, ...job }) => {
      const identity = { eventName, name, id: this.#ids.next(eventName, name, outer, !before?.nestsIds) };
      // An earlier attempt of the outer job may have started it. Only if it failed there does it start afresh.
      const started = this.#jobs.get(identity.id);
      if (started && started.result?.completed !== false) return started.done;
      const stored = journal?.jobs.get(identity.id);
      const hasFailed = stored?.result.completed === false && stored.retryAt === undefined;
      const record = started || (hasFailed && outer && outer.attempt > 1) ? undefined : stored;
      const outcome = async (): Promise<JobResult> => {
        if (dryRun) return placeholderResult(name, true, "not run");
        if (isHeldBack && !record) return placeholderResult(name, false, "It waits for the retry of an earlier job");
        // Once its outer job is recorded as done, nothing would start an inner one again, so that cannot be postponed.
        return await runJob(this, identity, job, record, outer !== undefined);
      };
      const entry: StartedJob = { identity, done: outcome().then((result) => entry.result = result) };
      this.#jobs.set(identity.id, entry);
      return entry.done;
    });
  }

  /** The results so far. One that is not there yet counts as failed. */
  jobResults(eventName: string): JobResult[] {
    return this.#jobs.values().filter(({ identity }) => identity.eventName === eventName)
      .map(({ identity, result }) => result ?? placeholderResult(identity.name, false, "It had not finished"))
      .toArray();
  }

  /** Of the jobs that have been started so far. */
  jobsSettled(): Promise<unknown> {
    return Promise.allSettled(this.#jobs.values().map(({ done }) => done));
  }

  /** `eventName` is that of the module whose job waits. */
  postpone(until: number, eventName?: string): void {
    if (eventName) this.#postponed.add(eventName);
    this.resumeAt = Math.min(until, this.resumeAt ?? Infinity);
  }

  /** `lifetime` is aborted with the invocation, until the function that this gives is called. */
  linkAbort(lifetime: Lifetime): () => void {
    if (this.#aborted) lifetime.abort(this.#aborted.reason);
    this.#living.add(lifetime);
    return () => void this.#living.delete(lifetime);
  }

  abort(reason: unknown): void {
    this.#aborted ??= { reason };
    for (const lifetime of this.#living) lifetime.abort(reason);
  }

  /** Waits, and says whether it may go on. */
  async sleep(ms: number): Promise<boolean> {
    const lifetime = new Lifetime(() => {});
    const leave = this.linkAbort(lifetime);
    await lifetime.race(new Promise(() => {}), ms, () => undefined).catch(leave);
    return !this.#aborted;
  }

  async #runModule({ name, detector, handler }: NamedModule): Promise<void> {
    const { payload, plugins } = this;
    const earlier = this.environment.journal?.detections.find((detection) => detection.name === name);
    const detection: Detection = { name, status: "detecting", detectionMs: earlier?.detectionMs };
    // A detector is asked once: by the time of a retry, what it looks at may have changed.
    const isSettled = earlier?.status === "not_detected" || earlier?.status === "completed";
    this.detections.push(isSettled ? earlier : detection);
    if (isSettled) return;
    const since = (started: number): number => Math.round(performance.now() - started);

    if (!earlier || !wasDetected(earlier)) {
      await plugins.callHook("onEventDetectionStart", name, payload);
      const started = performance.now();
      const detected = await Promise.try(detector, name, payload).then(
        Boolean,
        (thrown) => this.#fail(detection, "detection_failed", thrown),
      );
      detection.detectionMs = since(started);
      if (detected === false) detection.status = "not_detected";
      await plugins.callHook("onEventDetectionEnd", name, !!detected, payload, detection.detectionMs);
      if (!detected) return;
    }
    detection.status = "handling";
    if (!earlier || !wasDetected(earlier) || earlier.nestsIds) detection.nestsIds = true;
    if (this.#aborted) return;
    await plugins.callHook("onEventHandlerStart", name, payload);
    const started = performance.now();
    const handled = await Promise.try(handler, name, payload).then(
      () => true,
      (thrown) => this.#fail(detection, "handler_failed", thrown),
    );
    // A handler need not wait for what it starts, but its event is not over until that is.
    for (const { identity, done } of this.#jobs.values()) if (identity.eventName === name) await done;
    detection.handlerMs = since(started);
    if (!handled) return;
    const jobs = this.jobResults(name);
    detection.status = jobs.every(({ completed }) => completed) ? "completed" : "failed";
    await plugins.callHook("onEventHandlerEnd", name, jobs, payload, detection.handlerMs);
  }

  async #fail(
    detection: Detection,
    status: "detection_failed" | "handler_failed",
    thrown: unknown,
  ): Promise<undefined> {
    Object.assign(detection, { status, error: messageOf(thrown), stack: toError(thrown).stack });
    this.wasUnavailable ||= thrown instanceof ServiceUnavailable;
    await this.plugins.callHook(
      "onError",
      toError(thrown),
      status === "handler_failed" ? "event_handler" : "event_detection",
      this.payload.__correlationId,
    );
    return undefined;
  }
}
