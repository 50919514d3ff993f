// Comments that the compiler does not tie to a symbol, but that a reader takes to be about it.
import { type NodeHandle, type Symbol as TsSymbol, SymbolFlags } from "typescript/async";
import {
  type ClassDeclaration,
  isAsExpression,
  isCallExpression,
  isExpressionWithTypeArguments,
  isIdentifier,
  isParenthesizedExpression,
  isPropertyAccessExpression,
  isSatisfiesExpression,
  isVariableDeclaration,
  type Node,
  SyntaxKind,
} from "typescript/ast";
import type { Remark } from "./graph.ts";
import { commentsBefore, type Sources } from "./sources.ts";
import { type Comment, commentOf, unreadTag } from "./tags.ts";

/** The compiler takes a comment that shares its line with earlier code, as in a type of one line, to be that code's. */
export async function writtenComment(symbol: TsSymbol, sources: Sources): Promise<Comment> {
  const [comment, node] = await Promise.all([
    commentOf(symbol, sources.checker),
    sources.resolveOwn(symbol.declarations[0]),
  ]);
  const inline = node && /^[ \t]*\/\*\*((?:(?!\*\/)[^])*)\*\/[ \t]*$/.exec(commentsBefore(node).text)?.[1];
  if (!inline || comment.description || comment.tags.length > 0) return comment;
  const [description, ...tags] = inline.replace(/\r?\n\s*\*?/g, "\n").split(/(?:^|\s)@(?=\w)/);
  return {
    description: description!.trim() || undefined,
    tags: tags.map((tag) => ({ name: /^\w+/.exec(tag)![0], text: tag.replace(/^\w+/, "").trim() })),
  };
}

/** A function's comment. `export const b = a` means what `a` means, except where it says otherwise. */
export async function functionComment(symbol: TsSymbol, sources: Sources, depth = 0): Promise<Comment> {
  const [own, origin, wrapped] = await Promise.all([
    writtenComment(symbol, sources),
    originOf(symbol, sources),
    valueOf(symbol, sources).then((value) => Promise.all(passedNames(value).map((name) => sources.symbolAt(name)))),
  ]);
  const follow = async (other: TsSymbol | undefined): Promise<Comment> =>
    other && other !== symbol && depth < 8
      ? await functionComment(other, sources, depth + 1)
      : { description: undefined, tags: [] };
  const [inherited, ...inner] = await Promise.all([follow(origin), ...wrapped.map(follow)]);
  // A wrapper may change all else about a function, but it must not open a restricted one by accident.
  const guards = inner.flatMap(({ tags }) => tags.filter(({ name }) => name === "roles"));
  const topic = (name: string): string => name === "public" ? "roles" : name;
  // To export an `@internal` function under another name is to publish it.
  const said = new Set(["internal", ...own.tags.map(({ name }) => topic(name))]);
  return {
    description: own.description ?? inherited.description,
    tags: [...own.tags, ...[...inherited.tags, ...guards].filter(({ name }) => !said.has(topic(name)))],
  };
}

async function valueOf(symbol: TsSymbol, sources: Sources): Promise<Node | undefined> {
  const declaration = await sources.resolveOwn(symbol.valueDeclaration);
  let value: Node | undefined = declaration && isVariableDeclaration(declaration) ? declaration.initializer : undefined;
  while (value && (isAsExpression(value) || isSatisfiesExpression(value) || isParenthesizedExpression(value))) {
    value = value.expression;
  }
  return value;
}

/** The `f` of `retry(logged(f))`. */
function passedNames(value: Node | undefined): Node[] {
  if (!value || !isCallExpression(value)) return [];
  return value.arguments.flatMap((argument) => isIdentifier(argument) ? [argument] : passedNames(argument));
}

/** The function that a constant is another name for, or an instance of. */
async function originOf(symbol: TsSymbol, sources: Sources): Promise<TsSymbol | undefined> {
  if (symbol.flags & (SymbolFlags.Function | SymbolFlags.Method)) return undefined;
  let value = await valueOf(symbol, sources);
  if (value && isExpressionWithTypeArguments(value)) value = value.expression;
  if (value && (isIdentifier(value) || isPropertyAccessExpression(value))) return await sources.symbolAt(value);
  const origin = await (await sources.checker.getTypeOfSymbol(symbol)).getSymbol();
  return origin && origin.flags & (SymbolFlags.Function | SymbolFlags.Method) ? origin : undefined;
}

/** A member's comment. One that redeclares a restricted member of a base type is restricted too. */
export async function memberComment(symbol: TsSymbol, sources: Sources): Promise<Comment> {
  const { checker } = sources;
  const [own, declaration] = await Promise.all([
    writtenComment(symbol, sources),
    sources.resolveOwn(symbol.declarations[0]),
  ]);
  const owner = declaration?.kind === SyntaxKind.Parameter ? declaration.parent.parent : declaration?.parent;
  const bases = (owner as ClassDeclaration | undefined)?.heritageClauses?.flatMap((clause) => [...clause.types]) ?? [];
  if (own.tags.some(({ name }) => name === "roles")) return own;
  for (const base of bases) {
    const member = await (await checker.getTypeAtLocation(base))?.getProperty(symbol.name);
    const roles = member && (await memberComment(member, sources)).tags.filter(({ name }) => name === "roles");
    if (roles?.length) return { ...own, tags: [...own.tags, ...roles] };
  }
  return own;
}

/**
 * Tags above the declaration `at` that have no effect: those outside its last JSDoc comment or, where `place` names
 * something that takes no tags, all of them.
 */
export async function strayTags(at: NodeHandle | undefined, sources: Sources, place?: string): Promise<Remark[]> {
  const node = await sources.resolveOwn(at);
  if (!node) return [];
  const { start, text } = commentsBefore(node);
  const comments = text.match(/\/\/.*|\/\*[^]*?\*\//g) ?? [];
  const read = place ? -1 : comments.findLastIndex((comment) => comment.startsWith("/**"));
  // It may be about either neighbour.
  const trails = start > 0 && node.kind !== SyntaxKind.Parameter &&
    /^[ \t]*\/\*\*(?:(?!\*\/)[^])*\*\/[ \t]*\r?\n/.test(text);
  return comments.flatMap((comment, i) => {
    const isTrailing = trails && i === 0;
    if ((i === read && !isTrailing) || comment.includes("@module")) return [];
    const where = place
      ? `on ${place}`
      : isTrailing
      ? "at the end of a line"
      : comment.startsWith("/**")
      ? "in a comment that another follows"
      : "outside a /** … */ comment";
    // Only a line that starts with a tag counts, so that prose and code that is commented out do not.
    const lines = comment.startsWith("//") ? [comment.slice(2)] : comment.split(/^\s*\/?\*+|\n/m);
    return lines.filter((line) => /^\s*@/.test(line)).flatMap((line) => line.match(/(?<=(?:^|\s)@)\w+/g) ?? [])
      .flatMap((name) => unreadTag(name, where, at) ?? []);
  });
}
