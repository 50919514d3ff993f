import * as ts from "typescript/async";
import { type Node, SyntaxKind } from "typescript/ast";
import { findIgnoredTags } from "../tags/comments.ts";
import type { Visitor } from "./explorer.ts";
import {
  type FieldNode,
  type Finding,
  type MemberNode,
  type ObjectShape,
  optionalNode,
  type TypeNode,
} from "./graph.ts";
import { type TracedMember, traceMembers } from "../tags/member_comments.ts";
import { signatureOf } from "../functions/signatures.ts";
import { isAccessTag, readTags } from "../tags/tags.ts";

const METHOD_KINDS = [SyntaxKind.MethodDeclaration, SyntaxKind.MethodSignature];

/** An object type's public data, getters and `@field` methods. */
export async function objectShape(type: ts.Type, visitor: Visitor): Promise<ObjectShape> {
  const { sources } = visitor;
  const [indexes, members] = await Promise.all([
    type.getIndexInfos(),
    traceMembers(type, sources).then((all) =>
      Promise.all(all.filter(({ symbol }) => !isBrand(symbol, type)).map((member) => memberOf(member, visitor)))
    ),
  ]);
  const stray = await Promise.all(
    indexes.map((index) => findIgnoredTags(index.declaration, sources, "an index signature")),
  );
  const isNarrow = ({ keyType }: ts.IndexInfo): number => Number(!(keyType.flags & ts.TypeFlags.String));
  return {
    kind: "object",
    fields: members.flatMap((member) => member?.field ?? []),
    methods: members.flatMap((member) => member?.method ?? []),
    // The last matching index signature applies.
    entries: indexes.filter(({ keyType }) => !(keyType.flags & ts.TypeFlags.ESSymbolLike))
      .sort((a, b) => isNarrow(a) - isNarrow(b))
      .map(({ keyType, valueType }) => ({ key: visitor.node(keyType), value: visitor.node(valueType) })),
    findings: stray.flat(),
  };
}

/** The phantom property in `User & { __brand: "Checked" }`. */
const isBrand = ({ name }: ts.Symbol, owner: ts.Type): boolean =>
  owner.isIntersectionType() && /^__?brand(?:__)?$/.test(name);

function renamedFieldFindings({ symbol, renamedFrom }: TracedMember): Finding[] {
  if (!renamedFrom) return [];
  const [{ name, declarations: [at] }, tag] = [renamedFrom.origin, renamedFrom.comment.tags.find(isAccessTag)!.name];
  const message =
    `the field "${symbol.name}" of a mapped type may be "${name}" under another name, without its @${tag}`;
  return [{ code: "renamed-field", message, at, tag, blocking: true }];
}

async function memberOf(
  traced: TracedMember,
  visitor: Visitor,
): Promise<{ field?: FieldNode; method?: MemberNode } | undefined> {
  const { sources } = visitor;
  const { symbol, comment, origin: { declarations: [at] } } = traced;
  const { name, flags } = symbol;
  if (await isHidden(symbol, visitor)) return undefined;
  const [type, stray] = await Promise.all([sources.checker.getTypeOfSymbol(symbol), findIgnoredTags(at, sources)]);
  // `b?: never` and `b?: undefined` say that there is no `b`.
  if (type.flags & ts.TypeFlags.Never || (flags & ts.SymbolFlags.Optional && type.flags & ts.TypeFlags.Undefined)) {
    return undefined;
  }

  const isMethod = at !== undefined && METHOD_KINDS.includes(at.kind);
  const mayBeCalled = isMethod || at?.kind === SyntaxKind.PropertyDeclaration || comment.tags.length > 0;
  const calls = mayBeCalled ? await (await type.getNonNullableType()).getCallSignatures() : [];
  const { tags, findings } = readTags(comment, calls.length > 0 ? "method" : "field", at);
  if (tags.internal) return undefined;
  const wrap = (node: TypeNode): TypeNode => flags & ts.SymbolFlags.Optional ? optionalNode(node) : node;
  const member = {
    name,
    at,
    description: comment.description,
    deprecated: tags.deprecated,
    roles: tags.roles,
    written: tags.references,
    findings: sources.isOwn(at)
      ? [...findings, ...stray, ...renamedFieldFindings(traced)]
      : renamedFieldFindings(traced),
  };
  if (tags.field) {
    const computed = await signatureOf(calls, comment, at, visitor, "method");
    return { field: { ...member, computed, type: wrap({ shape: { kind: "promise", of: computed.result } }) } };
  }
  if (calls.length > 0 && (isMethod || at?.kind === SyntaxKind.PropertyDeclaration)) {
    return {
      method: { ...member, type: wrap({ shape: { kind: "problem", code: "callback-parameter", what: "a method" } }) },
    };
  }
  return { field: { ...member, type: wrap(visitor.node(type)) } };
}

async function isHidden(
  { name, escapedName, flags, declarations: [at] }: ts.Symbol,
  { sources }: Visitor,
): Promise<boolean> {
  // The compiler's names for members keyed by a symbol, and for `#private` ones.
  if (/^(?:__|\ufffd|\xfe)[@#]/.test(escapedName as string)) return true;
  if (flags & ts.SymbolFlags.SetAccessor && !(flags & ts.SymbolFlags.GetAccessor)) return true;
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
  const declaration = await sources.resolve<Node & { modifierFlags?: ts.ModifierFlags }>(at);
  return ((declaration?.modifierFlags ?? 0) & ts.ModifierFlags.NonPublicAccessibilityModifier) !== 0;
}
