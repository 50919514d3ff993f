import type { Log } from "../library/context.ts";
import { ServiceUnavailable } from "../library/errors.ts";
import { messageOf } from "../text/describe.ts";
import { Lifetime } from "../timing/lifetime.ts";
import { asError, type JobIdentity, perform } from "./attempts.ts";
import { invocationIdOf, jobIdOf } from "./ids.ts";
import type { PluginManager } from "./plugins.ts";
import { scope } from "./scope.ts";
import type { EventModule, HasuraEventPayload, Job, JobOptions, JobResult } from "./types.ts";

export type NamedModule = EventModule & { readonly name: string };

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
}

export const wasDetected = ({ status }: Detection): boolean =>
  !["detecting", "not_detected", "detection_failed"].includes(status);

/** What a worker remembers of an event between its runs. */
export interface Journal {
  readonly earlier: ReadonlyMap<string, JobRecord>;
  readonly detections: readonly Detection[];
  /** Resolves once the outcome is stored. */
  record(job: JobRecord): Promise<void>;
}

export interface Surroundings {
  readonly journal?: Journal;
  readonly log?: Log;
  readonly trace?: <T>(name: string, work: () => Promise<T>) => Promise<T>;
  readonly logToConsole?: boolean;
  readonly sourceTrackingToken?: string;
  /** Jobs are listed and not run. */
  readonly dryRun?: boolean;
}

interface Entry {
  readonly identity: JobIdentity;
  readonly done: Promise<JobResult>;
  result?: JobResult;
}

/** One run of the modules on one payload. */
export class Invocation {
  readonly detections: Detection[] = [];
  /** When it must run again for a job that waits for its retry. */
  resumeAt: number | undefined;
  /** A detector or a handler failed for want of a service, and may do better later. */
  wasUnavailable = false;
  readonly #jobs: Entry[] = [];
  readonly #living = new Set<Lifetime>();
  readonly #id: string;
  #aborted: { reason: unknown } | undefined;

  constructor(
    readonly payload: HasuraEventPayload,
    readonly plugins: PluginManager,
    readonly surroundings: Surroundings = {},
  ) {
    this.#id = invocationIdOf(String(payload?.id ?? crypto.randomUUID()));
  }

  /** All detectors at once, and each handler as soon as its detector has said yes. */
  async run(modules: readonly NamedModule[]): Promise<void> {
    await Promise.all(
      modules.map((module) => scope.run({ invocation: this, eventName: module.name }, () => this.#runModule(module))),
    );
  }

  /** A job is known by its event, its name, and how many of that name the event started before it. */
  start(eventName: string, name: string, job: Job): Promise<JobResult> {
    const before =
      this.#jobs.filter(({ identity }) => identity.eventName === eventName && identity.name === name).length;
    const identity = { eventName, name, id: jobIdOf(this.#id, JSON.stringify([eventName, name, before])) };
    const listed = (): Promise<JobResult> =>
      Promise.resolve({ name, completed: true, result: "not run", durationMs: 0, startTime: new Date() });
    const entry: Entry = {
      identity,
      done: (this.surroundings.dryRun ? listed() : perform(this, identity, job)).then((result) =>
        entry.result = result
      ),
    };
    this.#jobs.push(entry);
    return entry.done;
  }

  /** The results so far. One that is not there yet counts as failed. */
  jobsOf(eventName: string): JobResult[] {
    const unfinished = (name: string): JobResult => ({
      name,
      completed: false,
      result: "It had not finished",
      durationMs: 0,
      startTime: new Date(),
    });
    return this.#jobs.filter(({ identity }) => identity.eventName === eventName).map(({ identity, result }) =>
      result ?? unfinished(identity.name)
    );
  }

  /** Of the jobs that have been started so far. */
  jobsEnded(): Promise<unknown> {
    return Promise.allSettled(this.#jobs.map(({ done }) => done));
  }

  postpone(until: number): void {
    this.resumeAt = Math.min(until, this.resumeAt ?? Infinity);
  }

  /** `lifetime` is aborted with the invocation, until the function that this gives is called. */
  adopt(lifetime: Lifetime): () => void {
    if (this.#aborted) lifetime.abort(this.#aborted.reason);
    this.#living.add(lifetime);
    return () => void this.#living.delete(lifetime);
  }

  abort(reason: unknown): void {
    this.#aborted ??= { reason };
    for (const lifetime of this.#living) lifetime.abort(reason);
  }

  /** Waits, and says whether it may go on. */
  async pause(ms: number): Promise<boolean> {
    const lifetime = new Lifetime(() => {});
    const leave = this.adopt(lifetime);
    await lifetime.race(new Promise(() => {}), ms, () => undefined).catch(leave);
    return !this.#aborted;
  }

  async #runModule({ name, detector, handler }: NamedModule): Promise<void> {
    const { payload, plugins } = this;
    const earlier = this.surroundings.journal?.detections.find((detection) => detection.name === name);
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
    if (this.#aborted) return;
    await plugins.callHook("onEventHandlerStart", name, payload);
    const started = performance.now();
    const handled = await Promise.try(handler, name, payload).then(
      () => true,
      (thrown) => this.#fail(detection, "handler_failed", thrown),
    );
    // A handler need not wait for what it starts, but its event is not over until that is.
    for (const { identity, done } of this.#jobs) if (identity.eventName === name) await done;
    detection.handlerMs = since(started);
    if (!handled) return;
    const jobs = this.jobsOf(name);
    detection.status = jobs.every(({ completed }) => completed) ? "completed" : "failed";
    await plugins.callHook("onEventHandlerEnd", name, jobs, payload, detection.handlerMs);
  }

  async #fail(
    detection: Detection,
    status: "detection_failed" | "handler_failed",
    thrown: unknown,
  ): Promise<undefined> {
    Object.assign(detection, { status, error: messageOf(thrown), stack: asError(thrown).stack });
    this.wasUnavailable ||= thrown instanceof ServiceUnavailable;
    await this.plugins.callHook(
      "onError",
      asError(thrown),
      status === "handler_failed" ? "event_handler" : "event_detection",
      this.payload.__correlationId,
    );
    return undefined;
  }
}
