import type { Selection } from "../codec/selection.ts";
import { printType } from "../manifest/print.ts";
import type { FunctionSpec } from "../manifest/types.ts";
import { DEFAULT_PARALLEL_DEGREE } from "../base/request_limits.ts";
import type { Plan } from "../protocols/ndc/plan.ts";

/** What a request would do, as the `details` of an explain reply. `sets` is the number of its variable sets. */
export function explainPlan(spec: FunctionSpec, plan: Plan, sets: number | undefined): Record<string, string> {
  return {
    ...explainCall(spec, plan.rowless ? 0 : sets ?? 1),
    selection: printSelection(plan.selection),
    encoder: plan.encoder.source,
  };
}

export function explainCall(spec: FunctionSpec, sets: number): Record<string, string> {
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
