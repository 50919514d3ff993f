import type { JsonObject } from "../base/json.ts";
import { DEFAULT_PARALLEL_DEGREE } from "../base/request_limits.ts";
import type { Selection } from "../codec/selection.ts";
import { printType } from "../manifest/print.ts";
import type { FunctionSpec } from "../manifest/types.ts";
import { withPresets } from "./auth/presets.ts";
import { reportingFailure } from "./call_monitor.ts";
import { authorizeRequest, literal, type OperationRequest, planOf } from "./operation_request.ts";
import { queryHost } from "./pipeline.ts";

/** A variable set in which every variable is null. */
const ALL_NULL: ProxyHandler<JsonObject> = {
  getOwnPropertyDescriptor: () => ({ value: null, configurable: true }),
  get: () => null,
};

/** Authorizes and plans a request as running it would, and describes the calls, the encoder and the SQL. */
export async function explainOperation(request: OperationRequest): Promise<Record<string, string>> {
  const { operation, sets, caller, options } = request;
  const { fn, fn: { spec, reader } } = operation;
  const plan = planOf(request);
  const scope = await authorizeRequest(request, plan);
  if (options?.bindings) reader.bind(withPresets(scope, spec, options.bindings, literal));
  else for (const set of sets) reader.read(withPresets(scope, spec, set ?? {}));

  const call = operation.kind === "collection" ? describeCalls(spec, 1) : {
    ...describeCalls(spec, sets.length),
    selection: printSelection(operation.selection),
    encoder: operation.encoder.source,
  };
  const queries = plan && await reportingFailure(fn, caller.source, () => {
    // The engine explains a join with no variable set at all.
    const query = plan.bind(sets.length === 0 ? [new Proxy({}, ALL_NULL)] : sets);
    return scope.runCancellable(fn, (context) => query.explain(queryHost(scope.nested(context), context)));
  });
  return { ...call, ...queries };
}

function describeCalls(spec: FunctionSpec, sets: number): Record<string, string> {
  const signature = spec.arguments.map((argument) => `${argument.name}: ${printType(argument.type)}`).join(", ");
  const calls = spec.batch && sets > 0 ? Math.ceil(sets / (spec.batch.size ?? sets)) : sets;
  const rules = [
    spec.batch && `in batches, for ${sets} ${sets === 1 ? "key" : "keys"}`,
    calls > 1 && `at most ${spec.parallelDegree ?? DEFAULT_PARALLEL_DEGREE} at once`,
    spec.timeout && `within ${spec.timeout} ms`,
    spec.mutex && `holding the mutex ${spec.mutex}`,
    spec.roles && `for the roles ${spec.roles.join(", ")}`,
  ];
  return {
    [spec.kind]: `${spec.name}(${signature}): ${printType(spec.result)}`,
    source: `${spec.source.file}:${spec.source.line}`,
    calls: [String(calls), ...rules.filter(Boolean)].join(", "),
  };
}

function printSelection(selection: Selection): string {
  const braces = (parts: string[]): string => `{ ${parts.join(", ")} }`;
  switch (selection.kind) {
    case "whole":
      return "*";
    case "custom":
      return `(${selection.label})`;
    case "array":
      return `[${printSelection(selection.of)}]`;
    case "wrap":
      return braces(selection.members.map(([alias, inner]) => `${alias}: ${printSelection(inner)}`));
    case "object":
      return braces(selection.fields.map(({ alias, column = alias, selection }) => {
        const name = alias === column ? alias : `${alias}: ${column}`;
        return selection.kind === "whole" ? name : `${name} ${printSelection(selection)}`;
      }));
  }
}
