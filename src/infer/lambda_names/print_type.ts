import { type Type, TypeFormatFlags } from "typescript/async";
import * as ast from "typescript/ast";
import type { Sources } from "../program/sources.ts";

const MEMBER = String.raw`(?:"(?:[^"\\]|\\.)*"|-?[\w$.]+(?:\[\])*(?![\w$.<[]))`;
const UNION_OR_STRING = new RegExp(String.raw`${MEMBER}(?: \| ${MEMBER})+|"(?:[^"\\]|\\.)*"`, "g");

/** The types that TypeScript 5 creates before it reads any source, in that order. */
const BUILT_IN =
  `string number bigint boolean false true object "" 0 "string" "number" "bigint" "boolean" "symbol" "undefined" "object" "function"`
    .split(" ");
const TRUNCATION_LENGTH = 160;
const LAST = ["null", "undefined"];

/**
 * Prints a type as TypeScript 5 does. That lists a union's members in the order in which the checker created them,
 * where our compiler sorts them. Their first mention in the user's source stands in for their creation.
 */
export function typePrinter(sources: Sources): (type: Type) => Promise<string> {
  let order: Map<string, number> | undefined;
  const rank = (member: string): number => {
    order ??= creationOrder(sources);
    if (LAST.includes(member)) return 2 * order.size + 1 + LAST.indexOf(member);
    // An array of a built-in type comes after all of those.
    const element = member.replace(/(?:\[\])+$/, "");
    return (order.get(element) ?? order.size) +
      (element !== member && BUILT_IN.includes(element) ? BUILT_IN.length : 0);
  };
  const sortedMembers = (union: string): string[] =>
    union.match(new RegExp(MEMBER, "g"))!.sort((a, b) => rank(a) - rank(b));
  const reorder = (union: string): string => sortedMembers(union).join(" | ");
  const { checker } = sources;
  return async (type) => {
    const isLiteralUnion = type.isUnionType() && (await type.getTypes()).every((member) => member.isLiteralType());
    if (!isLiteralUnion) return (await checker.typeToString(type)).replace(UNION_OR_STRING, reorder);
    const whole = await checker.typeToString(type, undefined, TypeFormatFlags.NoTruncation);
    return whole.replace(UNION_OR_STRING, (union) => truncate(sortedMembers(union)));
  };
}

/** Numbers the literals and names of the user's source by their first mention. */
function creationOrder({ own, entry }: Sources): Map<string, number> {
  const members = new Set(BUILT_IN);
  const visit = (node: ast.Node): void => {
    if (ast.isStringLiteral(node) && !ast.isPropertySignatureDeclaration(node.parent)) {
      members.add(JSON.stringify(node.text));
    } else if (ast.isIdentifier(node) || ast.isNumericLiteral(node)) members.add(node.text);
    // Checking properties against an index signature creates a literal type for each name.
    const body = ast.isInterfaceDeclaration(node) || ast.isTypeLiteralNode(node) ? [...node.members] : [];
    if (body.some(ast.isIndexSignatureDeclaration)) {
      for (const { name } of body.filter(ast.isPropertySignatureDeclaration)) {
        members.add(JSON.stringify((name as ast.Identifier).text));
      }
    }
    node.forEachChild(visit);
  };
  // Imported files are checked before their importer.
  for (const file of own.toSorted((a, b) => Number(a.fileName === entry) - Number(b.fileName === entry))) visit(file);
  return new Map(Array.from(members, (member, i) => [member, i]));
}

/** Elides the middle of a long union, keeping the last member, and then cuts the text at twice that length. */
function truncate(members: readonly string[]): string {
  let [length, kept] = [0, 0];
  while (kept < members.length && (length <= TRUNCATION_LENGTH || members.length - kept <= 4)) {
    length += members[kept++]!.length + 2;
  }
  const rest = kept < members.length ? [`... ${members.length - kept - 1} more ...`, members.at(-1)] : [];
  const text = [...members.slice(0, kept), ...rest].join(" | ");
  return text.length < 2 * TRUNCATION_LENGTH ? text : `${text.slice(0, 2 * TRUNCATION_LENGTH - 3)}...`;
}
