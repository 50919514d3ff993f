import type { MaybePromise } from "../base/maybe_promise.ts";
import type { Logger } from "../telemetry/log.ts";
import type { AccessPolicy, Identity } from "./auth/identity.ts";
import { CallContext, type QueryTagSource } from "./call_context.ts";
import type { Caller } from "./caller.ts";
import { clientClosedRequest } from "./errors.ts";
import type { FunctionRegistry } from "./function_registry.ts";
import type { PreparedFunction } from "./prepared_function.ts";
import type { RuntimeServices } from "./services.ts";
import { UnitOfWork } from "./unit_of_work.ts";

/** A loop reads the clock once in this many steps. */
const STEPS_PER_CHECK = 16;

/** What only the call of a `@route` has. */
export interface RouteScope {
  readonly params: Readonly<Record<string, string>>;
  readonly whenSent: () => Promise<void>;
}

/** What the calls of one request share: the caller's identity, and cancellation. */
export class RequestScope implements QueryTagSource {
  #active: UnitOfWork[] | undefined;
  #hasLentLocals = false;
  #cancelled: { reason: unknown } | undefined;
  #requestId: string | undefined;

  /** Calls under a `parent` are part of its transaction, and are cancelled with it. */
  constructor(
    readonly registry: FunctionRegistry,
    readonly caller: Caller,
    readonly identity: Identity,
    readonly parent?: CallContext,
    readonly route?: RouteScope,
  ) {
    parent?.unit.onAbort((reason) => this.#cancel(reason));
  }

  get services(): RuntimeServices {
    return this.registry.services;
  }

  get accessPolicy(): AccessPolicy {
    const { verifier } = this.services;
    const { caller } = this;
    const isForwarded = caller.kind === "forwarded";
    return {
      hasGateway: isForwarded && !verifier,
      isForwarded: isForwarded && !caller.fillsPresets,
      tokenPlace: verifier?.place,
    };
  }

  /** A job's arguments were complete when it was enqueued, and the engine fills presets unless JWT mode distrusts it. */
  get fillsPresets(): boolean {
    const { caller } = this;
    return caller.kind === "forwarded" ? caller.fillsPresets || !!this.services.verifier : caller.kind === "direct";
  }

  get queryTags(): QueryTagSource["queryTags"] {
    return this.services.config.queryTags;
  }

  operationName(): string | undefined {
    return this.#header("x-operation-name");
  }

  requestId(): string {
    return this.#requestId ??= this.#header("x-request-id") ?? this.caller.source.traceId() ?? crypto.randomUUID();
  }

  /** The scope for calls that are made on behalf of `context`. */
  nested(context: CallContext): RequestScope {
    return new RequestScope(this.registry, this.caller, this.identity, context);
  }

  createUnit(kind: UnitOfWork["kind"], fn: PreparedFunction): UnitOfWork {
    const unit = new UnitOfWork(kind, () => this.#logger(fn), this.parent?.unit, this.services);
    unit.source = this.caller.source;
    if (fn.takesContext) unit.whenSent = this.route?.whenSent;
    return unit;
  }

  createContext(fn: PreparedFunction, unit: UnitOfWork): CallContext {
    const { name, responseHeaders } = fn.spec;
    const context = new CallContext(name, unit, this.identity, () => this.#logger(fn), responseHeaders && {}, this);
    if (this.route) context.params = this.route.params;
    // The computed fields of a query's rows run under the query's own context, and see what its first call was given.
    if (this.parent?.unit.kind === "query" && !this.#hasLentLocals) this.parent.locals = context.locals;
    this.#hasLentLocals = true;
    return context;
  }

  /** Runs `work` in a read-only unit of work, under the deadline of `fn`. */
  runInUnit<T>(fn: PreparedFunction, work: (context: CallContext) => MaybePromise<T>): MaybePromise<T> {
    const unit = this.createUnit("query", fn);
    const outcome = unit.run(() => {
      const started = fn.timeout === Infinity ? 0 : performance.now();
      return fn.withDeadline(unit, work(this.createContext(fn, unit)), started);
    });
    if (outcome instanceof Promise) this.#track(unit);
    return outcome;
  }

  /** `runInUnit` for work that is more than one call, such as a query of a collection. */
  runCancellable<T>(fn: PreparedFunction, work: (context: CallContext) => Promise<T>): Promise<T> {
    return this.cancelOnDisconnect(Promise.resolve(this.runInUnit(fn, work)));
  }

  /** When the client disconnects or one call fails, no reply can be given, so the other calls are cancelled. */
  cancelOnDisconnect<T>(results: Promise<T>, isOnlyCall = false): Promise<T> {
    if (!this.parent) this.caller.source.onDisconnect(() => this.#cancel(clientClosedRequest()));
    if (isOnlyCall) return results;
    return results.catch((error) => {
      this.#cancel(error);
      throw error;
    });
  }

  /** Wraps the body of a loop of `count` steps, so that a long loop lets other requests run. */
  timeSliced<T, U>(count: number, step: (item: T, index: number) => MaybePromise<U>): typeof step {
    const budget = count > STEPS_PER_CHECK ? this.caller.source.replyBudget : undefined;
    if (!budget) return step;
    return (item, index) => {
      if (index % STEPS_PER_CHECK === 0) budget.reserve(budget.bytes);
      return budget.shouldYield ? budget.yield().then(() => step(item, index)) : step(item, index);
    };
  }

  throwIfCancelled(): void {
    if (this.#cancelled) throw this.#cancelled.reason;
  }

  #cancel(reason: unknown): void {
    this.#cancelled ??= { reason };
    for (const unit of this.#active ?? []) if (!unit.outcome) unit.abort(reason);
  }

  /** Finished units are dropped now and then, which costs less than a callback on each. */
  #track(unit: UnitOfWork): void {
    if (!this.#active) this.#active = [unit];
    else if (this.#active.push(unit) % 256 === 0) this.#active = this.#active.filter(({ outcome }) => !outcome);
  }

  #header(name: string): string | undefined {
    return this.identity.headers[name] ?? this.caller.source.header(name);
  }

  #logger({ spec }: PreparedFunction): Logger {
    return this.services.log.child({ function: spec.name, trace_id: this.caller.source.traceId() });
  }
}
