// Built-in and library types that are recognized by identity rather than by structure.
import { type Symbol as TsSymbol, SymbolFlags, type Type, type TypeReference } from "typescript/async";
import type { InterfaceDeclaration } from "typescript/ast";
import { type ScalarId, SCALARS } from "../../manifest/scalars.ts";
import { ancestorsOf } from "./ancestors.ts";
import type { Visitor } from "./explorer.ts";
import { problemShape, scalarShape, type Shape, type TypeNode } from "./graph.ts";
import { primitiveShape } from "./primitives.ts";

const SCALAR_CLASSES = new Map(Object.entries(SCALARS).map(([id, { className }]) => [className, id as ScalarId]));

const JSON_VALUE: Shape = { kind: "any", boxed: true };

const ALTERNATIVES: readonly [RegExp, string][] = [
  [/Iterable|Iterator|Generator/, "use an array, or tag a function that yields rows @collection"],
  [/^(?:Request|Response)$/, "tag an HTTP handler @route METHOD /path; otherwise use a plain object"],
  [/ArrayBuffer|^Blob$|^File$/, "use a Uint8Array, which travels as base64"],
  [/^(?:Zoned|Plain)DateTime$/, "use a Temporal.Instant, a Temporal.PlainDate or a string"],
];

export async function knownShape(
  type: Type,
  symbol: TsSymbol | undefined,
  visitor: Visitor,
): Promise<Shape | undefined> {
  const { sources } = visitor;
  const part = async (i: number): Promise<TypeNode> =>
    visitor.node((await sources.checker.getTypeArguments(type as TypeReference))[i]!);
  const library = sources.libraryName(symbol);
  if (library === "JSONValue") return JSON_VALUE;
  if (library === "Predicate") return { kind: "predicate", row: await part(0) };
  if (library === "Context") return { kind: "context" };
  if (!symbol?.declarations.some((at) => sources.isPlatform(at))) return undefined;
  const id = SCALAR_CLASSES.get(symbol.name);
  if (id) return scalarShape(id);
  switch (symbol.name.replace(/^Readonly/, "")) {
    case "Array":
      return { kind: "array", of: await part(0) };
    case "Set":
      return { kind: "array", of: await part(0), set: true };
    case "Promise":
    case "PromiseLike":
      return { kind: "promise", of: await part(0) };
    case "Map": {
      const [key, value] = await Promise.all([part(0), part(1)]);
      return { kind: "map", key, value };
    }
    case "Function":
      return problemShape("callback-parameter", "a function");
  }
  if (!(symbol.flags & (SymbolFlags.Class | SymbolFlags.Interface))) return undefined;
  const isClass = symbol.flags & SymbolFlags.Value;
  const hasMethods = isClass || (await type.getProperties()).some((member) => member.flags & SymbolFlags.Method);
  if (!hasMethods) return undefined;
  const help = ALTERNATIVES.find(([names]) => names.test(symbol.name))?.[1];
  return { kind: "problem", code: "platform-type", what: `of the platform's type ${symbol.name}`, help };
}

/** `Readonly<Date>` is still a date, and `Pick<Context, "session">` must never become an argument. */
export async function derivedShape(
  type: Type,
  members: readonly TsSymbol[],
  visitor: Visitor,
): Promise<Shape | undefined> {
  const { sources } = visitor;
  const ours = members.filter((member) => sources.libraryName(member));
  const owners = await Promise.all(ours.map((member) => sources.resolve(member.declarations[0])));
  const membersOf = (owner: string): TsSymbol[] =>
    ours.filter((_, i) => (owners[i]?.parent as InterfaceDeclaration).name?.text === owner);
  if (type.isMappedType() && membersOf("JSONValue").some(({ name }) => name === "toJSON")) return JSON_VALUE;
  const ofContext = membersOf("Context");
  if (ofContext.length > 0) {
    const added = members.find((member) => !ofContext.includes(member) && !(member.flags & SymbolFlags.Optional));
    return added
      ? problemShape("unsupported-type", `a Context with "${added.name}", which nothing supplies`)
      : { kind: "context" };
  }
  const inherited = members.filter((member) => sources.isPlatform(member.declarations[0]));
  if (inherited.length === 0) return undefined;
  if (inherited.some((member) => member.name === "getUTCFullYear")) return scalarShape(SCALAR_CLASSES.get("Date")!);
  return await inheritedShape(type, members.length, visitor);
}

/** The shape of a known type that this one fully includes, as `DeepPartial<URL>` and `class extends Map` do. */
async function inheritedShape(type: Type, count: number, visitor: Visitor, depth = 0): Promise<Shape | undefined> {
  for (const source of depth < 8 ? await ancestorsOf(type, visitor.sources) : []) {
    if ((await source.getProperties()).length > count) continue;
    // A branded primitive counts as an object, so a mapped type expands its members.
    const branded = source.isIntersectionType() && await primitiveShape(source, visitor.sources);
    if (branded) return branded;
    if (!source.isObjectType()) continue;
    const known = await knownShape(source, await source.getSymbol(), visitor) ??
      await inheritedShape(source, count, visitor, depth + 1);
    // A subclass of an unpublishable type, such as `Error`, can still publish its own data.
    const isOwnData = known?.kind === "problem" && !type.isMappedType();
    if (known && !isOwnData && !(known.kind === "array" && !known.set)) return known;
  }
  return undefined;
}
