// A field's JSDoc comment: its own, or that of the field it redeclares or is mapped from.
import { ObjectFlags, type Symbol as TsSymbol, type Type } from "typescript/async";
import { type ClassDeclaration, SyntaxKind } from "typescript/ast";
import { declaredComment } from "./comments.ts";
import { ancestorsOf } from "../types/ancestors.ts";
import { isSameNode, type Sources } from "../program/sources.ts";
import { type DocComment, isAccessTag } from "./tags.ts";

export interface TracedMember {
  readonly symbol: TsSymbol;
  /** The declared member whose comment it has. */
  readonly origin: TsSymbol;
  readonly comment: DocComment;
  /** A restricted member that this one may be a renaming of. */
  readonly renamedFrom?: TracedMember;
}

/** Created by a mapped type, so it has no declaration. */
const isSynthesized = (symbol: TsSymbol): boolean => symbol.declarations.length === 0;
const isRestricted = ({ comment }: TracedMember): boolean => comment.tags.some(isAccessTag);
const rolesOf = ({ tags }: DocComment): DocComment["tags"] => tags.filter(({ name }) => name === "roles");
/** Equal for `unit_cost`, `unitCost` and `UNIT-COST`. */
const caselessName = ({ name }: TsSymbol): string => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");

/** A type's members. A synthesized one takes the comment of its source member, in any case style. */
export async function traceMembers(type: Type, sources: Sources, above: readonly Type[] = []): Promise<TracedMember[]> {
  const symbols = await type.getProperties();
  const made = new Set(symbols.filter(isSynthesized).map(caselessName));
  // `commentOf` handles members that a class or interface redeclares.
  const isDeclared = type.isObjectType() && type.objectFlags & (ObjectFlags.ClassOrInterface | ObjectFlags.Reference);
  const [members, ancestors] = await Promise.all([
    Promise.all(symbols.map(async (symbol) => ({ symbol, origin: symbol, comment: await commentOf(symbol, sources) }))),
    made.size > 0 || (sources.mentionsRoles && !isDeclared)
      ? inheritedMembers(type, made, sources, [...above, type])
      : [],
  ]);
  if (ancestors.length === 0) return members;
  const byName = Map.groupBy(ancestors, ({ symbol }) => symbol.name);
  const byLetters = Map.groupBy(ancestors, ({ symbol }) => caselessName(symbol));
  const matches = symbols.map((symbol) => byName.get(symbol.name) ?? byLetters.get(caselessName(symbol)) ?? []);
  const matched = new Set(matches.flat());
  const missing = ancestors.find((it) => !matched.has(it) && (isRestricted(it) || it.renamedFrom));
  return members.map((member, i): TracedMember => {
    const found = matches[i]!;
    const isMapped = isSynthesized(member.symbol) || type.isMappedType();
    if (found.length === 0 && isMapped) return { ...member, renamedFrom: missing?.renamedFrom ?? missing };
    if (!isSynthesized(member.symbol)) {
      return withInheritedRoles(member, isMapped ? found : byName.get(member.symbol.name) ?? []);
    }
    const strictest = found.find((it) => it.renamedFrom) ?? found.find(isRestricted);
    // With several sources, such as the `id` of two tables, the description is ambiguous.
    const source = strictest ?? (found.every(({ origin }) => origin === found[0]!.origin) ? found[0]! : member);
    return { ...source, symbol: member.symbol };
  });
}

/** A member that overrides another, as in `{ ...row, cost: 0 }`, inherits its roles. */
function withInheritedRoles(member: TracedMember, covered: readonly TracedMember[]): TracedMember {
  if (rolesOf(member.comment).length > 0) return member;
  const roles = covered.map(({ comment }) => rolesOf(comment)).find((tags) => tags.length > 0) ?? [];
  const same = covered.find(({ origin }) => isSameNode(origin.declarations[0], member.symbol.declarations[0]));
  return {
    ...member,
    renamedFrom: same?.renamedFrom,
    comment: { ...member.comment, tags: [...member.comment.tags, ...roles] },
  };
}

/** Library types can have thousands of members, so one is traced only if it has a `wanted` name. */
async function inheritedMembers(
  type: Type,
  wanted: ReadonlySet<string>,
  sources: Sources,
  above: readonly Type[],
): Promise<TracedMember[]> {
  const counts = (symbol: TsSymbol): boolean =>
    isSynthesized(symbol) || sources.isOwn(symbol.declarations[0]) || wanted.has(caselessName(symbol));
  const found = await Promise.all((await ancestorsOf(type, sources)).map(async (ancestor) => {
    // A union's own members are only those that all of its types have.
    if (ancestor.isUnionType()) return await inheritedMembers(ancestor, wanted, sources, above);
    if (above.includes(ancestor) || !(ancestor.isObjectType() || ancestor.isIntersectionType())) return [];
    return (await ancestor.getProperties()).some(counts) ? await traceMembers(ancestor, sources, above) : [];
  }));
  return found.flat();
}

/** A member that redeclares a restricted base member is restricted too. */
async function commentOf(symbol: TsSymbol, sources: Sources): Promise<DocComment> {
  const [own, declaration] = await Promise.all([
    declaredComment(symbol, sources),
    sources.resolveOwn(symbol.declarations[0]),
  ]);
  if (rolesOf(own).length > 0) return own;
  const owner = declaration?.kind === SyntaxKind.Parameter ? declaration.parent.parent : declaration?.parent;
  for (
    const written of (owner as ClassDeclaration | undefined)?.heritageClauses?.flatMap((it) => [...it.types]) ?? []
  ) {
    const base = await sources.checker.getTypeAtLocation(written);
    const member = await base?.getProperty(symbol.name);
    const comment = member && isSynthesized(member)
      ? (await traceMembers(base, sources)).find((it) => it.symbol === member)?.comment
      : member && await commentOf(member, sources);
    const roles = comment && rolesOf(comment);
    if (roles?.length) return { ...own, tags: [...own.tags, ...roles] };
  }
  return own;
}
