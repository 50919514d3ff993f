import { compileEncoder, type Encoder } from "../../codec/encoder.ts";
import type { Selection } from "../../codec/selection.ts";
import { BadRequest } from "../../library/errors.ts";
import { RESPONSE_HEADERS_FIELD, RESPONSE_VALUE_FIELD } from "../../manifest/session.ts";
import type { FunctionSpec } from "../../manifest/types.ts";
import { asArray, asCount, asObject, isAbsent, unknownName } from "../../base/request_shape.ts";
import { isObject, type JsonObject } from "../../base/json.ts";
import { ReplyWriter } from "./reply_writer.ts";
import { columnOf, type FieldCall, type FieldGuard, type Selector } from "../../selection/selector.ts";

/** How to answer every request of one shape. */
export interface Plan {
  readonly selection: Selection;
  readonly encoder: Encoder;
  readonly guards: readonly FieldGuard[];
  readonly fieldCalls: readonly FieldCall[];
  /** The row set of a query that asks for no row of its function, which is then not called. */
  readonly rowless?: JsonObject;
  /** For a query that has a row. */
  readonly replies?: ReplyWriter;
}

const VALUE = "__value";

/** A function answers as one row of one column. */
export function planFunction(spec: FunctionSpec, query: JsonObject, selector: Selector): Plan {
  // The specification lets a function be sorted, to no effect.
  if (!isAbsent(query.order_by)) asArray(asObject(query.order_by, "order_by").elements, "the elements of order_by");
  for (const clause of ["predicate", "aggregates", "groups"]) {
    if (isAbsent(query[clause]) || (clause === "predicate" && isAlwaysTrue(query.predicate))) continue;
    throw new BadRequest(`${spec.name} is a function, and a query of a function cannot have ${clause}`);
  }
  const members = selector.entries(query.fields ?? {}).map(([alias, field]) => {
    const column = columnOf(field);
    if (column !== VALUE) throw unknownName(`The row of ${spec.name}`, "column", column, [VALUE]);
    return [alias, selectResult(spec, field.fields, selector)] as const;
  });
  const [limit, offset] = [asCount(query.limit, "limit"), asCount(query.offset, "offset")];
  const rowless = isAbsent(query.fields) ? {} : limit === 0 || offset ? { rows: [] } : undefined;
  const row: Selection = { kind: "wrap", members };
  return { ...compile(spec, row, selector), rowless, replies: rowless ? undefined : new ReplyWriter(row) };
}

export function planProcedure(spec: FunctionSpec, fields: unknown, selector: Selector): Plan {
  return compile(spec, selectResult(spec, fields, selector), selector);
}

function compile(spec: FunctionSpec, selection: Selection, { types, guards, fieldCalls }: Selector): Plan {
  return { selection, encoder: compileEncoder(spec.result, selection, types), guards, fieldCalls };
}

/** An empty `and`, which the engine sends for a permission that filters nothing. */
function isAlwaysTrue(predicate: unknown): boolean {
  return isObject(predicate) && predicate.type === "and" && Array.isArray(predicate.expressions) &&
    predicate.expressions.length === 0;
}

const HEADERS: Selection = {
  kind: "custom",
  label: "response headers",
  encode: (_, state) => state.responseHeaders ?? {},
};

/** For a procedure the engine may send the selection of the inner value, and it still expects the wrapper back. */
function selectResult(spec: FunctionSpec, nested: unknown, selector: Selector): Selection {
  const inner = (fields: unknown): Selection => selector.select(spec.result, fields, `The result of ${spec.name}`);
  if (!spec.responseHeaders) return inner(nested);
  const isWrapperField = (field: unknown): boolean =>
    isObject(field) && (field.column === RESPONSE_HEADERS_FIELD || field.column === RESPONSE_VALUE_FIELD);
  const fields = isObject(nested) && nested.type === "object" && isObject(nested.fields) ? nested.fields : {};
  if (!Object.values(fields).some(isWrapperField)) {
    return { kind: "wrap", members: [[RESPONSE_HEADERS_FIELD, HEADERS], [RESPONSE_VALUE_FIELD, inner(nested)]] };
  }
  const members = selector.entries(fields).map(([alias, field]) => {
    const column = columnOf(field);
    if (!isWrapperField(field)) throw unknownName(`The result of ${spec.name}`, "field", column, []);
    return [alias, column === RESPONSE_HEADERS_FIELD ? HEADERS : inner(field.fields)] as const;
  });
  return { kind: "wrap", members };
}
