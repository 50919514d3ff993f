// The type table: which shape a TypeScript type has.
import {
  ElementFlags,
  type IntersectionType,
  type Symbol as TsSymbol,
  SymbolFlags,
  type TemplateLiteralType,
  type TupleTypeReference,
  type Type,
  TypeFlags,
  type TypeReference,
  type UnionType,
} from "typescript/async";
import type { InterfaceDeclaration } from "typescript/ast";
import type { Code } from "../diagnostics/codes.ts";
import type { Literal, TemplateHole } from "../manifest/types.ts";
import { type ScalarId, SCALARS } from "../scalars/table.ts";
import { ancestorsOf } from "./derivation.ts";
import type { Visit } from "./explorer.ts";
import type { Shape, TypeNode } from "./graph.ts";
import { objectShape } from "./objects.ts";

const scalar = (id: ScalarId): Shape => ({ kind: "scalar", scalar: id });
const problem = (code: Code, what: string): Shape => ({ kind: "problem", code, what });

const PRIMITIVES: readonly [TypeFlags, ScalarId][] = [
  [TypeFlags.StringLike, "string"],
  [TypeFlags.NumberLike, "number"],
  [TypeFlags.BooleanLike, "boolean"],
  [TypeFlags.BigIntLike, "bigint"],
];
const NOTHING = TypeFlags.Void | TypeFlags.Undefined | TypeFlags.Null | TypeFlags.Never;

const SCALAR_CLASSES = new Map(Object.entries(SCALARS).map(([id, { className }]) => [className, id as ScalarId]));

const INSTEAD: readonly [RegExp, string][] = [
  [/Iterable|Iterator|Generator/, "use an array, or tag a function that yields rows @collection"],
  [/ArrayBuffer|^Blob$|^File$/, "use a Uint8Array, which travels as base64"],
  [/^(?:Zoned|Plain)DateTime$/, "use a Temporal.Instant, a Temporal.PlainDate or a string"],
];

const primitiveOf = (type: Type): ScalarId | undefined => PRIMITIVES.find(([flags]) => type.flags & flags)?.[1];

export async function classify(type: Type, visit: Visit): Promise<Shape> {
  if (type.isErrorType()) return problem("unresolved-import", "a type that could not be resolved");
  if (type.flags & TypeFlags.Any) return { kind: "any", loose: true };
  if (type.flags & TypeFlags.Unknown) return { kind: "any" };
  if (type.flags & NOTHING) return { kind: "void" };
  if (type.isUnionType()) return await unionShape(type, visit);
  if (type.isIntersectionType()) return await intersectionShape(type, visit);
  if (type.isTemplateLiteralType()) return await templateShape(type);
  const primitive = primitiveOf(type);
  if (primitive && type.isLiteralType()) {
    return {
      kind: "literal",
      scalar: primitive,
      value: typeof type.value === "bigint" ? String(type.value) : type.value,
    };
  }
  if (primitive) return type.flags & TypeFlags.Enum ? { kind: "brand", scalar: primitive } : scalar(primitive);
  if (type.flags & TypeFlags.NonPrimitive) {
    const entry = { key: { shape: scalar("string") }, value: { shape: { kind: "any" } } } as const;
    return { kind: "object", fields: [], methods: [], entries: [entry], anyObject: true };
  }
  if (type.isTupleType()) return await tupleShape(type, visit);
  if (!type.isObjectType()) {
    return problem("unsupported-type", `of type ${await visit.sources.checker.typeToString(type)}`);
  }
  return await knownShape(type, await type.getSymbol(), visit) ?? await structureShape(type, visit);
}

/** The types of the product and of the platform that stand for something other than their members. */
async function knownShape(type: Type, symbol: TsSymbol | undefined, visit: Visit): Promise<Shape | undefined> {
  const { sources } = visit;
  const library = sources.libraryName(symbol);
  if (library === "JSONValue") return { kind: "any", boxed: true };
  if (library === "Predicate") {
    return { kind: "predicate", row: visit.node((await sources.checker.getTypeArguments(type as TypeReference))[0]!) };
  }
  if (library === "Context") return { kind: "context" };
  if (!symbol?.declarations.some((at) => sources.isPlatform(at))) return undefined;
  const id = SCALAR_CLASSES.get(symbol.name);
  if (id) return scalar(id);
  const parts = async (): Promise<TypeNode[]> =>
    (await sources.checker.getTypeArguments(type as TypeReference)).slice(0, 2).map(visit.node);
  const first = async (): Promise<TypeNode> =>
    visit.node((await sources.checker.getTypeArguments(type as TypeReference))[0]!);
  switch (symbol.name.replace(/^Readonly/, "")) {
    case "Array":
      return { kind: "array", of: await first() };
    case "Set":
      return { kind: "array", of: await first(), set: true };
    case "Promise":
    case "PromiseLike":
      return { kind: "promise", of: await first() };
    case "Map": {
      const [key, value] = await parts();
      return { kind: "map", key: key!, value: value! };
    }
    case "Function":
      return problem("callback-parameter", "a function");
  }
  if (!(symbol.flags & (SymbolFlags.Class | SymbolFlags.Interface))) return undefined;
  const isClass = symbol.flags & SymbolFlags.Value;
  const hasMethods = isClass || (await type.getProperties()).some((member) => member.flags & SymbolFlags.Method);
  if (!hasMethods) return undefined;
  const help = INSTEAD.find(([names]) => names.test(symbol.name))?.[1];
  return { kind: "problem", code: "platform-type", what: `of the platform's type ${symbol.name}`, help };
}

/** `Readonly<Date>` is still a date, and `Pick<Context, "session">` must come from the host and never from a caller. */
async function derivedShape(type: Type, members: readonly TsSymbol[], visit: Visit): Promise<Shape | undefined> {
  const { sources } = visit;
  const ours = members.filter((member) => sources.libraryName(member));
  const owners = await Promise.all(ours.map((member) => sources.resolve(member.declarations[0])));
  const ofContext = ours.filter((_, i) => (owners[i]?.parent as InterfaceDeclaration).name?.text === "Context");
  if (ofContext.length > 0) {
    const added = members.find((member) => !ofContext.includes(member) && !(member.flags & SymbolFlags.Optional));
    return added
      ? problem("unsupported-type", `a Context with "${added.name}", which nothing supplies`)
      : { kind: "context" };
  }
  const inherited = members.filter((member) => sources.isPlatform(member.declarations[0]));
  if (inherited.length === 0) return undefined;
  if (inherited.some((member) => member.name === "getUTCFullYear")) return scalar(SCALAR_CLASSES.get("Date")!);
  return await ancestralShape(type, members.length, visit);
}

/** That of the platform's type whose every member a type has, as `DeepPartial<URL>` and `class extends Map` do. */
async function ancestralShape(type: Type, count: number, visit: Visit, depth = 0): Promise<Shape | undefined> {
  for (const source of depth < 8 ? await ancestorsOf(type, visit.sources) : []) {
    if (!source.isObjectType() || (await source.getProperties()).length > count) continue;
    const known = await knownShape(source, await source.getSymbol(), visit) ??
      await ancestralShape(source, count, visit, depth + 1);
    // What only extends one that cannot be published, such as `Error`, has data of its own.
    const isOwnData = known?.kind === "problem" && !type.isMappedType();
    if (known && !isOwnData && !(known.kind === "array" && !known.set)) return known;
  }
  return undefined;
}

async function structureShape(type: Type, visit: Visit): Promise<Shape> {
  const { checker } = visit.sources;
  const [calls, constructs, members, isList] = await Promise.all([
    type.getCallSignatures(),
    type.getConstructSignatures(),
    type.getProperties(),
    checker.isArrayLikeType(type),
  ]);
  if (calls.length + constructs.length > 0) return problem("callback-parameter", "a function");
  const element = isList ? await type.getNumberIndexType() : undefined;
  if (element) return { kind: "array", of: visit.node(element) };
  const awaited = members.some((member) => member.name === "then") ? await checker.getAwaitedType(type) : undefined;
  if (awaited && awaited !== type) return { kind: "promise", of: visit.node(awaited) };
  return await derivedShape(type, members, visit) ?? await objectShape(type, visit);
}

async function unionShape(type: UnionType, visit: Visit): Promise<Shape> {
  const { checker } = visit.sources;
  const all = await type.getTypes();
  const members = all.filter((member) => !(member.flags & NOTHING));
  if (members.length === 0) return { kind: "void" };
  if (members.length < all.length) {
    // The compiler's own answer keeps an alias, but it does not take `void` out.
    const of = all.some((member) => member.flags & TypeFlags.Void) && members.length === 1
      ? members[0]!
      : await checker.getNonNullableType(type);
    const hasNull = all.some((member) => member.flags & TypeFlags.Null);
    const optional = all.some((member) => member.flags & (TypeFlags.Undefined | TypeFlags.Void)) || undefined;
    if (of !== type) return { kind: "nullable", of: visit.node(of), absent: hasNull ? "null" : "undefined", optional };
  }
  if (members.some((member) => member.isObjectType())) {
    const awaited = await checker.getAwaitedType(type);
    if (awaited && awaited !== type) return { kind: "promise", of: visit.node(awaited) };
  }

  // The compiler takes a branded boolean apart, into a branded `true` and a branded `false`.
  if (members.length === 2 && members.every((member) => member.isIntersectionType())) {
    const parts = (await Promise.all(members.map((member) => (member as IntersectionType).getTypes()))).flat();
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
    if (open.has(id)) grouped.push(scalar(id));
    else if (values.length > 1) grouped.push({ kind: "enum", values: values as string[] });
    else if (values.length === 1) grouped.push({ kind: "literal", scalar: id, value: values[0]! });
  }
  const others: Type[] = [];
  for (const member of members) {
    const id = member.isLiteralType() ? primitiveOf(member) : await openPrimitiveOf(member);
    if (id === undefined || id === "bigint") others.push(member);
  }
  if (grouped.length === 1 && others.length === 0) {
    const [only] = grouped as [Shape];
    // An enum with computed members may be any number, but it keeps its name.
    return only.kind === "scalar" && type.flags & TypeFlags.EnumLike ? { kind: "brand", scalar: only.scalar } : only;
  }
  return { kind: "union", of: [...grouped.map((shape) => ({ shape })), ...others.map(visit.node)] };
}

/** The primitive whose every value the type has. `string & {}` is how people keep suggestions in an open union. */
async function openPrimitiveOf(type: Type): Promise<ScalarId | undefined> {
  if (type.flags & (TypeFlags.String | TypeFlags.Number | TypeFlags.BigInt | TypeFlags.Enum) && !type.isLiteralType()) {
    return primitiveOf(type);
  }
  if (!type.isIntersectionType()) return undefined;
  const parts = await type.getTypes();
  const brands = await Promise.all(parts.filter((part) => !primitiveOf(part)).map((part) => part.getProperties()));
  return brands.flat().length === 0 ? parts.map(primitiveOf).find(Boolean) : undefined;
}

async function intersectionShape(type: IntersectionType, visit: Visit): Promise<Shape> {
  const parts = await type.getTypes();
  const primitive = parts.find(primitiveOf);
  if (!primitive) {
    // A `Date` or a `Map` with something added is still that.
    for (const part of parts) {
      const known = part.isObjectType() ? await knownShape(part, await part.getSymbol(), visit) : undefined;
      if (known && known.kind !== "problem" && known.kind !== "context") return known;
    }
    return await structureShape(type, visit);
  }
  if (primitive.isLiteralType() || primitive.isTemplateLiteralType()) return await classify(primitive, visit);
  const marks = (await Promise.all(parts.filter((part) => !primitiveOf(part)).map((part) => part.getProperties())))
    .flat();
  const ours = marks.find((mark) => mark.name === "__ndcScalar");
  const named = ours && await (await visit.sources.checker.getTypeOfSymbol(ours)).getNonNullableType();
  const id = named?.isStringLiteralType() && Object.hasOwn(SCALARS, named.value)
    ? named.value as ScalarId
    : primitiveOf(primitive)!;
  return marks.some((mark) => mark !== ours) ? { kind: "brand", scalar: id } : scalar(id);
}

async function templateShape(type: TemplateLiteralType): Promise<Shape> {
  const holes = (await type.getTypes()).map((hole): TemplateHole =>
    hole.flags & TypeFlags.Number ? "number" : hole.flags & TypeFlags.BigInt ? "bigint" : "string"
  );
  return { kind: "template", texts: type.texts, holes };
}

async function tupleShape(type: TupleTypeReference, visit: Visit): Promise<Shape> {
  const [{ elementFlags }, parts] = await Promise.all([type.getTarget(), visit.sources.checker.getTypeArguments(type)]);
  const nodes = parts.slice(0, elementFlags.length).map(visit.node);
  const restAt = elementFlags.findIndex((flags) => flags & ElementFlags.Variable);
  const head = restAt < 0 ? nodes : nodes.slice(0, restAt);
  const required = head.filter((_, i) => elementFlags[i]! & ElementFlags.Required).length;
  return { kind: "tuple", head, required, rest: nodes[restAt], tail: restAt < 0 ? [] : nodes.slice(restAt + 1) };
}
