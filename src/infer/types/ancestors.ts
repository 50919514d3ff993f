// Finds the types that a type derives from. The compiler links mapped members to their source only in simple cases.
import { ObjectFlags, type Type } from "typescript/async";
import { isBindingElement, isObjectLiteralExpression, isSpreadAssignment } from "typescript/ast";
import type { Sources } from "../program/sources.ts";

/** Bounds the search of a template, since recursive conditional types expand forever. */
const MAX_TEMPLATE_PARTS = 400;

/** A type's base types, union or intersection members, spread or rest sources, or mapped source. */
export async function ancestorsOf(type: Type, sources: Sources): Promise<readonly Type[]> {
  const { checker } = sources;
  if (type.isIntersectionType() || type.isUnionType()) return await type.getTypes();
  if (!type.isObjectType()) return [];
  if (type.isMappedType()) {
    const [read, renames] = await Promise.all([
      type.getTemplateType().then((template) => indexedObjects(template, sources)),
      type.getNameType(),
    ]);
    // A template may ignore the values, as in `{ [K in keyof T as Camel<K>]: string }`.
    const keys = renames && await type.getConstraintType();
    const written = keys?.isUnionType() ? await keys.getOrigin() : keys;
    return written?.isIndexType() ? [...new Set([...read, await written.getTarget()])] : read;
  }
  if (type.objectFlags & (ObjectFlags.ClassOrInterface | ObjectFlags.Reference)) {
    // The base types of a generic type still contain its type parameters.
    return await (type.isTypeReference() ? await type.getTarget() : type).getBaseTypes() ?? [];
  }
  const declaration = await sources.resolveOwn((await type.getSymbol())?.declarations[0]);
  if (declaration && isBindingElement(declaration)) return [await checker.getTypeAtLocation(declaration.parent)];
  const members = declaration && isObjectLiteralExpression(declaration) ? [...declaration.properties] : [];
  return await Promise.all(members.filter(isSpreadAssignment).map((it) => checker.getTypeAtLocation(it.expression)));
}

/** Each `T` of a `T[K]` in a mapped type's template. */
async function indexedObjects(template: Type, sources: Sources): Promise<Type[]> {
  const seen = new Set([template]);
  const objects = new Set<Type>();
  for (let level = [template]; level.length > 0 && seen.size <= MAX_TEMPLATE_PARTS;) {
    const [read, parts] = await Promise.all([
      Promise.all(level.map((type) => objectOf(type, sources))),
      Promise.all(level.map((type) => partsOf(type, sources))),
    ]);
    for (const object of read) if (object) objects.add(object);
    level = parts.flat().filter((part) => !seen.has(part) && seen.add(part));
  }
  return [...objects];
}

async function objectOf(type: Type, { checker }: Sources): Promise<Type | undefined> {
  if (!type.isIndexedAccessType()) return undefined;
  const object = await type.getObjectType();
  // In `Tables[Name][K]` it is any of the tables that `Name` allows.
  return object.isIndexedAccessType() ? await checker.getBaseConstraintOfType(object) : object;
}

/** Skips nested mapped types' templates, whose `T[K]` refers to other keys. */
async function partsOf(type: Type, { checker }: Sources): Promise<readonly Type[]> {
  if (type.isIndexedAccessType()) return [await type.getObjectType()].filter((object) => !object.isObjectType());
  if (type.isConditionalType()) {
    return await Promise.all([type.getCheckType(), type.getTrueType(), type.getFalseType()]);
  }
  if (type.isSubstitutionType()) return [await type.getBaseType()];
  if (type.isIndexType() || type.isStringMappingType()) return [await type.getTarget()];
  if (type.isUnionType() || type.isIntersectionType() || type.isTemplateLiteralType()) return await type.getTypes();
  if (type.isTypeReference()) return await checker.getTypeArguments(type);
  if (type.isMappedType()) return [await type.getConstraintType(), ...await type.getAliasTypeArguments()];
  const members = type.isObjectType() && type.objectFlags & ObjectFlags.Instantiated ? await type.getProperties() : [];
  return await Promise.all(members.map((member) => checker.getTypeOfSymbol(member)));
}
