import { describeValue, quote } from "../../base/describe.ts";
import { isObject, type JsonObject } from "../../base/json.ts";
import { isAbsent } from "../../base/request_shape.ts";
import { suggestion } from "../../base/suggestion.ts";
import { columnScope, translateOrderBy } from "../../hasura/api/query_input.ts";
import { BadRequest } from "../../library/errors.ts";
import type { Definitions, FunctionSpec, Type } from "../../manifest/types.ts";
import { rowTypeOf } from "../../manifest/walk.ts";
import { abridgedWhereSchema } from "./abridged_schemas.ts";
import { orderSchema, whereSchema } from "./filter_schemas.ts";
import { type JsonSchema, objectSchema } from "./schema_document.ts";
import { argumentSchemas, suppliedArguments, type Tool, type ToolPlan, translatePredicates } from "./tool.ts";
import { TypeSchemas } from "./type_schemas.ts";
import { readWhere } from "./where.ts";

const DEFAULT_LIMIT = 50;
const MAX_LIMIT = 1000;
const MAX_OFFSET = 2 ** 31 - 1;
const QUERY_KEYS = ["where", "order_by", "limit", "offset", "fields"];

const USAGE = 'Returns a page of rows. Filter with where: {"column": {"_eq": value}}, and sort with order_by: ' +
  '[{"column": "Asc"}]. If more is true, raise offset for the next page.';

export function collectionTool(spec: FunctionSpec, types: Definitions, role: string | undefined): Tool {
  const output = new TypeSchemas(types, role);
  const row = rowTypeOf(spec, types)!;
  const rowType: Type = { kind: "named", name: row.name };
  const columns = output.readableFields(row.fields);
  const columnNames = columns.map(({ name }) => name);
  // The collection's own arguments stand beside the query's, unless a name would clash.
  const isNested = suppliedArguments(spec, role).some(({ name }) => QUERY_KEYS.includes(name));
  const inputSchema = (isAbridged: boolean): JsonObject => {
    const input = new TypeSchemas(types, role);
    const [own, required] = argumentSchemas(spec, input);
    const properties: [string, JsonSchema][] = [
      ...isNested ? [["args", objectSchema(own, required)] as [string, JsonSchema]] : own,
      ["where", (isAbridged ? abridgedWhereSchema : whereSchema)(input, rowType)],
      ["order_by", { type: "array", items: isAbridged ? { type: "object" } : orderSchema(input, rowType) }],
      ["limit", { type: "integer", minimum: 0, maximum: MAX_LIMIT, default: DEFAULT_LIMIT }],
      ["offset", { type: "integer", minimum: 0, maximum: MAX_OFFSET }],
      ["fields", {
        type: "array",
        items: columns.length > 0 ? { enum: columnNames } : false,
        minItems: 1,
        description: "The columns to return; by default, all.",
      }],
    ];
    return input.document.finish(objectSchema(properties, isNested && required.length > 0 ? ["args"] : required));
  };
  const rows = {
    type: "array",
    items: objectSchema(columns.map((column) => [column.name, output.member(column, "output")])),
  };

  const plan = ({ where, order_by, limit: givenLimit, offset, fields, ...rest }: JsonObject): ToolPlan => {
    const limit = readCount("limit", givenLimit, MAX_LIMIT) ?? DEFAULT_LIMIT;
    const query = {
      fields: Object.fromEntries(
        readColumns(fields, columnNames).map((column) => [column, { type: "column", column }]),
      ),
      predicate: isAbsent(where) ? undefined : readWhere(where, row.name, types),
      order_by: isAbsent(order_by) ? undefined : translateOrderBy(order_by, row.name, columnScope(types)),
      // One more row than is wanted shows whether there are more.
      limit: limit + 1,
      offset: readCount("offset", offset, MAX_OFFSET),
    };
    const finish = (rowSet: unknown): unknown => {
      const { rows } = rowSet as { rows: unknown[] };
      return { rows: rows.slice(0, limit), more: rows.length > limit };
    };
    return { selection: { query }, args: translatePredicates(spec, isNested ? readNested(rest) : rest, types), finish };
  };
  return {
    spec,
    inputSchema: inputSchema(false),
    abridgedInputSchema: () => inputSchema(true),
    outputSchema: output.document.finish(
      objectSchema([["rows", rows], ["more", { type: "boolean" }]], ["rows", "more"]),
    ),
    usage: USAGE,
    narrowingAdvice: "Lower limit, name only the columns that you need in fields, or add a where filter.",
    plan,
  };
}

function readCount(name: string, value: unknown, max: number): number | undefined {
  if (isAbsent(value)) return undefined;
  if (typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= max) return value;
  throw new BadRequest(`${name} must be a whole number from 0 to ${max}, but is ${describeValue(value)}`);
}

function readColumns(fields: unknown, allowed: readonly string[]): readonly string[] {
  if (isAbsent(fields)) return allowed;
  if (!Array.isArray(fields) || fields.length === 0 || fields.some((name) => typeof name !== "string")) {
    throw new BadRequest("fields must be an array of one or more column names");
  }
  const unknown = fields.find((name) => !allowed.includes(name));
  if (unknown === undefined) return fields;
  throw new BadRequest(
    `There is no column ${quote(unknown)}${suggestion(unknown, allowed) || `; use ${allowed.join(", ")}`}`,
  );
}

function readNested({ args, ...others }: JsonObject): JsonObject {
  const [stray] = Object.keys(others);
  if (stray !== undefined) {
    throw new BadRequest(`Unknown key ${quote(stray)}: this collection's own arguments go in args`);
  }
  if (isAbsent(args) || isObject(args)) return args ?? {};
  throw new BadRequest(`args must be an object, but is ${describeValue(args)}`);
}
