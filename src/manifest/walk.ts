import type { Definition, Definitions, Field, FunctionSpec, Manifest, ObjectDefinition, Type } from "./types.ts";

export function isObjectDefinition(definition: Definition): definition is Definition & ObjectDefinition {
  return definition.kind === "object" || definition.kind === "variants";
}

export function unwrapType(type: Type): Type {
  return type.kind === "nullable" || type.kind === "promise" ? unwrapType(type.of) : type;
}

export function innermostType(type: Type): Type {
  return "of" in type ? innermostType(type.of) : type;
}

export function isNullable(type: Type): boolean {
  if (type.kind === "promise") return isNullable(type.of);
  return type.kind === "nullable" || type.kind === "void";
}

export function objectTypeOf(type: Type, types: Definitions): (ObjectDefinition & { name: string }) | undefined {
  const inner = unwrapType(type);
  if (inner.kind !== "named") return undefined;
  const definition = types[inner.name]!;
  return isObjectDefinition(definition) ? { ...definition, name: inner.name } : undefined;
}

/** Computed fields with required arguments must be selected explicitly. */
export function isSelectedByDefault(field: Field): boolean {
  return field.computed?.arguments.every((argument) => isNullable(argument.type)) ?? true;
}

const typesOf = (members: readonly Field[]): Type[] => members.map((member) => member.type);

export function childTypesOf(definition: Definition): readonly Type[] {
  switch (definition.kind) {
    case "object":
      return definition.fields.flatMap((field) => [field.type, ...typesOf(field.computed?.arguments ?? [])]);
    case "variants":
      return typesOf([...definition.fields, ...definition.variants.flatMap((variant) => variant.fields)]);
    case "enum":
    case "brand":
      return [];
    case "union":
      return definition.of;
    case "tuple":
      return [...definition.head, ...definition.tail, ...(definition.rest ? [definition.rest] : [])];
    case "record":
      return [...typesOf(definition.fields), ...definition.entries.flatMap((entry) => [entry.key, entry.value])];
    case "map":
      return [definition.key, definition.value];
  }
}

/** Whether any type reachable from `roots`, inclusive, satisfies `predicate`. */
export function reachesType(roots: readonly Type[], types: Definitions, predicate: (type: Type) => boolean): boolean {
  const seen = new Set<string>();
  const pending = [...roots];
  for (let type; (type = pending.pop());) {
    if (predicate(type)) return true;
    if ("of" in type) pending.push(type.of);
    else if (type.kind === "predicate") pending.push(type.row);
    else if (type.kind === "named" && !seen.has(type.name)) {
      seen.add(type.name);
      for (const child of childTypesOf(types[type.name]!)) pending.push(child);
    }
  }
  return false;
}

export function reachableTypeNames(roots: readonly Type[], types: Definitions): Set<string> {
  const names = new Set<string>();
  reachesType(roots, types, (type) => (type.kind === "named" && names.add(type.name), false));
  return names;
}

export function reachesField(root: Type, types: Definitions, predicate: (field: Field) => boolean): boolean {
  return reachesType([root], types, (type) => {
    const definition = type.kind === "named" ? types[type.name]! : undefined;
    return definition !== undefined && "fields" in definition && definition.fields.some(predicate);
  });
}

export function rowTypeOf({ kind, result }: FunctionSpec, types: Definitions): ReturnType<typeof objectTypeOf> {
  return kind === "collection" ? objectTypeOf(innermostType(result), types) : undefined;
}

export const hasCollections = ({ functions }: Manifest): boolean => functions.some(({ kind }) => kind === "collection");

/** Whether the project has a collection or a `Predicate` argument. */
export function usesPredicates(manifest: Manifest): boolean {
  return hasCollections(manifest) ||
    manifest.functions.some((spec) => spec.arguments.some(({ type }) => unwrapType(type).kind === "predicate"));
}
