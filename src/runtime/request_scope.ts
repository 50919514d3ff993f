import { ConnectorError, GatewayTimeout, InternalServerError } from "../library/errors.ts";
import type { FunctionSpec } from "../manifest/types.ts";
import { DEFAULT_PARALLEL_DEGREE } from "../base/request_limits.ts";
import type { Logger } from "../telemetry/log.ts";
import { describeKind } from "../base/describe.ts";
import type { JsonObject } from "../base/json.ts";
import { andThen, mapLimited, type MaybePromise } from "../base/maybe_promise.ts";
import { CallContext, type QueryTagSource } from "./call_context.ts";
import type { RequestSource } from "./caller.ts";
import type { Identity } from "./auth/identity.ts";
import { withPresets } from "./auth/presets.ts";
import type { RuntimeServices } from "./services.ts";
import type { CallInput, PreparedFunction } from "./prepared_function.ts";
import { UnitOfWork } from "./unit_of_work.ts";

/** Uses a call's result while its context is alive and its deadline runs. `at` is the index of its input. */
type Consume<T> = (result: unknown, at: number, context: CallContext | undefined) => MaybePromise<T>;

/** The status that proxies record for a caller who hung up. Nobody receives it. */
const HUNG_UP = 499;

/** The calls that one request makes, all as the same caller. */
export class RequestScope implements QueryTagSource {
  #live: Set<UnitOfWork> | undefined;
  #stopped: { reason: unknown } | undefined;
  #requestId: string | undefined;

  /** Calls that are made for a `parent` are a part of its transaction, and stop when it does. */
  constructor(
    readonly services: RuntimeServices,
    readonly caller: RequestSource,
    readonly identity: Identity,
    readonly parent?: UnitOfWork,
  ) {
    parent?.signal.addEventListener("abort", () => this.#stop(parent.signal.reason), { once: true });
  }

  get queryTags(): QueryTagSource["queryTags"] {
    return this.services.queryTags;
  }

  operationName(): string | undefined {
    return this.identity.headers["x-operation-name"] ?? this.caller.header("x-operation-name");
  }

  requestId(): string {
    const { identity, caller } = this;
    return this.#requestId ??= identity.headers["x-request-id"] ?? caller.header("x-request-id") ?? caller.traceId() ??
      crypto.randomUUID();
  }

  under(parent: UnitOfWork): RequestScope {
    return new RequestScope(this.services, this.caller, this.identity, parent);
  }

  /** The arguments with their presets, which are ours to fill in only in JWT mode. */
  preset(spec: FunctionSpec, given: JsonObject, form: "query" | "bare" = "bare"): JsonObject {
    if (!spec.presets || !this.services.verifier) return given;
    return withPresets(
      spec,
      this.services.types,
      given,
      this.identity,
      form === "query" ? (value) => ({ type: "literal", value }) : undefined,
    );
  }

  /** Does work that is more than a call, such as a query of a collection, under the deadline of `target`. */
  within<T>(target: PreparedFunction, work: (context: CallContext) => Promise<T>): Promise<T> {
    return this.#untilHangUp(Promise.resolve(this.#inUnit(target, work)));
  }

  /** Calls a query once for each input, or once for each batch. A missing input gives null without a call. */
  query<T>(
    target: PreparedFunction,
    inputs: readonly (CallInput | undefined)[],
    consume: Consume<T>,
  ): MaybePromise<T[]> {
    const results = target.spec.batch ? this.#batches(target, inputs, consume) : this.#singles(target, inputs, consume);
    const canStop = target.takesContext || inputs.length > 1;
    return results instanceof Promise && canStop ? this.#untilHangUp(results) : results;
  }

  /** Does `work` under the function's deadline, which is counted from `started`. */
  withDeadline<T>(target: PreparedFunction, unit: UnitOfWork, work: MaybePromise<T>, started: number): MaybePromise<T> {
    if (!(work instanceof Promise)) return work;
    const { timeout, spec: { name } } = target;
    const expired = (): Error =>
      new GatewayTimeout(`${name} did not finish within ${timeout} ms`, { function: name, timeout });
    return unit.race(work, timeout - (performance.now() - started), expired);
  }

  contextFor(target: PreparedFunction, unit: UnitOfWork): CallContext {
    const { name, responseHeaders } = target.spec;
    return new CallContext(name, unit, this.identity, () => this.logFor(name), responseHeaders && {}, this);
  }

  logFor(name: string): Logger {
    return this.services.log.child({ function: name, trace_id: this.caller.traceId() });
  }

  #singles<T>(
    target: PreparedFunction,
    inputs: readonly (CallInput | undefined)[],
    consume: Consume<T>,
  ): MaybePromise<T[]> {
    let next = 0;
    return mapLimited(inputs, target.spec.parallelDegree ?? DEFAULT_PARALLEL_DEGREE, (input) => {
      const at = next++;
      return input === undefined ? consume(null, at, undefined) : this.#call(target, input, at, consume);
    });
  }

  #batches<T>(
    target: PreparedFunction,
    inputs: readonly (CallInput | undefined)[],
    consume: Consume<T>,
  ): MaybePromise<T[]> {
    const { name, parameters, batch, parallelDegree = DEFAULT_PARALLEL_DEGREE } = target.spec;
    const keysAt = parameters.findIndex((parameter) => parameter.kind !== "context");
    const wanted = inputs.flatMap((input, at) => input ? [at] : []);
    const size = batch?.size ?? wanted.length;
    const chunks: number[][] = [];
    for (let from = 0; from < wanted.length; from += size) chunks.push(wanted.slice(from, from + size));

    const results = new Map<number, T>();
    const done = mapLimited(chunks, parallelDegree, (chunk) => {
      const input = parameters.map((_, i) => i === keysAt ? chunk.map((at) => inputs[at]![keysAt]) : undefined);
      return this.#call(target, input, 0, (list, _, context) => {
        if (!Array.isArray(list) || list.length !== chunk.length) {
          const given = `was given ${chunk.length} ${chunk.length === 1 ? "key" : "keys"}`;
          throw new InternalServerError(`The batch function ${name} ${given} and returned ${describeKind(list)}`);
        }
        return mapLimited(
          [...chunk.entries()],
          Infinity,
          ([i, at]) => andThen(consume(list[i], at, context), (result) => void results.set(at, result)),
        );
      });
    });
    const inOrder = (at: number): MaybePromise<T> => results.has(at) ? results.get(at)! : consume(null, at, undefined);
    return andThen(done, () => mapLimited([...inputs.keys()], Infinity, inOrder));
  }

  #call<T>(target: PreparedFunction, input: CallInput, at: number, consume: Consume<T>): MaybePromise<T> {
    if (this.#stopped) throw this.#stopped.reason;
    if (!target.takesContext && target.timeout === Infinity) {
      const result = target.invoke(input, undefined);
      return result instanceof Promise
        ? result.then((value) => consume(value, at, undefined))
        : consume(result, at, undefined);
    }
    return this.#inUnit(target, (context) =>
      andThen(target.invoke(input, context), (result) => {
        context.unit.throwIfAborted();
        return consume(result, at, context);
      }));
  }

  #inUnit<T>(target: PreparedFunction, work: (context: CallContext) => MaybePromise<T>): MaybePromise<T> {
    const unit = new UnitOfWork("query", () => this.logFor(target.spec.name), this.parent);
    const outcome = unit.run(() => {
      const started = performance.now();
      return this.withDeadline(target, unit, work(this.contextFor(target, unit)), started);
    });
    if (!(outcome instanceof Promise)) return outcome;
    const live = (this.#live ??= new Set()).add(unit);
    return outcome.finally(() => live.delete(unit));
  }

  /** When the caller hangs up or one call fails, the answer is lost, so the other calls are stopped. */
  async #untilHangUp<T>(results: Promise<T>): Promise<T> {
    const signal = this.caller.hangUp();
    const hungUp = (): void => this.#stop(new ConnectorError(HUNG_UP, "The caller hung up"));
    if (signal?.aborted) hungUp();
    signal?.addEventListener("abort", hungUp);
    try {
      return await results;
    } catch (error) {
      this.#stop(error);
      throw error;
    } finally {
      signal?.removeEventListener("abort", hungUp);
    }
  }

  #stop(reason: unknown): void {
    this.#stopped ??= { reason };
    for (const unit of this.#live ?? []) unit.abort(reason);
  }
}
