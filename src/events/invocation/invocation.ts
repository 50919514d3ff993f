import type { Log } from "../../library/context.ts";
import { ServiceUnavailable } from "../../library/errors.ts";
import type { RuntimeServices } from "../../runtime/services.ts";
import { messageOf } from "../../base/describe.ts";
import { Lifetime } from "../../base/lifetime.ts";
import { type JobIdentity, runJob, toError } from "./run_job.ts";
import type { ConcurrencyLimiter } from "./concurrency.ts";
import { invocationIdOf } from "../ids.ts";
import { JobIdAllocator, type ParentJob } from "./job_ids.ts";
import type { PluginManager } from "./plugins.ts";
import { invocationScope } from "./scope.ts";
import type { EventModule, HasuraEventPayload, Job, JobOptions, JobResult } from "../types.ts";

export type NamedModule = EventModule & { readonly name: string };
/** `signal` is that of the payload given to `run`. It aborts the job and ends its retries. */
export type NamedJob = Job & { readonly name: string; readonly signal?: AbortSignal };

export interface JobRecord extends JobIdentity {
  readonly attempts: number;
  readonly result: JobResult;
  /** When the next attempt is due; undefined if the result is final. */
  readonly retryAt: number | undefined;
  readonly options: JobOptions;
}

/** The outcome of one module. */
export interface Detection {
  readonly name: string;
  status: "detecting" | "not_detected" | "handling" | "completed" | "failed" | "detection_failed" | "handler_failed";
  detectionMs?: number;
  handlerMs?: number;
  error?: string;
  stack?: string;
  /** Nested job ids derive from their parent's id. Absent in older records. */
  nestsIds?: true;
}

export const wasDetected = ({ status }: Detection): boolean =>
  !["detecting", "not_detected", "detection_failed"].includes(status);

/** The stored results of earlier runs of an event. */
export interface Journal {
  readonly jobs: ReadonlyMap<string, JobRecord>;
  readonly detections: readonly Detection[];
  /** Resolves once the outcome is stored. */
  record(job: JobRecord): Promise<void>;
}

/** Runs `work` in a span. Secrets in `options` are redacted from its error. */
export type TraceFunction = <T>(name: string, work: () => Promise<T>, options?: JobOptions) => Promise<T>;

export interface InvocationEnvironment {
  readonly journal?: Journal;
  readonly log?: Log;
  readonly trace?: TraceFunction;
  readonly logToConsole?: boolean;
  readonly sourceTrackingToken?: string;
  /** The app that `inTransaction` belongs to. */
  readonly services?: RuntimeServices;
  readonly limiter?: ConcurrencyLimiter;
  /** The clock for retries. With it, even a short backoff goes through the store. */
  readonly now?: () => number;
  /** The least number of retries for a job that throws `ServiceUnavailable`. */
  readonly unavailableRetries?: number;
  /** List jobs without running them. */
  readonly dryRun?: boolean;
}

interface StartedJob {
  readonly identity: JobIdentity;
  readonly done: Promise<JobResult>;
  result?: JobResult;
}

const UNFINISHED = "The job did not finish";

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
  /** When the earliest postponed job is due. */
  resumeAt: number | undefined;
  /** A detector or handler threw `ServiceUnavailable`. */
  wasUnavailable = false;
  /** The ids of the jobs that wait in the store for their concurrency keys. */
  readonly throttled: string[] = [];
  usedSlots = false;
  /** How many jobs are in progress, not counting those that are blocked on a concurrency key. */
  activeJobs = 0;
  readonly #jobs = new Map<string, StartedJob>();
  /** Modules with a postponed job. Their later jobs must not overtake it. */
  readonly #postponed = new Set<string>();
  readonly #linked = new Set<Lifetime>();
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

  /** Runs detectors concurrently, and each handler as soon as its detector matches. */
  async run(modules: readonly NamedModule[]): Promise<void> {
    await Promise.all(
      modules.map((module) =>
        invocationScope.run({ invocation: this, eventName: module.name }, () => this.#runModule(module))
      ),
    );
  }

  /** Starts the jobs of one `run` call. `parent` is the job that made the call, if any. */
  startJobs(eventName: string, jobs: readonly NamedJob[], parent?: ParentJob): Promise<JobResult>[] {
    const { dryRun, journal } = this.environment;
    const isBlocked = !parent && this.#postponed.has(eventName);
    const before = journal?.detections.find(({ name }) => name === eventName);
    return jobs.map(({ name, ...job }) => {
      const identity = { eventName, name, id: this.#ids.next(eventName, name, parent, !before?.nestsIds) };
      // Reuse what an earlier attempt of the parent started, unless it failed.
      const started = this.#jobs.get(identity.id);
      if (started && started.result?.completed !== false) return started.done;
      const stored = journal?.jobs.get(identity.id);
      const hasFailed = stored?.result.completed === false && stored.retryAt === undefined;
      const record = started || (hasFailed && parent && parent.attempt > 1) ? undefined : stored;
      const outcome = async (): Promise<JobResult> => {
        if (dryRun) return placeholderResult(name, true, "not run");
        if (isBlocked && !record) return placeholderResult(name, false, "Waiting for an earlier job");
        // A nested job cannot be postponed: nothing restarts it once its parent has completed.
        this.activeJobs++;
        const result = await runJob(this, identity, job, record, parent !== undefined).finally(() => this.activeJobs--);
        if (result) return result;
        this.#postponed.add(eventName);
        return placeholderResult(name, false, this.#aborted ? UNFINISHED : "Waiting for its concurrency key");
      };
      const entry: StartedJob = { identity, done: outcome().then((result) => entry.result = result) };
      this.#jobs.set(identity.id, entry);
      return entry.done;
    });
  }

  /** The results so far. An unfinished job counts as failed. */
  jobResults(eventName: string): JobResult[] {
    return this.#jobs.values().filter(({ identity }) => identity.eventName === eventName)
      .map(({ identity, result }) => result ?? placeholderResult(identity.name, false, UNFINISHED))
      .toArray();
  }

  hasStarted(jobId: string): boolean {
    return this.#jobs.has(jobId);
  }

  jobsSettled(): Promise<unknown> {
    return Promise.allSettled(this.#jobs.values().map(({ done }) => done));
  }

  postpone(until: number, eventName?: string): void {
    if (eventName) this.#postponed.add(eventName);
    this.resumeAt = Math.min(until, this.resumeAt ?? Infinity);
  }

  /** Aborts `lifetime` with the invocation. Returns a function that unlinks it. */
  linkAbort(lifetime: Lifetime): () => void {
    if (this.#aborted) lifetime.abort(this.#aborted.reason);
    this.#linked.add(lifetime);
    return () => void this.#linked.delete(lifetime);
  }

  abort(reason: unknown): void {
    this.#aborted ??= { reason };
    for (const lifetime of this.#linked) lifetime.abort(reason);
  }

  /** Returns false if the invocation was aborted. */
  async sleep(ms: number): Promise<boolean> {
    const lifetime = new Lifetime(() => {});
    const unlink = this.linkAbort(lifetime);
    await lifetime.race(new Promise(() => {}), ms, () => undefined).catch(unlink);
    return !this.#aborted;
  }

  async #runModule({ name, detector, handler }: NamedModule): Promise<void> {
    const { payload, plugins } = this;
    const earlier = this.environment.journal?.detections.find((detection) => detection.name === name);
    const detection: Detection = { name, status: "detecting", detectionMs: earlier?.detectionMs };
    // Reuse the stored detection: the data that a detector reads may have changed since.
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
    // Also wait for jobs that the handler did not await.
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
