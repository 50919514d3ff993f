import type { JsonObject } from "../../base/json.ts";
import { publishedTypeName } from "../../manifest/print.ts";
import type { Definitions, FunctionSpec, Member } from "../../manifest/types.ts";
import { isNullable, unwrapType } from "../../manifest/walk.ts";
import type { SelectionRequest } from "../../runtime/runtime.ts";
import { whereSchema } from "./filter_schemas.ts";
import { type JsonSchema, objectSchema } from "./schema_document.ts";
import { documented, TypeSchemas } from "./type_schemas.ts";
import { readWhere } from "./where.ts";

/** A function as one role sees it. */
export interface Tool {
  readonly spec: FunctionSpec;
  readonly inputSchema: JsonObject;
  readonly outputSchema: JsonObject | undefined;
  /** What to add to the function's own description. */
  readonly usage?: string;
  /** A shorter input schema that admits all that the exact one does. */
  readonly abridgedInputSchema?: () => JsonObject;
  /** What to try when a result is too large. */
  readonly narrowingAdvice: string;
  /** Translates a call's arguments. Throws a `ConnectorError` for those that the runtime would not see. */
  plan(args: JsonObject): ToolPlan;
}

export interface ToolPlan {
  readonly selection?: SelectionRequest;
  readonly args: JsonObject;
  /** Turns the runtime's result into the tool's. */
  readonly finish?: (result: unknown) => unknown;
}

export function functionTool(spec: FunctionSpec, types: Definitions, role: string | undefined): Tool {
  const [input, output] = [new TypeSchemas(types, role), new TypeSchemas(types, role)];
  const hasResultSchema = !["void", "any"].includes(unwrapType(spec.result).kind);
  return {
    spec,
    inputSchema: input.document.finish(objectSchema(...argumentSchemas(spec, input))),
    outputSchema: hasResultSchema ? output.document.finish(output.of(spec.result, "output")) : undefined,
    narrowingAdvice: "Call it with arguments that select less, or use another tool.",
    plan: (args) => ({ args: translatePredicates(spec, args, types) }),
  };
}

/** The arguments that the caller supplies. The session fills a preset, except for `admin`, who passes its own. */
export function suppliedArguments(
  { arguments: members, presets = [] }: FunctionSpec,
  role: string | undefined,
): Member[] {
  return members.filter(({ name }) => role === "admin" || !presets.some(({ argument }) => argument === name));
}

export function argumentSchemas(
  spec: FunctionSpec,
  schemas: TypeSchemas,
): [properties: [string, JsonSchema][], required: string[]] {
  const members = suppliedArguments(spec, schemas.role);
  const properties = members.map((member): [string, JsonSchema] => {
    const type = unwrapType(member.type);
    return [
      member.name,
      type.kind === "predicate" ? documented(whereSchema(schemas, type.row), member) : schemas.member(member, "input"),
    ];
  });
  return [properties, members.filter(({ type }) => !isNullable(type)).map(({ name }) => name)];
}

/** A `Predicate` argument is written as a `where`. */
export function translatePredicates(spec: FunctionSpec, args: JsonObject, types: Definitions): JsonObject {
  return Object.fromEntries(
    Object.entries(args).map(([name, value]) => {
      const member = spec.arguments.find((member) => member.name === name);
      const type = member && unwrapType(member.type);
      const isFilter = type?.kind === "predicate" && value !== null;
      return [name, isFilter ? readWhere(value, publishedTypeName(type.row), types) : value];
    }),
  );
}
