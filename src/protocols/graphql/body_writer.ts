import { type JsonObject, stringify } from "../../base/json.ts";
import { compileByteWriter, type JsonWriter } from "../../codec/byte_writer.ts";
import type { Selection } from "../../codec/selection.ts";
import type { RuntimeCalls } from "./calls.ts";
import type { OperationPlan } from "./plan_operation.ts";

/** Generated code is slower than `JSON.stringify` until it has been optimised, so a rare operation gets none. */
const USES_BEFORE_WRITER = 16;

/** Counts a successful run of a plan, and gives a generated serializer for its body where that is faster. */
export function bodyWriter(plan: OperationPlan, calls: RuntimeCalls): JsonWriter | undefined {
  if (++plan.uses === USES_BEFORE_WRITER) plan.writer = compileBodyWriter(plan, calls);
  return plan.writer;
}

/** It needs every value as the runtime gave it, and pays only for a list of objects or a single field. */
function compileBodyWriter({ groups, metaFields }: OperationPlan, calls: RuntimeCalls): JsonWriter | undefined {
  if (metaFields.length > 0 || groups.some(({ plan }) => plan.reshape || plan.spec.responseHeaders)) return undefined;
  const members: [string, Selection][] = [];
  for (const { plan, fields } of groups) {
    for (const { key, index } of fields) members[index] = [key, calls.operation(plan).selection];
  }
  const data: Selection = { kind: "wrap", members };
  if (members.some(([, value]) => hasList(value))) {
    return compileByteWriter({ kind: "wrap", members: [["data", data]] });
  }
  return members.length === 1 ? onlyFieldWriter(members[0]![0]) : undefined;
}

/** For a small value, `JSON.stringify` spends most of its time on the envelope. */
function onlyFieldWriter(key: string): JsonWriter {
  const start = `{"data":{${stringify(key)}:`;
  return (body) => `${start}${stringify((body as { data: JsonObject }).data[key])}}}`;
}

const hasList = (selection: Selection): boolean =>
  selection.kind === "array" || (selection.kind === "object" && selection.fields.some((it) => hasList(it.selection)));
