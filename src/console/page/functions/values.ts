// Converts form input to JSON arguments. Validation is left to the connector.
import { type JsonObject, own } from "../../../base/json.ts";
import type { ScalarId } from "../../../manifest/scalars.ts";
import type { Definitions, Literal, Member, Type } from "../../../manifest/types.ts";
import { isNullable, objectTypeOf, unwrapType } from "../../../manifest/walk.ts";
import type { ApiError } from "../api_client.ts";
import { asRecord, isJsonRecord } from "../json.ts";

export interface Leaf {
  readonly scalar: ScalarId;
  /** Its values, if they can be listed. */
  readonly choices?: readonly Literal[];
  /** The names of a numeric enum's members, in the order of `choices`. */
  readonly names?: readonly string[];
}

/** A type's underlying scalar. */
export function describeLeaf(
  type: Type,
  types: Definitions,
): Leaf | undefined {
  const inner = unwrapType(type);
  if (inner.kind === "scalar") {
    return { scalar: inner.scalar, choices: inner.scalar === "boolean" ? [true, false] : undefined };
  }
  if (inner.kind === "literal") return { scalar: inner.scalar, choices: [inner.value] };
  if (inner.kind === "template") return { scalar: "string" };
  const definition = inner.kind === "named" ? types[inner.name] : undefined;
  if (definition?.kind === "brand") return { scalar: definition.scalar };
  if (definition?.kind !== "enum") return undefined;
  return {
    scalar: typeof definition.values[0] === "number" ? "number" : "string",
    choices: definition.values,
    names: definition.names,
  };
}

export function parseScalarText(text: string, scalar: ScalarId | undefined): unknown {
  if (scalar === "boolean" && (text === "true" || text === "false")) return text === "true";
  return (scalar === "number" || scalar === "Int") && text.trim() && Number.isFinite(Number(text))
    ? Number(text)
    : text;
}

/** The fields that a value of an object type has. For a tagged union they depend on its tag. */
export function inputMembers(type: Type, value: unknown, types: Definitions): readonly Member[] | undefined {
  const object = objectTypeOf(type, types);
  if (object?.kind !== "variants") return object?.fields.filter(({ computed }) => !computed);
  const variant = object.variants.find(({ tags }) =>
    isJsonRecord(value) && tags.includes(own(value, object.tag) as Literal)
  );
  return [
    ...object.fields.filter(({ name }) => name === object.tag),
    ...variant?.fields.filter(({ name }) => name !== object.tag) ?? [],
  ];
}

/** Drops members that left the schema, and gives untouched required ones their empty value. */
export function buildArguments(members: readonly Member[], given: JsonObject, types: Definitions): JsonObject {
  return Object.fromEntries(
    members.map(({ name, type }) => [name, buildValue(type, own(given, name), types)]).filter(([, value]) =>
      value !== undefined
    ),
  );
}

/** A list has no gaps: an untouched item is null where that is allowed. */
export const itemValue = (item: unknown, type: Type): unknown => item ?? (isNullable(type) ? null : undefined);

function buildValue(type: Type, given: unknown, types: Definitions): unknown {
  if (given === null || (given === undefined && isNullable(type))) return given;
  const [inner, members, leaf] = [unwrapType(type), inputMembers(type, given, types), describeLeaf(type, types)];
  if (members && (given === undefined || isJsonRecord(given))) return buildArguments(members, given ?? {}, types);
  if (inner.kind === "array" && (given === undefined || Array.isArray(given))) {
    return (given ?? []).map((item: unknown) => buildValue(inner.of, itemValue(item, inner.of), types) ?? null);
  }
  return given ?? (leaf?.scalar === "string" && !leaf.choices ? "" : undefined);
}

/** An error's messages, keyed by the JSON of each argument's path. One whose value was changed since is dropped. */
export function errorsByPath(
  error: ApiError | undefined,
  sent: unknown,
  current: unknown,
): ReadonlyMap<string, string> {
  if (!error || error.status >= 500) return new Map();
  const { issues, path, field, expected, got } = asRecord(error.details);
  const steps = typeof field === "string"
    ? field.match(/[^.[\]]+/g)?.map((step) => /^\d+$/.test(step) ? Number(step) : step)
    : [];
  const message = typeof expected === "string" ? `Expected ${expected}, got ${got}` : error.message;
  const found = Array.isArray(issues) ? issues.filter(isJsonRecord) : [{ path: path ?? steps, message }];
  const standing = found.filter(({ path }) => !Array.isArray(path) || jsonAt(sent, path) === jsonAt(current, path));
  const byPath = Map.groupBy(standing, ({ path }) => JSON.stringify(path ?? []));
  return new Map(Array.from(byPath, ([path, issues]) => [path, issues.map(({ message }) => message).join("; ")]));
}

/** The value at `path`, with the lengths of the lists on the way, since removing an item renumbers the rest. */
function jsonAt(value: unknown, [step, ...rest]: readonly unknown[]): string {
  if (step === undefined) return JSON.stringify(value) ?? "";
  if (Array.isArray(value)) return `${value.length} ${jsonAt(value[step as number], rest)}`;
  return jsonAt(own(asRecord(value), String(step)), rest);
}
