import { ModifierFlags, type Symbol as TsSymbol, SymbolFlags, type Type, TypeFlags } from "typescript/async";
import { type Node, SyntaxKind } from "typescript/ast";
import { memberComment, strayTags } from "./comments.ts";
import type { Visit } from "./explorer.ts";
import { type FieldNode, type MemberNode, type ObjectShape, optional, type TypeNode } from "./graph.ts";
import { signatureOf } from "./signatures.ts";
import { readTags } from "./tags.ts";

const METHOD_KINDS = [SyntaxKind.MethodDeclaration, SyntaxKind.MethodSignature];

/** An object type's public data, getters and `@field` methods. `className` is given for an instance of a class. */
export async function objectShape(
  type: Type,
  symbols: readonly TsSymbol[],
  className: string | undefined,
  visit: Visit,
): Promise<ObjectShape> {
  const [indexes, members] = await Promise.all([
    type.getIndexInfos(),
    Promise.all(symbols.map((symbol) => memberOf(symbol, visit))),
  ]);
  return {
    kind: "object",
    fields: members.flatMap((member) => member?.field ?? []),
    methods: members.flatMap((member) => member?.method ?? []),
    entries: indexes.filter(({ keyType }) => !(keyType.flags & TypeFlags.ESSymbolLike))
      .map(({ keyType, valueType }) => ({ key: visit.node(keyType), value: visit.node(valueType) })),
    className,
  };
}

async function memberOf(
  symbol: TsSymbol,
  visit: Visit,
): Promise<{ field?: FieldNode; method?: MemberNode } | undefined> {
  const { sources } = visit;
  const { name, flags, declarations: [at] } = symbol;
  if (await isHidden(symbol, visit)) return undefined;
  const [type, comment, stray] = await Promise.all([
    sources.checker.getTypeOfSymbol(symbol),
    memberComment(symbol, sources),
    strayTags(at, sources),
  ]);
  // `b?: never` and `b?: undefined` say that there is no `b`.
  if (type.flags & TypeFlags.Never || (flags & SymbolFlags.Optional && type.flags & TypeFlags.Undefined)) {
    return undefined;
  }

  const isMethod = at !== undefined && METHOD_KINDS.includes(at.kind);
  const mayBeCalled = isMethod || at?.kind === SyntaxKind.PropertyDeclaration || comment.tags.length > 0;
  const calls = mayBeCalled ? await (await type.getNonNullableType()).getCallSignatures() : [];
  const { tags, remarks } = readTags(comment, calls.length > 0 ? "method" : "field", at);
  if (tags.internal) return undefined;
  const wrap = (node: TypeNode): TypeNode => flags & SymbolFlags.Optional ? optional(node) : node;
  const member = {
    name,
    at,
    description: comment.description,
    deprecated: tags.deprecated,
    roles: tags.roles,
    written: tags.references,
    remarks: sources.isOwn(at) ? [...remarks, ...stray] : [],
  };
  if (tags.field) {
    const computed = await signatureOf(calls, comment, at, visit, "method");
    return { field: { ...member, computed, type: wrap({ shape: { kind: "promise", of: computed.result } }) } };
  }
  if (calls.length > 0 && (isMethod || at?.kind === SyntaxKind.PropertyDeclaration)) {
    return {
      method: { ...member, type: wrap({ shape: { kind: "problem", code: "callback-parameter", what: "a method" } }) },
    };
  }
  return { field: { ...member, type: wrap(visit.node(type)) } };
}

async function isHidden(
  { name, escapedName, flags, declarations: [at] }: TsSymbol,
  { sources }: Visit,
): Promise<boolean> {
  // The compiler's names for members keyed by a symbol, and for `#private` ones.
  if (/^(?:__|\ufffd|\xfe)[@#]/.test(escapedName as string)) return true;
  if (flags & SymbolFlags.SetAccessor && !(flags & SymbolFlags.GetAccessor)) return true;
  // A class that extends `Error` must not publish its stack.
  if (sources.isPlatform(at) && (name === "stack" || name === "cause")) return true;
  const inClass = [
    SyntaxKind.PropertyDeclaration,
    SyntaxKind.Parameter,
    SyntaxKind.GetAccessor,
    SyntaxKind.SetAccessor,
    SyntaxKind.MethodDeclaration,
  ];
  if (!at || !inClass.includes(at.kind)) return false;
  const declaration = await sources.resolve<Node & { modifierFlags?: ModifierFlags }>(at);
  return ((declaration?.modifierFlags ?? 0) & ModifierFlags.NonPublicAccessibilityModifier) !== 0;
}
