// Finds the Standard Schema that a parameter's type was inferred from. Types keep no link to it, so this follows the
// syntax.
import { type NodeHandle, type Symbol as TsSymbol, SymbolFlags, type Type, TypeFlags } from "typescript/async";
import * as ast from "typescript/ast";
import type { SchemaReference } from "../../manifest/types.ts";
import type { Visitor } from "../types/explorer.ts";
import type { TypeNode } from "../types/graph.ts";
import type { Sources } from "../program/sources.ts";

export type SchemaUse =
  /** `input` is the type to publish. */
  | { readonly schema: SchemaReference; readonly input: TypeNode }
  /** Why the schema that the type mentions will not run. */
  | { readonly unchecked: string };

interface Schema {
  readonly symbol: TsSymbol;
  readonly input: Type;
  readonly output: Type;
}

/**
 * Finds the annotation of a parameter's type. Behind a wrapper or a `Handler<Booking>`, `syntax` is a type parameter,
 * so this searches the declaration `at` and the functions that it wraps.
 */
export async function findTypeSyntax(
  syntax: ast.TypeNode | undefined,
  type: Type,
  at: NodeHandle | undefined,
  sources: Sources,
): Promise<ast.TypeNode | undefined> {
  if (!sources.mentionsTypeof) return undefined;
  const { checker } = sources;
  if (syntax && !((await checker.getTypeFromTypeNode(syntax)).flags & TypeFlags.TypeParameter)) return syntax;
  const candidates: ast.TypeNode[] = [];
  const passed: ast.Node[] = [];
  const walk = (node: ast.Node | undefined): void => {
    if (!node || ast.isBlock(node)) return;
    if (ast.isTypeReferenceNode(node) || ast.isArrayTypeNode(node) || ast.isTypeQueryNode(node)) candidates.push(node);
    if (ast.isCallExpression(node)) passed.push(...node.arguments.filter(ast.isIdentifier));
    node.forEachChild(walk);
  };
  walk(await sources.resolveOwn(at));
  for (const name of passed.splice(0)) walk(await sources.resolveOwn((await sources.symbolAt(name))?.valueDeclaration));
  // Primitives have no identity, so their annotation cannot be found by comparing types.
  const isDistinct = (type.flags & (TypeFlags.Object | TypeFlags.Union | TypeFlags.Intersection)) !== 0;
  const types = isDistinct ? await Promise.all(candidates.map((node) => checker.getTypeFromTypeNode(node))) : [];
  return candidates[types.indexOf(type)];
}

export async function findSchema(
  syntax: ast.TypeNode,
  canRun: boolean,
  visitor: Visitor,
): Promise<SchemaUse | undefined> {
  const { sources } = visitor;
  const [schema, second] = await schemasIn(syntax, sources, new Set());
  if (!schema) return undefined;
  const { name } = schema.symbol;
  if (!canRun) return { unchecked: `the schema ${name} does not run for a computed field` };

  const core = await unwrap(syntax, sources);
  const declared = await sources.checker.getTypeFromTypeNode(core.syntax);
  const direct = (await schemasIn(core.definition, sources))[0] ?? (second ? undefined : schema);
  if (!direct || !await areSame(declared, direct.output, sources)) {
    return { unchecked: `the schema ${name} describes only a part of it` };
  }
  const reference = await exportOf(direct.symbol, sources);
  if (!reference) {
    const fault = direct.symbol.flags & SymbolFlags.Property
      ? "is a property, and not an export of its own"
      : "is not exported from a module of the project";
    return { unchecked: `the schema ${direct.symbol.name} ${fault}` };
  }

  const unchanged = await areSame(direct.input, direct.output, sources);
  const plain = core.name ?? direct.symbol.name;
  let input = unchanged
    ? visitor.node(declared)
    : visitor.labelled(direct.input, { plain, qualified: `${plain}Input`, weak: true });
  if (core.each) input = { shape: { kind: "array", of: input } };
  if (core.absent) {
    input = {
      shape: { kind: "nullable", of: input, absent: core.absent, optional: core.absent === "undefined" || undefined },
    };
  }
  return { input, schema: { ...reference, each: core.each, optional: core.absent && true } };
}

interface UnwrappedSyntax {
  /** The annotation inside any array or nullable, and the definition that it aliases. */
  readonly syntax: ast.TypeNode;
  readonly definition: ast.Node;
  readonly name?: string;
  readonly each?: true;
  readonly absent?: "null" | "undefined";
}

async function unwrap(syntax: ast.TypeNode, sources: Sources, depth = 0): Promise<UnwrappedSyntax> {
  const plain: UnwrappedSyntax = { syntax, definition: syntax };
  if (depth > 16) return plain;
  const inner = (node: ast.TypeNode): Promise<UnwrappedSyntax> => unwrap(node, sources, depth + 1);
  const listOf = async (node: ast.TypeNode): Promise<UnwrappedSyntax> => {
    const core = await inner(node);
    return core.each || core.absent ? plain : { ...core, each: true };
  };
  if (ast.isParenthesizedTypeNode(syntax)) return await inner(syntax.type);
  if (ast.isTypeOperatorNode(syntax) && syntax.operator === ast.SyntaxKind.ReadonlyKeyword) {
    return await inner(syntax.type);
  }
  if (ast.isArrayTypeNode(syntax)) return await listOf(syntax.elementType);
  if (ast.isUnionTypeNode(syntax)) {
    const texts = syntax.types.map((member) => member.getText());
    const rest = syntax.types.filter((_, i) => texts[i] !== "null" && texts[i] !== "undefined");
    return rest.length === 1
      ? { ...await inner(rest[0]!), absent: texts.includes("null") ? "null" : "undefined" }
      : plain;
  }
  if (!ast.isTypeReferenceNode(syntax)) return plain;
  if (/^(?:Readonly)?Array$/.test(syntax.typeName.getText())) return await listOf(syntax.typeArguments![0]!);
  const declaration = syntax.typeArguments ? undefined : await declarationOf(syntax.typeName, sources);
  if (!declaration) return plain;
  if (!ast.isTypeAliasDeclaration(declaration)) return { ...plain, definition: declaration };
  const core = await inner(declaration.type);
  return core.each || core.absent ? core : { ...core, syntax, name: declaration.name.text };
}

/** The user's alias or interface that a name refers to. */
async function declarationOf(name: ast.Node, sources: Sources): Promise<ast.Node | undefined> {
  const kinds = [ast.SyntaxKind.TypeAliasDeclaration, ast.SyntaxKind.InterfaceDeclaration];
  const at = (await sources.symbolAt(name))?.declarations.find((at) => kinds.includes(at.kind));
  const node = sources.isOwn(at) ? await sources.resolve(at) : undefined;
  return node && (ast.isTypeAliasDeclaration(node) || ast.isInterfaceDeclaration(node)) ? node : undefined;
}

/** The schemas whose output `syntax` mentions. With `seen`, also through the declarations that it refers to. */
async function schemasIn(syntax: ast.Node, sources: Sources, seen?: Set<ast.Node>): Promise<Schema[]> {
  const found: Promise<Schema[]>[] = [];
  const follow = async (name: ast.Node): Promise<Schema[]> => {
    const declaration = await declarationOf(name, sources);
    return declaration && !seen!.has(declaration) ? await schemasIn(declaration, sources, seen!.add(declaration)) : [];
  };
  const walk = (node: ast.Node): void => {
    const name = ast.isTypeReferenceNode(node)
      ? node.typeName
      : ast.isExpressionWithTypeArguments(node)
      ? node.expression
      : undefined;
    // A function that takes a schema's input runs the schema itself, and nothing may be transformed twice.
    if (name && /^(?:\w+\.)*(?:input|InferInput)$/.test(name.getText())) return;
    if (name && seen) found.push(follow(name));
    if (ast.isTypeQueryNode(node) && !node.exprName.getText().endsWith(".inferIn")) {
      found.push(schemaAt(node.exprName, sources));
    }
    node.forEachChild((child) => void walk(child));
  };
  walk(syntax);
  return (await Promise.all(found)).flat();
}

/** The schema in `typeof S`, or in arktype's `typeof S.infer`. */
async function schemaAt(name: ast.Node, sources: Sources): Promise<Schema[]> {
  const { checker } = sources;
  const member = async (type: Type | undefined, name: string): Promise<Type | undefined> =>
    type && await checker.getTypeOfPropertyOfType(await type.getNonNullableType(), name);
  const symbol = await sources.symbolAt(name);
  const types = symbol && await member(await member(await checker.getTypeOfSymbol(symbol), "~standard"), "types");
  const [input, output] = await Promise.all([member(types, "input"), member(types, "output")]);
  if (symbol && input && output) return [{ symbol, input, output }];
  return ast.isQualifiedName(name) ? await schemaAt(name.left, sources) : [];
}

async function areSame(a: Type, b: Type, { checker }: Sources): Promise<boolean> {
  if (a === b) return true;
  // Types that differ by an optional field are assignable both ways, and a schema would strip that field.
  const keys = async (type: Type): Promise<string> =>
    (await type.getProperties()).map(({ name }) => name).sort().join();
  const [to, from, ours, theirs] = await Promise.all([
    checker.isTypeAssignableTo(a, b),
    checker.isTypeAssignableTo(b, a),
    keys(a),
    keys(b),
  ]);
  return to && from && ours === theirs;
}

async function exportOf(symbol: TsSymbol, sources: Sources): Promise<SchemaReference | undefined> {
  if (!sources.isOwn(symbol.valueDeclaration)) return undefined;
  const { fileName } = (await sources.resolve(symbol.valueDeclaration))!.getSourceFile();
  const exported = (await sources.valueExports(fileName)).find(({ target }) => target === symbol);
  return exported && { module: sources.relative(fileName), export: exported.name };
}
