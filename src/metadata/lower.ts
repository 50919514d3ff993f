// The engine never asks for the schema; it trusts the copy in its metadata. So where it cannot express a type, that
// copy says something that it can, and the connector's answers fit both.
import { type Diagnostic, diagnostic } from "../diagnostics/diagnostic.ts";
import type { Definition, Definitions, Field, Manifest, Member, Type } from "../manifest/types.ts";
import { bare, innermost, isNullable, isObjectDefinition, objectOf } from "../manifest/walk.ts";

const JSON_TYPE: Type = { kind: "any" };
const asJson = (type: Type): Type => isNullable(type) ? { kind: "nullable", of: JSON_TYPE, absent: "null" } : JSON_TYPE;

/** Why the engine cannot select from a value of this type. */
function obstacle(type: Type, types: Definitions): string | undefined {
  const list = bare(type);
  if (list.kind !== "array" || !objectOf(innermost(list), types)) return undefined;
  if (bare(list.of).kind === "array") return "a list of lists of objects";
  return isNullable(list.of) ? "a list of objects that may hold null" : undefined;
}

/** The manifest as the engine is told it, and a diagnostic for each difference. */
export function lower(manifest: Manifest): { manifest: Manifest; diagnostics: Diagnostic[] } {
  const { types } = manifest;
  const diagnostics: Diagnostic[] = [];
  const note = (path: string, what: string, outcome: string): void =>
    void diagnostics.push(
      diagnostic(
        "engine-fallback",
        `${path} is ${what}, which the engine cannot express: in GraphQL it is ${outcome}`,
        { path },
      ),
    );
  const lowered = (type: Type, path: string): Type => {
    const what = obstacle(type, types);
    if (what) note(path, what, "a JSON scalar, from which no field can be selected");
    return what ? asJson(type) : type;
  };
  const members = <M extends Member>(list: readonly M[], path: (name: string) => string): M[] =>
    list.map((member) => ({ ...member, type: lowered(member.type, path(member.name)) }));

  const objects = Object.entries(types).map(([name, definition]): [string, Definition] => {
    if (!isObjectDefinition(definition)) return [name, definition];
    const fields = members(definition.fields, (field) => `${name}.${field}`).map((field): Field => {
      if (!leadsBack(field.type, name, types, new Set())) return field;
      note(`${name}.${field.name}`, "a cycle with no list or null in it", "nullable");
      return { ...field, type: { kind: "nullable", of: field.type, absent: "null" } };
    });
    return [name, { ...definition, fields }];
  });
  const functions = manifest.functions.map((spec) => ({
    ...spec,
    result: spec.kind === "collection" ? spec.result : lowered(spec.result, `${spec.name}()`),
  }));
  return { manifest: { ...manifest, functions, types: Object.fromEntries(objects) }, diagnostics };
}

function leadsBack(type: Type, goal: string, types: Definitions, seen: Set<string>): boolean {
  const object = isNullable(type) ? undefined : objectOf(type, types);
  if (!object || seen.has(object.name)) return false;
  return object.name === goal ||
    object.fields.some((field) => leadsBack(field.type, goal, types, seen.add(object.name)));
}
