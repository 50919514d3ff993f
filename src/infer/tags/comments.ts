// Reads JSDoc comments, including those that the compiler does not attach to a symbol.
import type { NodeHandle, Symbol as TsSymbol } from "typescript/async";
import { isVariableDeclaration, SyntaxKind, type VariableDeclarationList } from "typescript/ast";
import type { Finding } from "../types/graph.ts";
import { commentsBefore, type Sources } from "../program/sources.ts";
import { type DocComment, ignoredTagFinding } from "./tags.ts";

const normalize = (text: string): string => text.replace(/\r\n?/g, "\n").trim();

export async function declaredComment(symbol: TsSymbol, sources: Sources): Promise<DocComment> {
  const [text, tags, node] = await Promise.all([
    symbol.getDocumentationComment(sources.checker),
    symbol.getJsDocTags(sources.checker),
    sources.resolveOwn(symbol.declarations[0]),
  ]);
  const before = node ? commentsBefore(node).text : "";
  if (text || tags.length > 0) return comment(text, tags, before);
  // The compiler attaches a comment to earlier code on the same line, as in a one-line type.
  return parseComment(/^[ \t]*\/\*\*(?:(?!\*\/)[^])*\*\/[ \t]*$/.test(before) ? before : "");
}

export function parseComment(source: string): DocComment {
  const inner = source.match(/\/\*\*(?:(?!\*\/)[^])*\*\//g)?.at(-1)?.slice(3, -2) ?? "";
  const [description, ...tags] = inner.replace(/\r?\n\s*\*?/g, "\n").split(/(?:^|\s)@(?=\w)/);
  const parsed = tags.map((tag) => ({ name: /^\w+/.exec(tag)![0], text: tag.replace(/^\w+/, "") }));
  return comment(description!, parsed, inner);
}

/** Generators such as openapi-typescript write a description as a `@description` tag. */
function comment(text: string, tags: DocComment["tags"], source: string): DocComment {
  // A tag's text runs on over the lines below it, but only text on its own line disqualifies `@job`.
  const hasBareJob = /@job[ \t]*\r?\n/.test(source);
  const texts = [text, ...tags.flatMap(({ name, text = "" }) => name === "description" ? [text] : [])];
  return {
    description: texts.map(normalize).filter(Boolean).join("\n\n") || undefined,
    tags: tags.map(({ name, text = "" }) => ({ name, text: name === "job" && hasBareJob ? "" : normalize(text) })),
  };
}

/**
 * Finds ignored tags above `at`: those outside its last JSDoc comment, or all if `place` names a construct that takes
 * no tags.
 */
export async function findIgnoredTags(
  at: NodeHandle | undefined,
  sources: Sources,
  place?: string,
): Promise<Finding[]> {
  const node = await sources.resolveOwn(at);
  if (!node) return [];
  if (isVariableDeclaration(node) && (node.parent as VariableDeclarationList).declarations[0] !== node) {
    place = "any name of a statement but its first";
  }
  const { start, text } = commentsBefore(node);
  const comments = text.match(/\/\/.*|\/\*[^]*?\*\//g) ?? [];
  const read = place ? -1 : comments.findLastIndex((comment) => comment.startsWith("/**"));
  // A comment at the end of a line could belong to either declaration.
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
      .flatMap((name) => ignoredTagFinding(name, where, at) ?? []);
  });
}
