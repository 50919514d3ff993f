import { type IntersectionType, type TemplateLiteralType, type Type, TypeFlags } from "typescript/async";
import type { TemplateHole } from "../../manifest/types.ts";
import { type ScalarId, SCALARS } from "../../manifest/scalars.ts";
import { scalarShape, type Shape } from "./graph.ts";
import type { Sources } from "../program/sources.ts";

const PRIMITIVES: readonly [TypeFlags, ScalarId][] = [
  [TypeFlags.StringLike, "string"],
  [TypeFlags.NumberLike, "number"],
  [TypeFlags.BooleanLike, "boolean"],
  [TypeFlags.BigIntLike, "bigint"],
];

export const primitiveOf = (type: Type): ScalarId | undefined => PRIMITIVES.find(([flags]) => type.flags & flags)?.[1];

export async function primitiveShape(type: Type, sources: Sources): Promise<Shape | undefined> {
  if (type.isIntersectionType()) return await brandedShape(type, sources);
  if (type.isTemplateLiteralType()) return await templateShape(type);
  const primitive = primitiveOf(type);
  if (primitive && type.isLiteralType()) {
    const value = typeof type.value === "bigint" ? String(type.value) : type.value;
    return { kind: "literal", scalar: primitive, value };
  }
  if (primitive) return type.flags & TypeFlags.Enum ? { kind: "brand", scalar: primitive } : scalarShape(primitive);
  return undefined;
}

async function brandedShape(type: IntersectionType, sources: Sources): Promise<Shape | undefined> {
  const parts = await type.getTypes();
  const primitive = parts.find(primitiveOf);
  if (!primitive) return undefined;
  if (primitive.isLiteralType() || primitive.isTemplateLiteralType()) return await primitiveShape(primitive, sources);
  const marks = (await Promise.all(parts.filter((part) => !primitiveOf(part)).map((part) => part.getProperties())))
    .flat();
  const ours = marks.find((mark) => mark.name === "__ndcScalar");
  const named = ours && await (await sources.checker.getTypeOfSymbol(ours)).getNonNullableType();
  const id = named?.isStringLiteralType() && Object.hasOwn(SCALARS, named.value)
    ? named.value as ScalarId
    : primitiveOf(primitive)!;
  return marks.some((mark) => mark !== ours) ? { kind: "brand", scalar: id } : scalarShape(id);
}

async function templateShape(type: TemplateLiteralType): Promise<Shape> {
  const holes = (await type.getTypes()).map((hole): TemplateHole =>
    hole.flags & TypeFlags.Number ? "number" : hole.flags & TypeFlags.BigInt ? "bigint" : "string"
  );
  return { kind: "template", texts: type.texts, holes };
}
