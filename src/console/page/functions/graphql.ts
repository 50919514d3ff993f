// A call as a client would write it, under the names that `ndc-deno metadata` gives.
import { legalName } from "../../../base/graphql_name.ts";
import type { JsonObject } from "../../../base/json.ts";
import { applyEngineFallbacks } from "../../../hasura/api/fallbacks.ts";
import { memberNames } from "../../../hasura/api/names.ts";
import { printType } from "../../../manifest/print.ts";
import type { FunctionSpec, Manifest, Member, Type } from "../../../manifest/types.ts";
import { innermostType, objectTypeOf, rowTypeOf, unwrapType } from "../../../manifest/walk.ts";
import { asRecord, formatJson, isJsonRecord } from "../json.ts";
import type { ConsoleCall } from "./call.ts";
import { isWhereForm } from "./predicates.ts";
import { MAX_RELATED_ROWS, withRelations } from "./relations.ts";
import { pickableFields, type ResolvedField } from "./selection.ts";

const ANY: Type = { kind: "any" };

/** Thrown for a value that needs a variable, such as an object with a key that is not a GraphQL name. */
class NotALiteral {}

export function printGraphqlCall(call: ConsoleCall, source: Manifest): { query: string; variables: string } {
  const { manifest } = applyEngineFallbacks(source);
  const [functions, types] = [manifest.functions, withRelations(manifest, false)];
  const spec = functions.find(({ name }) => name === call.spec.name)!;
  const variables: [declaration: string, name: string, value: unknown][] = [];

  /** The engine hides an argument with a `@preset` from every role but `admin`. */
  function offered({ presets = [] }: FunctionSpec, members: readonly Member[]): readonly Member[] {
    const isAdmin = (call.headers?.["x-hasura-role"] ?? "admin") === "admin";
    return members.filter(({ name }) => isAdmin || !presets.some(({ argument }) => argument === name));
  }

  function literal(value: unknown, type: Type): string {
    const inner = unwrapType(type);
    if (inner.kind === "predicate" && isJsonRecord(value)) {
      return isWhereForm(value)
        ? literal(withGraphqlNames(value, inner.row), ANY)
        : where(value, objectTypeOf(inner.row, types)!.fields);
    }
    if (Array.isArray(value)) {
      return `[${value.map((item) => literal(item, inner.kind === "array" ? inner.of : ANY)).join(", ")}]`;
    }
    if (!isJsonRecord(value)) return JSON.stringify(value) ?? "null";
    const fields = objectTypeOf(type, types)?.fields ?? [];
    const entries = Object.entries(value).map(([key, member]) => {
      const field = fields.find(({ name }) => name === key);
      if (!field && legalName(key) !== key) throw new NotALiteral();
      return `${field ? memberNames(fields).name(key) : key}: ${literal(member, field?.type ?? ANY)}`;
    });
    return `{ ${entries.join(", ")} }`;
  }

  /** A key that names no field is an operator, which stays on the same type. */
  function withGraphqlNames(condition: unknown, type: Type): unknown {
    if (Array.isArray(condition)) return condition.map((each) => withGraphqlNames(each, type));
    const fields = objectTypeOf(innermostType(type), types)?.fields;
    if (!fields || !isJsonRecord(condition)) return condition;
    return Object.fromEntries(
      Object.entries(condition).map(([key, member]) => {
        const field = fields.find(({ name }) => name === key);
        return [field ? memberNames(fields).name(key) : key, withGraphqlNames(member, field?.type ?? type)];
      }),
    );
  }

  function where(
    { type, expressions, expression, column, operator, value }: JsonObject,
    fields: readonly Member[],
  ): string {
    if (Array.isArray(expressions)) {
      const parts = expressions.map((each) => where(asRecord(each), fields));
      return parts.length === 1 ? parts[0]! : `{ _${type}: [${parts.join(", ")}] }`;
    }
    if (type === "not") return `{ _not: ${where(asRecord(expression), fields)} }`;
    if (typeof operator !== "string" || asRecord(column).field_path) throw new NotALiteral();
    const test = operator === "is_null" ? "_is_null: true" : `${operator}: ${literal(asRecord(value).value, ANY)}`;
    return `{ ${memberNames(fields).name(String(asRecord(column).name))}: { ${test} } }`;
  }

  function given(args: JsonObject, members: readonly Member[]): string[] {
    return members.filter(({ name }) => Object.hasOwn(args, name)).map(({ name, type }) => {
      const shown = memberNames(members).name(name);
      try {
        return `${shown}: ${literal(args[name], type)}`;
      } catch (thrown) {
        if (!(thrown instanceof NotALiteral)) throw thrown;
        const variable = `${shown}_${variables.length + 1}`;
        variables.push([`$${variable}: ${printType(type)}`, variable, args[name]]);
        return `${shown}: $${variable}`;
      }
    });
  }

  /** A collection's own arguments go inside `args`, beside those that filter and page it. */
  function asArgs(args: JsonObject, members: readonly Member[]): string[] {
    return members.length > 0 ? [`args: {${given(args, members).map((each) => ` ${each}`).join(",")} }`] : [];
  }

  function field(
    name: string,
    args: readonly string[],
    type: Type,
    chosen: readonly ResolvedField[] | undefined,
  ): string[] {
    const head = args.join(", ").length > 60
      ? [`${name}(`, ...args.map(indent), ")"]
      : [args.length > 0 ? `${name}(${args.join(", ")})` : name];
    const fields = pickableFields(type, types);
    if (!fields) return head;
    const inside = (chosen ?? []).flatMap(({ field: { name }, args, children }) => {
      const published = fields.find((each) => each.name === name);
      if (!published) return [];
      const { relation, computed } = published;
      const members = computed?.arguments ?? [];
      const passed = relation?.target.kind !== "collection"
        ? given(args, relation ? offered(relation.target, members) : members)
        : relation.many
        ? [`limit: ${MAX_RELATED_ROWS}`]
        : [];
      return field(memberNames(fields).name(name), passed, published.type, children);
    });
    return [
      ...head.slice(0, -1),
      `${head.at(-1)} {`,
      ...(inside.length > 0 ? inside : ["__typename"]).map(indent),
      "}",
    ];
  }

  const row = rowTypeOf(spec, types);
  const { predicate, order, limit, offset } = call;
  const args = !row ? given(call.args, offered(spec, spec.arguments)) : [
    ...asArgs(call.args, offered(spec, spec.arguments)),
    ...(predicate ? [`where: ${where(predicate, row.fields)}`] : []),
    ...(order
      ? [`order_by: [{ ${memberNames(row.fields).name(order.column)}: ${order.isDescending ? "Desc" : "Asc"} }]`]
      : []),
    `limit: ${limit}`,
    ...(offset > 0 ? [`offset: ${offset}`] : []),
  ];
  const body = field(memberNames(functions).name(spec.name), args, spec.result, call.chosen);
  const declared = variables.length > 0 ? `(${variables.map(([declaration]) => declaration).join(", ")}) ` : "";
  return {
    query: [`${spec.kind === "procedure" ? "mutation" : "query"} ${declared}{`, ...body.map(indent), "}"].join("\n"),
    variables: variables.length > 0 ? formatJson(Object.fromEntries(variables.map(([, ...entry]) => entry))) : "",
  };
}

const indent = (line: string): string => `  ${line}`;
