// A function's JSDoc comment, merged with those of the functions that it aliases or wraps.
import { type JSDocTagInfo, type NodeHandle, type Symbol as TsSymbol, SymbolFlags, TypeFlags } from "typescript/async";
import * as ast from "typescript/ast";
import { declaredComment, parseComment } from "./comments.ts";
import { commentsBefore, type Sources } from "../program/sources.ts";
import { type DocComment, isAccessTag, readTags, tagTopic } from "./tags.ts";

export interface FunctionComment extends DocComment {
  /** The declarations of the aliased or wrapped functions. */
  readonly parts: readonly NodeHandle[];
}

const EMPTY_COMMENT: FunctionComment = { description: undefined, tags: [], parts: [] };
const IS_FUNCTION = SymbolFlags.Function | SymbolFlags.Method;
const LITERALS = [ast.SyntaxKind.ArrowFunction, ast.SyntaxKind.FunctionExpression, ast.SyntaxKind.MethodDeclaration];
const isLiteral = (node: ast.Node): boolean => LITERALS.includes(node.kind);

/** `export const b = a` inherits the comment of `a`, and its own tags override. */
export async function functionComment(
  symbol: TsSymbol,
  sources: Sources,
  above: readonly TsSymbol[] = [],
): Promise<FunctionComment> {
  if (above.includes(symbol)) return EMPTY_COMMENT;
  const follow = async (other: TsSymbol | undefined): Promise<FunctionComment> => {
    if (!other) return EMPTY_COMMENT;
    const found = await functionComment(other, sources, [...above, symbol]);
    return { ...found, parts: [...found.parts, ...other.declarations.slice(0, 1)] };
  };

  const [own, value] = await Promise.all([declaredComment(symbol, sources), valueOf(symbol, sources)]);
  const mentions = value && !isLiteral(value) ? functionCandidatesIn(value) : [];
  const [origin, ...named] = await Promise.all([
    originOf(symbol, value, sources),
    ...mentions.filter((node) => !isLiteral(node)).map((node) => functionAt(node, sources)),
  ]);
  const [inherited, ...others] = await Promise.all([
    follow(origin),
    ...[...new Set(named)].filter((it) => it !== origin).map(follow),
  ]);
  const inline = mentions.filter(isLiteral).map((node) => parseComment(commentsBefore(node).text));
  // `@internal` is not inherited: exporting under another name publishes the function.
  const overridden = new Set(["internal", ...own.tags.map(tagTopic)]);
  const tags = [
    ...inherited.tags.filter((tag) => !isAccessTag(tag)),
    ...mergeAccessTags([inherited, ...others, ...inline]),
  ];
  return {
    description: own.description ?? inherited.description,
    tags: [...own.tags, ...tags.filter((tag) => !overridden.has(tagTopic(tag)))],
    parts: [inherited, ...others].flatMap(({ parts }) => parts),
  };
}

/** A wrapper must not widen access, so inherited roles are intersected. */
function mergeAccessTags(parts: readonly DocComment[]): JSDocTagInfo[] {
  const tags = parts.flatMap(({ tags }) => tags.filter(isAccessTag));
  const read = parts.map((part) =>
    readTags({ ...part, tags: part.tags.filter(({ name }) => name === "roles") }, "procedure", undefined)
  );
  const lists = read.flatMap(({ tags }) => tags.roles ? [tags.roles] : []);
  // Pass invalid lists through, so that they are reported.
  if (lists.length < 2 || read.some(({ findings }) => findings.length > 0)) return tags;
  const common = lists[0]!.filter((role) => lists.every((list) => list.includes(role)));
  return [...tags.filter(({ name }) => name !== "roles"), { name: "roles", text: common.join() || "admin" }];
}

async function valueOf(symbol: TsSymbol, sources: Sources): Promise<ast.Node | undefined> {
  const declaration = await sources.resolveOwn<ast.Node & { initializer?: ast.Node }>(symbol.valueDeclaration);
  let value = declaration?.initializer;
  while (
    value && (ast.isAsExpression(value) || ast.isSatisfiesExpression(value) || ast.isParenthesizedExpression(value) ||
      ast.isNonNullExpression(value) || ast.isExpressionWithTypeArguments(value))
  ) value = value.expression;
  return value;
}

const isReference = (node: ast.Node): boolean =>
  ast.isIdentifier(node) || ast.isPropertyAccessExpression(node) || ast.isElementAccessExpression(node);

/** Possible functions in an expression such as `retry(api.f.bind(null, db))`, excluding function bodies. */
function functionCandidatesIn(node: ast.Node): ast.Node[] {
  if (isLiteral(node) || ast.isIdentifier(node)) return [node];
  if (ast.isPropertyAccessExpression(node) || ast.isElementAccessExpression(node)) {
    return [node, ...functionCandidatesIn(node.expression)];
  }
  if (ast.isPropertyAssignment(node) || ast.isShorthandPropertyAssignment(node)) return [node.name];
  if (ast.isTypeNode(node) && !ast.isExpressionWithTypeArguments(node)) return [];
  const found: ast.Node[] = [];
  node.forEachChild((child) => void found.push(...functionCandidatesIn(child)));
  return found;
}

function symbolOf(reference: ast.Node, sources: Sources): Promise<TsSymbol | undefined> {
  return sources.symbolAt(ast.isElementAccessExpression(reference) ? reference.argumentExpression : reference);
}

async function functionAt(reference: ast.Node, sources: Sources): Promise<TsSymbol | undefined> {
  const [symbol, type] = await Promise.all([
    symbolOf(reference, sources),
    sources.checker.getTypeAtLocation(reference),
  ]);
  const mayBeCalled = type.flags & TypeFlags.Any ||
    (await (await type.getNonNullableType()).getCallSignatures()).length > 0;
  return mayBeCalled ? symbol : undefined;
}

/** The function that a constant or property aliases or instantiates. */
async function originOf(
  symbol: TsSymbol,
  value: ast.Node | undefined,
  sources: Sources,
): Promise<TsSymbol | undefined> {
  const { checker } = sources;
  if (symbol.flags & IS_FUNCTION) return undefined;
  const declaration = await sources.resolveOwn(symbol.valueDeclaration);
  if (declaration && ast.isShorthandPropertyAssignment(declaration)) {
    return await sources.targetOf(await checker.getShorthandAssignmentValueSymbol(declaration));
  }
  if (declaration && ast.isBindingElement(declaration)) {
    const name = (declaration.propertyName ?? declaration.name) as ast.Node & { text?: string };
    const member = await (await checker.getTypeAtLocation(declaration.parent)).getProperty(name.text ?? "");
    if (member) return await sources.targetOf(member);
  } else if (value && isReference(value)) {
    return await symbolOf(value, sources);
  }
  const origin = await (await checker.getTypeOfSymbol(symbol)).getSymbol();
  return origin && origin.flags & IS_FUNCTION ? origin : undefined;
}
