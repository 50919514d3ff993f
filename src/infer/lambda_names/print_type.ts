import type { Type } from "typescript/async";
import type { Sources } from "../program/sources.ts";

const MEMBER = String.raw`(?:"(?:[^"\\]|\\.)*"|-?[\w$.]+(?:\[\])*(?![\w$.<[]))`;
const UNION_OR_STRING = new RegExp(String.raw`${MEMBER}(?: \| ${MEMBER})+|"(?:[^"\\]|\\.)*"`, "g");

/** The types that TypeScript 5 creates before it reads any source, in that order. */
const BUILT_IN =
  `string number bigint boolean false true object "" 0 "string" "number" "bigint" "boolean" "symbol" "undefined" "object" "function"`
    .split(" ");
const LAST = ["null", "undefined"];

/**
 * Prints a type as TypeScript 5 does. That lists a union's members in the order in which the checker created them,
 * where our compiler sorts them. Their first mention in the user's source stands in for their creation.
 */
export function typePrinter(sources: Sources): (type: Type) => Promise<string> {
  // Imported files are checked before their importers.
  const text = sources.own.toSorted((a, b) =>
    Number(a.fileName === sources.entry) - Number(b.fileName === sources.entry)
  )
    .map((file) => file.text.replace(/\/\*[^]*?\*\/|^\s*\/\/.*/gm, "")).join("\n");
  const firstMention = new Map<string, number>();
  for (const { 0: token, index } of text.matchAll(/"[^"\n]*"|'[^'\n]*'|-?[\w$]+/g)) {
    const member = token.startsWith("'") ? `"${token.slice(1, -1)}"` : token;
    if (!firstMention.has(member)) firstMention.set(member, index);
  }
  const rank = (member: string): number => {
    if (BUILT_IN.includes(member)) return BUILT_IN.indexOf(member) - BUILT_IN.length;
    if (LAST.includes(member)) return text.length + 1 + LAST.indexOf(member);
    return firstMention.get(member.replace(/(?:\[\])+$/, "")) ?? text.length;
  };
  const reorder = (union: string): string =>
    union.match(new RegExp(MEMBER, "g"))!.sort((a, b) => rank(a) - rank(b)).join(" | ");
  return async (type) => (await sources.checker.typeToString(type)).replace(UNION_OR_STRING, reorder);
}
