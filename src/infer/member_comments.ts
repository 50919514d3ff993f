// The comment of a field: its own, or that of the field that it redeclares or was made from.
import type { Symbol as TsSymbol, Type } from "typescript/async";
import { type ClassDeclaration, SyntaxKind } from "typescript/ast";
import { writtenComment } from "./comments.ts";
import { ancestorsOf } from "./derivation.ts";
import type { Sources } from "./sources.ts";
import { type Comment, isGuard } from "./tags.ts";

export interface Traced {
  readonly symbol: TsSymbol;
  /** The declared member whose comment it has. */
  readonly origin: TsSymbol;
  readonly comment: Comment;
  /** A guarded member that this one may be under another name. */
  readonly suspect?: Traced;
}

const isMade = (symbol: TsSymbol): boolean => symbol.declarations.length === 0;
const isGuarded = ({ comment }: Traced): boolean => comment.tags.some(isGuard);
/** What `unit_cost`, `unitCost` and `UNIT-COST` have in common. */
const letters = ({ symbol }: Traced): string => symbol.name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");

/** The members of a type. One that a mapped type made has the comment of the member with its name, in any case style. */
export async function traceMembers(type: Type, sources: Sources, above: readonly Type[] = []): Promise<Traced[]> {
  const symbols = await type.getProperties();
  const [members, ancestors] = await Promise.all([
    Promise.all(symbols.map(async (symbol) => ({ symbol, origin: symbol, comment: await commentOf(symbol, sources) }))),
    symbols.some(isMade) ? candidatesOf(type, sources, [...above, type]) : [],
  ]);
  if (ancestors.length === 0) return members;
  const [byName, byLetters] = [Map.groupBy(ancestors, ({ symbol }) => symbol.name), Map.groupBy(ancestors, letters)];
  const matches = members.map((member) => byName.get(member.symbol.name) ?? byLetters.get(letters(member)) ?? []);
  const matched = new Set(matches.flat());
  const missing = ancestors.find((it) => !matched.has(it) && (isGuarded(it) || it.suspect));
  return members.map((member, i): Traced => {
    if (!isMade(member.symbol)) return member;
    const found = matches[i]!;
    if (found.length === 0) return { ...member, suspect: missing?.suspect ?? missing };
    const strictest = found.find((it) => it.suspect) ?? found.find(isGuarded);
    // Of several tables' `id`, no one's description is known to be the right one.
    const source = strictest ?? (found.every(({ origin }) => origin === found[0]!.origin) ? found[0]! : member);
    return { ...source, symbol: member.symbol };
  });
}

async function candidatesOf(type: Type, sources: Sources, above: readonly Type[]): Promise<Traced[]> {
  const ancestors = (await ancestorsOf(type, sources)).filter((ancestor) => !above.includes(ancestor));
  const found = await Promise.all(ancestors.map((ancestor) =>
    // A union's own members are only those that all of its types have.
    ancestor.isUnionType()
      ? candidatesOf(ancestor, sources, above)
      : ancestor.isObjectType() || ancestor.isIntersectionType()
      ? traceMembers(ancestor, sources, above)
      : []
  ));
  return found.flat();
}

/** One that redeclares a restricted member of a base type is restricted too. */
async function commentOf(symbol: TsSymbol, sources: Sources): Promise<Comment> {
  const [own, declaration] = await Promise.all([
    writtenComment(symbol, sources),
    sources.resolveOwn(symbol.declarations[0]),
  ]);
  if (own.tags.some(({ name }) => name === "roles")) return own;
  const owner = declaration?.kind === SyntaxKind.Parameter ? declaration.parent.parent : declaration?.parent;
  for (
    const written of (owner as ClassDeclaration | undefined)?.heritageClauses?.flatMap((it) => [...it.types]) ?? []
  ) {
    const base = await sources.checker.getTypeAtLocation(written);
    const member = await base?.getProperty(symbol.name);
    const comment = member && isMade(member)
      ? (await traceMembers(base, sources)).find((it) => it.symbol === member)?.comment
      : member && await commentOf(member, sources);
    const roles = comment?.tags.filter(({ name }) => name === "roles");
    if (roles?.length) return { ...own, tags: [...own.tags, ...roles] };
  }
  return own;
}
