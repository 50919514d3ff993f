// The runtime's calls for a group of root fields.
import type { JsonObject } from "../../base/json.ts";
import { andThen, mapLimited, type MaybePromise } from "../../base/maybe_promise.ts";
import { DEFAULT_PARALLEL_DEGREE } from "../../base/request_limits.ts";
import { valueKey } from "../../base/value_key.ts";
import type { GraphqlApi } from "../../hasura/api/graphql_api.ts";
import { ConnectorError } from "../../library/errors.ts";
import type { Caller } from "../../runtime/caller.ts";
import { type FunctionOperation, RESPONSE_HEADERS } from "../../runtime/operation.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { ShapeCache } from "../../selection/shape_cache.ts";
import { InputConverter } from "./inputs.ts";
import type { FieldGroup } from "./plan_operation.ts";
import type { SelectionPlan } from "./plan_selection.ts";

/** One for each argument set: the runtime's value, or the `ConnectorError` that took its place. */
export type Outcomes = MaybePromise<unknown[]>;

/** A call whose arguments have been converted. */
export interface PendingCall {
  call(caller: Caller): Outcomes;
  /** How many times it has the runtime execute the selection. */
  readonly executions: number;
}

/** The value of a function that has `@responseheaders`. */
export interface ValueWithHeaders {
  readonly value: unknown;
  readonly headers: Record<string, string>;
}

export class RuntimeCalls {
  readonly inputs: InputConverter;
  readonly #byShape = new ShapeCache<FunctionOperation>();
  readonly #byPlan = new WeakMap<SelectionPlan, FunctionOperation>();

  constructor(readonly runtime: Runtime, readonly api: GraphqlApi) {
    this.inputs = new InputConverter(api);
  }

  /** Converts the arguments of each field of a group. It throws a `BadRequest` for one that cannot be. */
  prepare(group: FieldGroup, given: readonly JsonObject[]): PendingCall {
    if (group.kind !== "function") return this.#prepareCollection(group, given);
    const sets = given.map((values) => this.inputs.arguments(values, group.plan.spec.arguments));
    return { call: (caller) => this.callFunction(group.plan, sets, caller), executions: 1 };
  }

  callFunction(plan: SelectionPlan, sets: readonly JsonObject[], caller: Caller): Outcomes {
    return orFailure(
      sets.length,
      () => this.runtime.execute(this.operation(plan), sets, caller, sets.length > 1 ? SETTLE : undefined),
    );
  }

  operation(plan: SelectionPlan): FunctionOperation {
    let operation = this.#byPlan.get(plan);
    if (operation) return operation;
    const { spec: { name, responseHeaders }, selection, relationships } = plan;
    operation = this.#byShape.get(
      name,
      selection,
      relationships,
      () =>
        this.runtime.compile(name, relationships, (selector, { result }) => {
          const value = selector.select(result, selection, `The result of ${name}`);
          return responseHeaders ? { kind: "wrap", members: [["value", value], ["headers", RESPONSE_HEADERS]] } : value;
        }),
    );
    this.#byPlan.set(plan, operation);
    return operation;
  }

  /** Fields whose queries differ only in their arguments and compared values become the variable sets of one query. */
  #prepareCollection({ kind, plan }: FieldGroup, given: readonly JsonObject[]): PendingCall {
    const { spec } = plan;
    const keyFields = kind === "byKey" ? this.api.keyFields(spec) : [];
    const requests = given.map((values, index) => {
      const variables: JsonObject = {};
      let count = 0;
      const operand = (
        value: unknown,
      ): JsonObject => (variables[count] = value, { type: "variable", name: `${count++}` });
      const window = kind === "byKey"
        ? { where: Object.fromEntries(keyFields.map((name) => [name, { _eq: values[name] ?? null }])) }
        : kind === "rows"
        ? values
        : values.filter_input as JsonObject ?? {};
      const args = kind === "byKey"
        ? this.inputs.arguments(values, spec.arguments)
        : this.inputs.collectionArguments(values, spec);
      const relationships = { ...plan.relationships };
      const bindings = Object.fromEntries(Object.entries(args).map(([name, value]) => [name, operand(value)]));
      return {
        index,
        variables,
        bindings,
        relationships,
        window: this.inputs.window(window, spec, relationships, operand),
      };
    });
    const batches = given.length === 1
      ? [requests]
      : [...Map.groupBy(requests, (it) => valueKey([it.bindings, it.window])).values()];

    const run = (batch: typeof requests, caller: Caller): MaybePromise<unknown[]> => {
      const { bindings, relationships, window } = batch[0]!;
      const operation = this.runtime.prepare(spec.name, { query: { ...plan.selection, ...window }, relationships });
      const sets = batch.map(({ variables }) => variables);
      return andThen(
        orFailure(sets.length, () => this.runtime.execute(operation, sets, caller, { bindings })),
        (outcomes) => {
          // The bad value of one alias must not fail the others. Halving finds it in few queries.
          const [first] = outcomes;
          if (
            batch.length === 1 || !(first instanceof ConnectorError) || !isOwnFault(first) || splits++ >= MAX_SPLITS
          ) return outcomes;
          const halves = [batch.slice(0, batch.length >> 1), batch.slice(batch.length >> 1)];
          return andThen(mapLimited(halves, 1, (half) => run(half, caller)), (parts) => parts.flat());
        },
      );
    };
    let splits = 0;
    const call = (caller: Caller): Outcomes => {
      const outcomes: unknown[] = new Array(given.length);
      const done = mapLimited(
        batches,
        DEFAULT_PARALLEL_DEGREE,
        (batch) =>
          andThen(run(batch, caller), (values) => batch.forEach(({ index }, i) => outcomes[index] = values[i])),
      );
      return andThen(done, () => outcomes);
    };
    return { call, executions: batches.length };
  }
}

const SETTLE = { settle: true };

/** Past this many, the aliases that are still together share their error. */
const MAX_SPLITS = 32;

/** Whether an error may be due to the arguments of one set. 499 is a client that has disconnected. */
const isOwnFault = ({ statusCode }: ConnectorError): boolean => statusCode < 499;

/** A failure of the whole call is the outcome of each of its sets. */
function orFailure(count: number, call: () => Outcomes): Outcomes {
  const failed = (thrown: unknown): unknown[] => {
    if (!(thrown instanceof ConnectorError)) throw thrown;
    return new Array(count).fill(thrown);
  };
  try {
    const outcomes = call();
    return outcomes instanceof Promise ? outcomes.catch(failed) : outcomes;
  } catch (thrown) {
    return failed(thrown);
  }
}
