// What a variable that was not given means. The specification leaves its input field out, which in a filter would drop
// a condition and so match more rows. Hasura's engine reads it as null.
import { getNamedType, GraphQLInputObjectType, type GraphQLInputType } from "graphql";
import { requestError } from "./errors.ts";

/** The argument or input field that a variable stands for. */
export interface InputPosition {
  readonly name: string;
  /** Undefined inside a JSON scalar. */
  readonly type: GraphQLInputType | undefined;
  /** Undefined for an argument. */
  readonly parent?: GraphQLInputType;
  /** It is somewhere inside a `_not`. */
  readonly isNegated?: boolean;
}

/** The schema ends the name of each input type with its role, and a number if that name is taken. */
function filterKind(type: GraphQLInputType | undefined): string | undefined {
  const named = getNamedType(type);
  return named instanceof GraphQLInputObjectType ? /(BoolExp|Predicate)(?:_\d+)?$/.exec(named.name)?.[1] : undefined;
}

/** Null for an operand, which then matches no row, and undefined outside filters. Throws a `RequestError` otherwise. */
export function missingValue(variable: string, { name, type, parent, isNegated }: InputPosition): null | undefined {
  const kind = filterKind(type);
  if (!filterKind(parent) && kind !== "Predicate") return undefined;
  const isOperand = !kind && name !== "_is_null";
  if (isOperand && !isNegated) return null;
  const place = isOperand ? `"${name}" inside "_not"` : `"${name}"`;
  throw requestError("validation", `Variable "$${variable}" was not given, and the filter needs a value for ${place}`);
}
