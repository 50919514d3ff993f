// Reads variables and argument literals as JSON. The document has been validated, so literals fit their types.
import {
  type DirectiveNode,
  type FieldNode,
  getNamedType,
  getVariableValues,
  type GraphQLArgument,
  type GraphQLError,
  GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLNonNull,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  type SelectionNode,
  typeFromAST,
  type ValueNode,
  type VariableDefinitionNode,
  type VariableNode,
} from "graphql";
import { type JsonObject, own, put } from "../../base/json.ts";
import { MAX_REPEATED_VALUES } from "../../base/request_limits.ts";
import { countValues } from "../../selection/argument_reader.ts";
import { requestError } from "./errors.ts";
import { MAX_ERRORS } from "./limits.ts";
import { missingValue } from "./missing_variables.ts";

/** The variables of a request. `exact` differs from `plain` only where an integer is too long for a double. */
export interface GivenVariables {
  readonly plain: JsonObject;
  readonly exact: JsonObject;
}

const BUILT_IN_SCALARS = new Map<string, (value: unknown) => boolean>([
  ["String", (value) => typeof value === "string"],
  ["Boolean", (value) => typeof value === "boolean"],
  ["Float", Number.isFinite],
  ["Int", (value) => typeof value === "number" && (value | 0) === value],
]);

/** Whether a variable is a valid value of a built-in scalar, as most are. The library's check costs far more. */
function isPlainScalar({ variable, type }: VariableDefinitionNode, variables: JsonObject): boolean {
  const named = type.kind === Kind.NON_NULL_TYPE ? type.type : type;
  return named.kind === Kind.NAMED_TYPE &&
    BUILT_IN_SCALARS.get(named.name.value)?.(own(variables, variable.name.value)) === true;
}

/** The values that one request gives to the literals and variables of its document. */
export class ValueReader {
  /** Counts the uses of variables, so that a caller can tell whether something it built depends on them. */
  variableReads = 0;
  readonly #values: JsonObject;
  /** The size of each variable that has been used, or 0 until its second use. */
  #sizes: Map<string, number> | undefined;
  #repeatedValues = 0;

  /** Throws a `RequestError` if a variable does not fit its type. */
  constructor(schema: GraphQLSchema, { variableDefinitions = [] }: OperationDefinitionNode, given: GivenVariables) {
    const check = (variables: JsonObject): readonly GraphQLError[] | undefined =>
      getVariableValues(schema, variableDefinitions, variables, { maxErrors: MAX_ERRORS }).errors;
    // The library takes what an object inherits, such as `constructor`, for the value of an input field of that name.
    const errors = !variableDefinitions.every((definition) => isPlainScalar(definition, given.plain)) &&
      check(given.plain) && check(withoutPrototypes(given.plain) as JsonObject);
    if (errors) throw requestError("validation", errors);
    // The coerced values are not used: they have lost long integers, and the order of keys that `order_by` needs.
    this.#values = given.exact;
    for (const { variable: { name }, type, defaultValue } of variableDefinitions) {
      if (!defaultValue || Object.hasOwn(given.exact, name.value)) continue;
      put(given.exact, name.value, this.#read(defaultValue, typeFromAST(schema, type) as GraphQLInputType));
    }
  }

  /** The arguments that were given, by their GraphQL names. */
  arguments(node: FieldNode | DirectiveNode, definitions: readonly GraphQLArgument[]): JsonObject {
    const values: JsonObject = {};
    for (const { name, value } of node.arguments!) {
      const type = definitions.find((argument) => argument.name === name.value)?.type;
      let read = this.#read(value, type);
      if (read === undefined) read = missingValue((value as VariableNode).name.value, { name: name.value, type });
      if (read !== undefined) values[name.value] = read;
    }
    return values;
  }

  /** Applies `@skip` and `@include`. */
  readonly isIncluded = ({ directives }: SelectionNode): boolean =>
    directives!.every((directive) => {
      const condition = this.arguments(directive, []).if;
      if (condition === null) throw requestError("validation", `The "if" of @${directive.name.value} must not be null`);
      return condition === (directive.name.value === "include");
    });

  /** Each use of a variable is decoded into a copy of its own, so a small request could fill the memory. */
  #countUse(name: string, value: unknown): void {
    const known = (this.#sizes ??= new Map()).get(name);
    const size = known === undefined ? 0 : known || countValues(value);
    this.#sizes.set(name, size);
    this.countRepeated(size);
  }

  /** Counts values that are processed again. Throws a `RequestError` past the limit. */
  countRepeated(size: number): void {
    if ((this.#repeatedValues += size) <= MAX_REPEATED_VALUES) return;
    throw requestError(
      "validation",
      `The request repeats more values of variables and arguments than the limit of ${MAX_REPEATED_VALUES}`,
    );
  }

  /** `type` is undefined inside a JSON scalar. Gives undefined for a variable that has no value. */
  #read(node: ValueNode, type: GraphQLInputType | undefined, inNot = false): unknown {
    switch (node.kind) {
      case Kind.VARIABLE: {
        this.variableReads++;
        const value = own(this.#values, node.name.value);
        if (typeof value === "object" || (typeof value === "string" && value.length >= 32)) {
          this.#countUse(node.name.value, value);
        }
        // A nullable variable with a default may stand where null may not.
        if (value !== null || !(type instanceof GraphQLNonNull)) return value;
        throw requestError("validation", `Variable "$${node.name.value}" is null where a ${type} is required`);
      }
      case Kind.NULL:
        return null;
      case Kind.INT:
      case Kind.FLOAT: {
        const number = Number(node.value);
        if (Number.isSafeInteger(number) && node.kind === Kind.INT) return number;
        if (getNamedType(type)?.extensions.isDecimal) return node.value;
        return node.kind === Kind.INT && node.value.length <= MAX_INTEGER_DIGITS ? BigInt(node.value) : number;
      }
      case Kind.LIST:
        return node.values.map((item) => this.#read(item, type && getNamedType(type), inNot) ?? null);
      case Kind.OBJECT: {
        const named = getNamedType(type);
        const fields = named instanceof GraphQLInputObjectType ? named.getFields() : undefined;
        const object: JsonObject = {};
        for (const { name, value } of node.fields) {
          const fieldType = fields?.[name.value]?.type;
          const isNegated = inNot || name.value === "_not";
          let read = this.#read(value, fieldType, isNegated);
          if (read === undefined) {
            const position = { name: name.value, type: fieldType, parent: type, isNegated };
            read = missingValue((value as VariableNode).name.value, position);
          }
          if (read !== undefined) put(object, name.value, read);
        }
        return object;
      }
      default:
        return node.value;
    }
  }
}

function withoutPrototypes(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(withoutPrototypes);
  const copy: JsonObject = Object.create(null);
  for (const [key, member] of Object.entries(value)) copy[key] = withoutPrototypes(member);
  return copy;
}

/** As in JSON bodies: converting digits takes more than linear time. */
const MAX_INTEGER_DIGITS = 10_000;
