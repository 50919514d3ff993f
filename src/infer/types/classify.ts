import * as ts from "typescript/async";
import type { Literal } from "../../manifest/types.ts";
import type { ScalarId } from "../../manifest/scalars.ts";
import type { Visitor } from "./explorer.ts";
import { problemShape, scalarShape, type Shape } from "./graph.ts";
import { derivedShape, knownShape } from "./known_types.ts";
import { objectShape } from "./objects.ts";
import { toJsonShape } from "./to_json.ts";
import { primitiveOf, primitiveShape } from "./primitives.ts";

const EMPTY_TYPE_FLAGS = ts.TypeFlags.Void | ts.TypeFlags.Undefined | ts.TypeFlags.Null | ts.TypeFlags.Never;

export async function classifyType(type: ts.Type, visitor: Visitor): Promise<Shape> {
  if (type.isErrorType()) return problemShape("unresolved-import", "a type that could not be resolved");
  if (type.flags & ts.TypeFlags.Any) return { kind: "any", loose: true };
  if (type.flags & ts.TypeFlags.Unknown) return { kind: "any" };
  if (type.flags & EMPTY_TYPE_FLAGS) return { kind: "void" };
  if (type.isUnionType()) return await unionShape(type, visitor);
  const primitive = await primitiveShape(type, visitor.sources);
  if (primitive) return primitive;
  if (type.isIntersectionType()) return await intersectionShape(type, visitor);
  if (type.flags & ts.TypeFlags.NonPrimitive) {
    const entry = { key: { shape: scalarShape("string") }, value: { shape: { kind: "any" } } } as const;
    return { kind: "object", fields: [], methods: [], entries: [entry], anyObject: true };
  }
  if (type.isTupleType()) return await tupleShape(type, visitor);
  if (!type.isObjectType()) {
    return problemShape("unsupported-type", `of type ${await visitor.sources.checker.typeToString(type)}`);
  }
  return await knownShape(type, await type.getSymbol(), visitor) ?? await structureShape(type, visitor);
}

async function structureShape(type: ts.Type, visitor: Visitor): Promise<Shape> {
  const { checker } = visitor.sources;
  const [calls, constructs, members, isList] = await Promise.all([
    type.getCallSignatures(),
    type.getConstructSignatures(),
    type.getProperties(),
    checker.isArrayLikeType(type),
  ]);
  if (calls.length + constructs.length > 0) return problemShape("callback-parameter", "a function");
  const element = isList ? await type.getNumberIndexType() : undefined;
  if (element) return { kind: "array", of: visitor.node(element) };
  const awaited = members.some((member) => member.name === "then") ? await checker.getAwaitedType(type) : undefined;
  if (awaited && awaited !== type) return { kind: "promise", of: visitor.node(awaited) };
  return await derivedShape(type, members, visitor) ?? await toJsonShape(type, members, visitor) ??
    await objectShape(type, visitor);
}

async function unionShape(type: ts.UnionType, visitor: Visitor): Promise<Shape> {
  const { checker } = visitor.sources;
  const all = await type.getTypes();
  const members = all.filter((member) => !(member.flags & EMPTY_TYPE_FLAGS));
  if (members.length === 0) return { kind: "void" };
  if (members.length < all.length) {
    // `getNonNullableType` preserves aliases, but does not remove `void`.
    const of = all.some((member) => member.flags & ts.TypeFlags.Void) && members.length === 1
      ? members[0]!
      : await checker.getNonNullableType(type);
    const hasNull = all.some((member) => member.flags & ts.TypeFlags.Null);
    const optional = all.some((member) => member.flags & (ts.TypeFlags.Undefined | ts.TypeFlags.Void)) || undefined;
    if (of !== type) {
      return { kind: "nullable", of: visitor.node(of), absent: hasNull ? "null" : "undefined", optional };
    }
  }
  if (members.some((member) => member.isObjectType())) {
    const awaited = await checker.getAwaitedType(type);
    if (awaited && awaited !== type) return { kind: "promise", of: visitor.node(awaited) };
  }

  // The compiler splits a branded boolean into a branded `true` and a branded `false`.
  if (members.length === 2 && members.every((member) => member.isIntersectionType())) {
    const parts = (await Promise.all(members.map((member) => (member as ts.IntersectionType).getTypes()))).flat();
    if (new Set(parts.filter((part) => part.isBooleanLiteralType())).size === 2) {
      return { kind: "brand", scalar: "boolean" };
    }
  }

  const literals = (id: ScalarId): Literal[] =>
    members.flatMap((member) => member.isLiteralType() && primitiveOf(member) === id ? [member.value as Literal] : []);
  const open = new Set(await Promise.all(members.map(openPrimitiveOf)));
  if (literals("boolean").length === 2) open.add("boolean");
  const grouped: Shape[] = [];
  for (const id of ["string", "number", "boolean"] as const) {
    const values = [...new Set(literals(id))];
    if (open.has(id)) grouped.push(scalarShape(id));
    else if (values.length > 1) {
      const names = id === "number" ? await enumMemberNames(members, values) : undefined;
      grouped.push({ kind: "enum", values: values as string[], names });
    } else if (values.length === 1) grouped.push({ kind: "literal", scalar: id, value: values[0]! });
  }
  const others: ts.Type[] = [];
  for (const member of members) {
    const id = member.isLiteralType() ? primitiveOf(member) : await openPrimitiveOf(member);
    if (id === undefined || id === "bigint") others.push(member);
  }
  if (grouped.length === 1 && others.length === 0) {
    const [only] = grouped as [Shape];
    // An enum with computed members may be any number, but it keeps its name.
    return only.kind === "scalar" && type.flags & ts.TypeFlags.EnumLike ? { kind: "brand", scalar: only.scalar } : only;
  }
  return { kind: "union", of: [...grouped.map((shape) => ({ shape })), ...others.map(visitor.node)] };
}

/** The member name for each value, if all belong to an enum. */
async function enumMemberNames(members: readonly ts.Type[], values: readonly Literal[]): Promise<string[] | undefined> {
  const byValue = new Map(members.map((member) => [member.isLiteralType() && member.value, member]));
  if (!values.every((value) => byValue.get(value)!.flags & ts.TypeFlags.EnumLiteral)) return undefined;
  return await Promise.all(values.map(async (value) => (await byValue.get(value)!.getSymbol())!.name));
}

/** The unrestricted primitive of a union member, including the `string & {}` autocompletion idiom. */
async function openPrimitiveOf(type: ts.Type): Promise<ScalarId | undefined> {
  if (
    type.flags & (ts.TypeFlags.String | ts.TypeFlags.Number | ts.TypeFlags.BigInt | ts.TypeFlags.Enum) &&
    !type.isLiteralType()
  ) {
    return primitiveOf(type);
  }
  if (!type.isIntersectionType()) return undefined;
  const parts = await type.getTypes();
  const brands = await Promise.all(parts.filter((part) => !primitiveOf(part)).map((part) => part.getProperties()));
  return brands.flat().length === 0 ? parts.map(primitiveOf).find(Boolean) : undefined;
}

async function intersectionShape(type: ts.IntersectionType, visitor: Visitor): Promise<Shape> {
  // A `Date` or a `Map` with something added is still that.
  for (const part of await type.getTypes()) {
    const known = part.isObjectType() ? await knownShape(part, await part.getSymbol(), visitor) : undefined;
    if (known && known.kind !== "problem" && known.kind !== "context") return known;
  }
  return await structureShape(type, visitor);
}

async function tupleShape(type: ts.TupleTypeReference, visitor: Visitor): Promise<Shape> {
  const [{ elementFlags }, parts] = await Promise.all([
    type.getTarget(),
    visitor.sources.checker.getTypeArguments(type),
  ]);
  const nodes = parts.slice(0, elementFlags.length).map(visitor.node);
  const restAt = elementFlags.findIndex((flags) => flags & ts.ElementFlags.Variable);
  const head = restAt < 0 ? nodes : nodes.slice(0, restAt);
  const required = head.filter((_, i) => elementFlags[i]! & ts.ElementFlags.Required).length;
  return { kind: "tuple", head, required, rest: nodes[restAt], tail: restAt < 0 ? [] : nodes.slice(restAt + 1) };
}
