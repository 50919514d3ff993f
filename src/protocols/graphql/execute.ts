import { GraphQLNonNull, type GraphQLSchema, OperationTypeNode } from "graphql";
import { type JsonObject, put } from "../../base/json.ts";
import { andThen, mapLimited, type MaybePromise } from "../../base/maybe_promise.ts";
import { DEFAULT_PARALLEL_DEGREE } from "../../base/request_limits.ts";
import { WritableJson } from "../../codec/byte_writer.ts";
import { ConnectorError } from "../../library/errors.ts";
import type { Caller } from "../../runtime/caller.ts";
import type { Client } from "../protocol.ts";
import { bodyWriter } from "./body_writer.ts";
import type { RuntimeCalls, ValueWithHeaders } from "./calls.ts";
import type { ParsedOperation } from "./documents.ts";
import { type ErrorPolicy, fieldError, requestError } from "./errors.ts";
import { introspect } from "./introspect.ts";
import { ResultAssembler } from "./joins.ts";
import { planOperation } from "./plan_operation.ts";
import { SelectionPlanner } from "./plan_selection.ts";
import { type GivenVariables, ValueReader } from "./values.ts";

export interface ExecutionRequest {
  /** The schema that the operation was validated against. */
  readonly schema: GraphQLSchema;
  /** The schema that introspection shows. */
  readonly publishedSchema: GraphQLSchema;
  readonly operation: ParsedOperation;
  readonly variables: GivenVariables;
  readonly caller: Caller;
  readonly errors: ErrorPolicy;
  readonly countCalls: Client["countCalls"];
}

export interface ExecutionResult {
  /** `data`, and `errors` if there are any. */
  readonly body: object;
  /** What each function with `@responseheaders` set. */
  readonly headers: readonly Record<string, string>[];
}

/** Runs a valid operation. What it throws, it throws before any function is called. */
export function executeOperation(calls: RuntimeCalls, request: ExecutionRequest): MaybePromise<ExecutionResult> {
  const { schema, operation, variables, caller } = request;
  const rootType = schema.getRootType(operation.node.operation);
  if (!rootType) throw requestError("validation", "This endpoint has no subscriptions");
  const values = new ValueReader(schema, operation.node, variables);
  const plan = operation.plan ??
    planOperation(operation, rootType, new SelectionPlanner(calls.inputs, values, operation.fragments));
  if (values.variableReads === 0) operation.plan = plan;

  const isMutation = operation.node.operation === OperationTypeNode.MUTATION;
  const pending = plan.groups.map((group) => {
    const given = group.fields.map(({ nodes }) => values.arguments(nodes[0], group.definition.args));
    const { call, executions } = calls.prepare(group, given);
    // The arguments inside a selection are processed anew by each execution. Mutation fields may share a selection.
    values.countRepeated((isMutation ? executions : executions - 1) * group.plan.argumentValues);
    return { group, call };
  });
  const results: unknown[] = new Array(plan.keys.length);
  if (plan.metaFields.length > 0) {
    const introspected = introspect(request.publishedSchema, plan, operation.fragments, values);
    plan.metaFields.forEach(({ index }, i) => results[index] = introspected[i]);
  }
  const headers: Record<string, string>[] = [];
  let isNull = false;

  // Otherwise aliases would fit any number of attempts at a login into one call.
  if (isMutation) request.countCalls?.(pending.length - 1);
  const concurrency = isMutation ? 1 : DEFAULT_PARALLEL_DEGREE;
  const done = mapLimited(pending, concurrency, ({ group: { plan, fields, definition }, call }) => {
    const store = (values: readonly unknown[]): void =>
      fields.forEach(({ index }, i) => {
        results[index] = values[i];
        isNull ||= values[i] instanceof ConnectorError && definition.type instanceof GraphQLNonNull;
      });
    return andThen(call(caller), (outcomes) => {
      if (plan.spec.responseHeaders) outcomes = outcomes.map((outcome) => takeHeaders(outcome, headers));
      if (!plan.reshape) return store(outcomes);
      const assembler = new ResultAssembler(calls, caller, plan, outcomes);
      return assembler.isComplete ? store(assembler.results) : assembler.resolveJoins().then(store);
    });
  });
  return andThen(done, () => {
    const data: JsonObject = {};
    let errors: JsonObject[] | undefined;
    plan.keys.forEach((key, index) => {
      const result = results[index];
      if (result instanceof ConnectorError) (errors ??= []).push(fieldError(result, key, request.errors));
      put(data, key, result instanceof ConnectorError ? null : result);
    });
    const body = { data: isNull ? null : data, errors };
    const writer = errors ? undefined : bodyWriter(plan, calls);
    return { body: writer ? new WritableJson(body, writer) : body, headers };
  });
}

function takeHeaders(outcome: unknown, collected: Record<string, string>[]): unknown {
  if (outcome instanceof ConnectorError) return outcome;
  const { value, headers } = outcome as ValueWithHeaders;
  collected.push(headers);
  return value;
}
