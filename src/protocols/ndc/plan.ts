import { isObject, type JsonObject } from "../../base/json.ts";
import { asArray, asCount, asObject, isAbsent, unknownName } from "../../base/request_shape.ts";
import type { Selection } from "../../codec/selection.ts";
import { BadRequest } from "../../library/errors.ts";
import { RESPONSE_HEADERS_FIELD, RESPONSE_VALUE_FIELD } from "../../manifest/session.ts";
import type { FunctionSpec } from "../../manifest/types.ts";
import { type Operation, RESPONSE_HEADERS } from "../../runtime/operation.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { columnOf, type Selector } from "../../selection/selector.ts";
import { ShapeCache } from "../../selection/shape_cache.ts";
import { ReplyWriter } from "./reply_writer.ts";
import type { MutationOperation, QueryRequest } from "./request.ts";

/** How to answer every NDC request of one shape. */
export interface NdcPlan {
  readonly operation: Operation;
  /** The row set of a query that asks for no row of its function, which is then not called. */
  readonly emptyRowSet?: JsonObject;
  /** Turns a function's rows into row sets. A collection gives row sets already. */
  readonly writer?: ReplyWriter;
}

/** NDC has a function answer as one row with this one column. */
const VALUE_COLUMN = "__value";

/** Compiles NDC selections, and caches them by shape. */
export class NdcPlanner {
  readonly #plans = new ShapeCache<NdcPlan>();

  constructor(readonly runtime: Runtime) {}

  planQuery({ name, query, relationships }: QueryRequest): NdcPlan {
    const { runtime } = this;
    if (runtime.functions.get(name).spec.kind === "collection") {
      return { operation: runtime.prepare(name, { query, relationships }) };
    }
    return this.#plans.get(name, query, relationships, () => {
      const operation = runtime.compile(name, relationships, (selector, spec) => selectRow(spec, query, selector));
      const [limit, offset] = [asCount(query.limit, "limit"), asCount(query.offset, "offset")];
      if (isAbsent(query.fields)) return { operation, emptyRowSet: {} };
      if (limit === 0 || offset) return { operation, emptyRowSet: { rows: [] } };
      return { operation, writer: new ReplyWriter(operation.selection) };
    });
  }

  planMutation({ name, fields, relationships }: MutationOperation): Operation {
    return this.#plans.get(name, fields, relationships, () => ({
      operation: this.runtime.compile(name, relationships, (selector, spec) => selectResult(spec, fields, selector)),
    })).operation;
  }
}

function selectRow(spec: FunctionSpec, query: JsonObject, selector: Selector): Selection {
  // The specification allows a function to be sorted, with no effect.
  if (!isAbsent(query.order_by)) asArray(asObject(query.order_by, "order_by").elements, "the elements of order_by");
  for (const clause of ["predicate", "aggregates", "groups"]) {
    if (isAbsent(query[clause]) || (clause === "predicate" && isAlwaysTrue(query.predicate))) continue;
    throw new BadRequest(`${spec.name} is a function, and a query of a function cannot have ${clause}`);
  }
  const members = selector.entries(query.fields ?? {}).map(([alias, field]) => {
    const column = columnOf(field);
    if (column !== VALUE_COLUMN) throw unknownName(`The row of ${spec.name}`, "column", column, [VALUE_COLUMN]);
    return [alias, selectResult(spec, field.fields, selector)] as const;
  });
  return { kind: "wrap", members };
}

/** An empty `and`, which the engine sends for a permission that filters nothing. */
function isAlwaysTrue(predicate: unknown): boolean {
  return isObject(predicate) && predicate.type === "and" && Array.isArray(predicate.expressions) &&
    predicate.expressions.length === 0;
}

/** For a procedure the engine may send the selection of the inner value, and it still expects the wrapper back. */
function selectResult(spec: FunctionSpec, nested: unknown, selector: Selector): Selection {
  const inner = (fields: unknown): Selection => selector.select(spec.result, fields, `The result of ${spec.name}`);
  if (!spec.responseHeaders) return inner(nested);
  const isWrapperField = (field: unknown): boolean =>
    isObject(field) && (field.column === RESPONSE_HEADERS_FIELD || field.column === RESPONSE_VALUE_FIELD);
  const fields = isObject(nested) && nested.type === "object" && isObject(nested.fields) ? nested.fields : {};
  if (!Object.values(fields).some(isWrapperField)) {
    return {
      kind: "wrap",
      members: [[RESPONSE_HEADERS_FIELD, RESPONSE_HEADERS], [RESPONSE_VALUE_FIELD, inner(nested)]],
    };
  }
  const members = selector.entries(fields).map(([alias, field]) => {
    const column = columnOf(field);
    if (!isWrapperField(field)) throw unknownName(`The result of ${spec.name}`, "field", column, []);
    return [alias, column === RESPONSE_HEADERS_FIELD ? RESPONSE_HEADERS : inner(field.fields)] as const;
  });
  return { kind: "wrap", members };
}
