// The engine trusts the copy of the schema in its metadata. A type that it cannot express is replaced there by one
// that it can, and that the connector's answers also fit.
import { createDiagnostic, type Diagnostic } from "../../manifest/diagnostics/diagnostic.ts";
import type { Definitions, Field, FunctionSpec, Manifest, Reference, Type } from "../../manifest/types.ts";
import {
  innermostType,
  isNullable,
  isObjectDefinition,
  objectTypeOf,
  reachableTypeNames,
  reachesType,
  unwrapType,
} from "../../manifest/walk.ts";
import { legalName } from "../../base/graphql_name.ts";
import { renamedMembers } from "./names.ts";

const JSON_TYPE: Type = { kind: "any" };
const asJson = (type: Type): Type => isNullable(type) ? { kind: "nullable", of: JSON_TYPE, absent: "null" } : JSON_TYPE;

/** Why the engine cannot select from a value of this type. */
function unselectableReason(type: Type, types: Definitions): string | undefined {
  const list = unwrapType(type);
  if (list.kind !== "array" || !objectTypeOf(innermostType(list), types)) return undefined;
  if (unwrapType(list.of).kind === "array") return "a list of lists of objects";
  return isNullable(list.of) ? "a list of objects that may hold null" : undefined;
}

/** The engine forwards a field's arguments unchanged, without restoring renamed keys or translating filters. */
function unsupportedArgumentReason({ computed }: Field, types: Definitions): string | undefined {
  const roots = computed?.arguments.map(({ type }) => type) ?? [];
  if (roots.some((type) => unwrapType(type).kind === "predicate")) return "a predicate";
  const isRenamed = (type: Type): boolean => renamedMembers(objectTypeOf(type, types)?.fields ?? []) !== undefined;
  return reachesType(roots, types, isRenamed) ? "an object with a key that is no GraphQL name" : undefined;
}

/** The manifest as GraphQL publishes it, and a diagnostic for each difference. */
export function applyEngineFallbacks(manifest: Manifest): { manifest: Manifest; diagnostics: Diagnostic[] } {
  const { types } = manifest;
  const diagnostics: Diagnostic[] = [];
  const warn = (path: string, what: string, outcome: string, help?: string): void => {
    const message = `${path} is ${what}, which the engine cannot express: in GraphQL it is ${outcome}`;
    diagnostics.push(createDiagnostic("engine-fallback", message, { path, ...(help && { help }) }));
  };
  const selectable = (type: Type, path: string): Type => {
    const what = unselectableReason(type, types);
    if (what) warn(path, what, "a JSON scalar, from which no field can be selected");
    return what ? asJson(type) : type;
  };

  const isCallable = (field: Field, owner: string): boolean => {
    const what = unsupportedArgumentReason(field, types);
    if (what) warn(`${owner}.${field.name}`, `a field that takes ${what}`, "left out", "make it a query of its own");
    return !what;
  };

  // A relationship to a collection has no `args` in GraphQL.
  const specs = new Map(manifest.functions.map((spec) => [spec.name, spec]));
  const isFollowable = ({ name, to }: Reference, owner: string): boolean => {
    const target = to.kind === "model" ? undefined : specs.get(to.name);
    const missing = target?.kind === "collection" &&
      target.arguments.find((member) =>
        !isNullable(member.type) && !(to.kind === "argument" && member.name === to.member) &&
        !target.presets?.some(({ argument }) => argument === member.name)
      );
    if (!missing) return true;
    const what = `a relationship to a collection that needs the argument ${missing.name}`;
    warn(`${owner}.${name}`, what, "left out", "give that argument a default, or a @preset");
    return false;
  };

  // A select-one field takes the key's columns and the collection's arguments side by side.
  const keyOf = ({ name, key, arguments: members }: FunctionSpec): FunctionSpec["key"] => {
    const shared = key?.find((column) => members.some((member) => legalName(member.name) === legalName(column)));
    if (shared === undefined) return key;
    const what = `a collection whose key and argument are both called ${shared}`;
    warn(`${name}()`, what, "not readable by key", "rename the argument");
    return undefined;
  };

  // The engine takes any list as an argument, so a type that is only ever an input stays as it is.
  const outputs = reachableTypeNames(manifest.functions.map(({ result }) => result), types);

  const objects = Object.entries(types).map(([name, definition]) => {
    if (!isObjectDefinition(definition)) return [name, definition];
    const fields = definition.fields.filter((field) => isCallable(field, name)).map((given): Field => {
      const path = `${name}.${given.name}`;
      const field = {
        ...given,
        type: outputs.has(name) ? selectable(given.type, path) : given.type,
        references: given.references?.filter((reference) => isFollowable(reference, name)),
      };
      if (!formsRequiredCycle(field.type, name, types, new Set())) return field;
      warn(path, "a cycle with no list or null in it", "nullable", "make one field of the cycle nullable");
      return { ...field, type: { kind: "nullable", of: field.type, absent: "null" } };
    });
    return [name, { ...definition, fields }];
  });
  const functions = manifest.functions.map((spec) => ({
    ...spec,
    key: keyOf(spec),
    result: spec.kind === "collection" ? spec.result : selectable(spec.result, `${spec.name}()`),
  }));
  return { manifest: { ...manifest, functions, types: Object.fromEntries(objects) }, diagnostics };
}

function formsRequiredCycle(type: Type, goal: string, types: Definitions, seen: Set<string>): boolean {
  const object = isNullable(type) ? undefined : objectTypeOf(type, types);
  if (!object || seen.has(object.name)) return false;
  return object.name === goal ||
    object.fields.some((field) => formsRequiredCycle(field.type, goal, types, seen.add(object.name)));
}
