import type { JsonObject } from "../base/json.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import type { Manifest } from "../manifest/types.ts";
import { ShapeCache } from "../selection/shape_cache.ts";
import { recordFailure } from "./call_monitor.ts";
import { type Caller, IN_PROCESS } from "./caller.ts";
import { explainOperation } from "./explain.ts";
import type { FunctionRegistry } from "./function_registry.ts";
import { compileOperation, type FunctionOperation, type Operation, type SelectionBuilder } from "./operation.ts";
import { type ArgumentSets, checkRequest, type ExecuteOptions, type OperationRequest } from "./operation_request.ts";
import { executeMutations, executeQuery } from "./pipeline.ts";
import type { PreparedFunction } from "./prepared_function.ts";
import { acceptsDecimals, refuseRoundedNumbers } from "./rounded_numbers.ts";
import type { RuntimeServices } from "./services.ts";

/** What to take from a result, in the internal query language: NDC's trees of fields and predicates, as objects. */
export interface SelectionRequest {
  /** Of a query or a mutation. Without it, the whole value. */
  readonly fields?: unknown;
  /** Of a collection: its fields, filter, order, page and aggregates. */
  readonly query?: JsonObject;
  /** The definitions of the relationships that those name. */
  readonly relationships?: JsonObject;
}

const EMPTY: JsonObject = Object.freeze({});

/** Calls an app's functions for any protocol. Whatever fails, it throws a `ConnectorError`. */
export class Runtime {
  readonly manifest: Manifest;
  readonly services: RuntimeServices;
  readonly #operations = new ShapeCache<FunctionOperation>();
  #acceptsDecimals: boolean | undefined;

  constructor(readonly functions: FunctionRegistry) {
    this.manifest = functions.manifest;
    this.services = functions.services;
  }

  /** Checks a selection against the function's result type. Operations are cached by shape. */
  prepare(name: string, { fields, query = EMPTY, relationships = EMPTY }: SelectionRequest = {}): Operation {
    const fn = this.functions.get(name);
    if (fn.spec.kind === "collection") return { kind: "collection", fn, query, relationships };
    const select: SelectionBuilder = (selector, { result }) => selector.select(result, fields, `The result of ${name}`);
    return this.#operations.get(name, fields, relationships, () => this.compile(name, relationships, select));
  }

  /** The operation of a `@job`, to be executed by a caller of the kind "job". Its result is not selected or kept. */
  prepareJob(fn: PreparedFunction): FunctionOperation {
    const select: SelectionBuilder = () => ({ kind: "wrap", members: [] });
    return this.#operations.get(`@job ${fn.spec.name}`, null, EMPTY, () => compileOperation(fn, EMPTY, select));
  }

  /** `prepare` for an adapter that builds the selection itself, and caches the operation in its own plan. */
  compile(name: string, relationships: JsonObject, build: SelectionBuilder): FunctionOperation {
    const fn = this.functions.get(name);
    const started = performance.now();
    try {
      return compileOperation(fn, relationships, build);
    } catch (thrown) {
      return recordFailure(fn, IN_PROCESS, thrown, started);
    }
  }

  /**
   * Gives one JSON value for each argument set; for a collection, that is a row set. It returns a promise only if it
   * has to wait. The sets of a mutation run in order, in one transaction.
   */
  execute(operation: Operation, sets: ArgumentSets, caller: Caller, options?: ExecuteOptions): MaybePromise<unknown[]> {
    if (operation.fn.spec.kind !== "procedure") return executeQuery({ operation, sets, caller, options });
    return executeMutations(sets.map((set) => ({ operation, sets: [set], caller, options })));
  }

  /** Runs several mutations, each with one argument set, in order and in one transaction. */
  executeTransaction(requests: readonly OperationRequest[]): MaybePromise<unknown[]> {
    return executeMutations(requests);
  }

  /** An adapter calls this with the JSON text of its arguments, which alone shows whether a number was rounded. */
  checkNumbers(json: string): void {
    this.#acceptsDecimals ??= acceptsDecimals(this.manifest);
    if (this.#acceptsDecimals) refuseRoundedNumbers(json);
  }

  /** Authorizes and decodes as `execute` does, and calls nothing. */
  async validate(request: OperationRequest): Promise<void> {
    const started = performance.now();
    try {
      await checkRequest(request);
    } catch (thrown) {
      recordFailure(request.operation.fn, request.caller.source, thrown, started);
    }
  }

  /** Describes what `execute` would do. It calls only collections that return SQL, and runs no statement. */
  explain(request: OperationRequest): Promise<Record<string, string>> {
    return explainOperation(request);
  }
}
