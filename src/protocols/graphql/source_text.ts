// Keys for comparing parts of a document.
import { type ArgumentNode, type ASTNode, Kind, type ObjectFieldNode, type ValueNode } from "graphql";

export function sourceText(node: ASTNode | undefined): string {
  return node ? node.loc!.source.body.slice(node.loc!.start, node.loc!.end) : "";
}

/** Without `withLiterals`, a number, string or boolean is reduced to what validation looks at: its kind. */
export function argumentsKey(members: readonly (ArgumentNode | ObjectFieldNode)[] = [], withLiterals: boolean): string {
  const valueKey = (node: ValueNode): string => {
    if (node.kind === Kind.OBJECT) return `{${argumentsKey(node.fields, withLiterals)}}`;
    if (node.kind === Kind.LIST) return `[${node.values.map(valueKey).join()}]`;
    if (node.kind === Kind.VARIABLE || node.kind === Kind.ENUM || node.kind === Kind.NULL) return sourceText(node);
    if (withLiterals) return `<${node.kind}>${JSON.stringify(node.value)}`;
    return node.kind === Kind.INT && (+node.value | 0) !== +node.value ? "<long>" : `<${node.kind}>`;
  };
  const keys = members.map(({ name, value }) => `${name.value}:${valueKey(value)}`);
  return keys.length === 1 ? keys[0]! : keys.sort().join();
}
