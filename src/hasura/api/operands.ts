// The fields that a client may filter, sort and aggregate by.
import type { Field } from "../../manifest/types.ts";
import { innermostType, objectTypeOf, unwrapType } from "../../manifest/walk.ts";
import type { ApiObjectType, GraphqlApi } from "./graphql_api.ts";
import { memberNames } from "./names.ts";

/** `reserved` has the names that the engine itself uses in that kind of expression. */
const RULES = {
  filter: { lists: true, objects: true, reserved: ["_and", "_or", "_not", "_is_null"] },
  order: { lists: false, objects: true, reserved: [] as string[] },
  aggregate: { lists: false, objects: false, reserved: ["_count", "_count_distinct"] },
};

export type OperandUse = keyof typeof RULES;

/** By GraphQL name. A field with arguments, a JSON scalar and a list of lists never qualify. */
export function operandFields(api: GraphqlApi, object: ApiObjectType, use: OperandUse): [string, Field][] {
  const { lists, objects, reserved } = RULES[use];
  const qualifies = ({ type, computed }: Field): boolean => {
    const outer = unwrapType(type);
    if (computed?.arguments.length) return false;
    if (outer.kind === "array" && (!lists || unwrapType(outer.of).kind === "array")) return false;
    return objectTypeOf(innermostType(type), api.manifest.types)
      ? objects
      : api.capabilities(type).operators.length > 0;
  };
  const names = memberNames(object.fields);
  return object.fields.map((field): [string, Field] => [names.name(field.name), field])
    .filter(([name, field]) => qualifies(field) && !reserved.includes(name));
}
