import * as ts from "typescript/async";
import * as ast from "typescript/ast";
import type { DiagnosticCode } from "../../manifest/diagnostics/codes.ts";
import { findIgnoredTags } from "../tags/comments.ts";
import type { Visitor } from "../types/explorer.ts";
import { type Finding, optionalNode, type ParameterNode, type SignatureNode, type TypeNode } from "../types/graph.ts";
import { inferRowType, isThenableQuery } from "./row_type.ts";
import { findSchema, findTypeSyntax } from "./standard_schemas.ts";
import type { DocComment } from "../tags/tags.ts";

interface Owner {
  readonly at: ts.NodeHandle | undefined;
  readonly kind: "function" | "collection" | "job" | "method";
  readonly visitor: Visitor;
}

type ParameterWithFindings = ParameterNode & { readonly findings: readonly Finding[] };

/** The parameters and the awaited result of the function or method that is declared `at`. */
export async function signatureOf(
  calls: readonly ts.Signature[],
  comment: DocComment,
  at: ts.NodeHandle | undefined,
  visitor: Visitor,
  kind: Owner["kind"],
): Promise<SignatureNode> {
  const reject = (code: DiagnosticCode, message: string): SignatureNode => ({
    parameters: [],
    result: { shape: { kind: "void" } },
    findings: [{ code, message, at, blocking: true }],
  });
  const signature = calls[0];
  if (!signature) return reject("unsupported-type", "its type is not that of a function");
  if (calls.length > 1) return reject("overloaded-function", `the ${kind} has ${calls.length} signatures`);
  if (signature.typeParameters?.length) return reject("generic-function", `the ${kind} has type parameters`);

  const { checker } = visitor.sources;
  const owner = { at, kind, visitor };
  const [parameters, [returned, result]] = await Promise.all([
    signature.getParameters().then((symbols) =>
      Promise.all(symbols.map((symbol, i) => {
        const isRest = signature.hasRestParameter && i === symbols.length - 1;
        return parametersOf(symbol, i, isRest, owner);
      }))
    ),
    signature.getReturnType().then(async (type) => [type, await checker.getAwaitedType(type) ?? type] as const),
  ]);
  const described = parameters.flat().map(({ findings: _, ...parameter }) => ({
    ...parameter,
    description: parameterDescription(comment, parameter.name) ?? parameter.description,
  }));
  const read = { parameters: described, findings: parameters.flat().flatMap(({ findings }) => findings) };
  if (kind !== "collection") return { ...read, result: visitor.node(result) };
  const rows = await inferRowType(result, visitor.sources.checker);
  if (!rows) {
    return reject(
      "collection-signature",
      "a collection returns an array, an iterable or a select query of one type of row",
    );
  }
  const sql = rows.sql ?? (await isThenableQuery(returned) || undefined);
  return { ...read, result: { shape: { kind: "array", of: visitor.node(rows.row) } }, sql };
}

/** The text of `@param name`, or else of `@param options.name` where `name` comes from a destructured parameter. */
export function parameterDescription({ tags }: DocComment, name: string, isMember = false): string | undefined {
  const texts = tags.flatMap((tag) => {
    const [, owner, named, text] =
      tag.name === "param" && /^\[?([^\s.]+\.)?([^\s.=\]]+)(?:[=\]]\S*)?\s+(?:-\s*)?(.+)/s.exec(tag.text ?? "") || [];
    return named === name ? [{ owner, text }] : [];
  });
  return (texts.find(({ owner }) => !owner) ?? (isMember ? texts[0] : undefined))?.text;
}

async function parametersOf(
  symbol: ts.Symbol,
  index: number,
  isRest: boolean,
  owner: Owner,
): Promise<ParameterWithFindings[]> {
  const { sources } = owner.visitor;
  const at = symbol.valueDeclaration;
  const [type, declaration, description] = await Promise.all([
    sources.checker.getTypeOfSymbol(symbol),
    at?.kind === ast.SyntaxKind.Parameter ? sources.resolve<ast.ParameterDeclaration>(at) : undefined,
    symbol.getDocumentationComment(sources.checker),
  ]);
  if (isRest && type.isTupleType()) return await expandRest(type, at, owner);

  const mayBeAbsent = isRest || !!(declaration?.initializer ?? declaration?.questionToken) ||
    !!(symbol.checkFlags & ts.CheckFlags.OptionalParameter);
  const name = declaration && !ast.isIdentifier(declaration.name) ? `arg${index + 1}` : symbol.name;
  const [{ node, schema, findings }, stray] = await Promise.all([
    publishedType({ name, at, type, syntax: declaration?.type, mayBeAbsent }, owner),
    findIgnoredTags(at, sources, "a parameter"),
  ]);
  return [{
    name,
    at,
    type: mayBeAbsent ? optionalNode(node) : node,
    description: description.trim().replace(/^-\s+/, "") || undefined,
    destructured: declaration?.name.kind === ast.SyntaxKind.ObjectBindingPattern,
    spread: isRest,
    schema,
    findings: [...findings, ...stray],
  }];
}

interface DeclaredParameter {
  readonly name: string;
  readonly at: ts.NodeHandle | undefined;
  readonly type: ts.Type;
  readonly syntax: ast.TypeNode | undefined;
  readonly mayBeAbsent: boolean;
}

async function publishedType(
  { name, at, type, syntax, mayBeAbsent }: DeclaredParameter,
  { at: ownerAt, kind, visitor }: Owner,
): Promise<Pick<ParameterWithFindings, "schema" | "findings"> & { node: TypeNode }> {
  // `enqueue` takes the parameter's own type, which is a schema's output and must not be transformed again.
  const written = kind !== "job" && await findTypeSyntax(syntax, type, ownerAt, visitor.sources);
  const use = written ? await findSchema(written, kind !== "method", visitor) : undefined;
  if (use && "schema" in use) {
    return { node: use.input, schema: { ...use.schema, ...(mayBeAbsent && { optional: true }) }, findings: [] };
  }
  const message = `only the type of "${name}" is checked: ${use?.unchecked}`;
  return { node: visitor.node(type), findings: use ? [{ code: "unchecked-schema", message, at }] : [] };
}

/** A wrapper such as `withRetry(fn)` has the parameters of `fn` as one rest parameter of a tuple type. */
async function expandRest(
  type: ts.TupleTypeReference,
  at: ts.NodeHandle | undefined,
  owner: Owner,
): Promise<ParameterWithFindings[]> {
  const { sources } = owner.visitor;
  const [target, parts] = await Promise.all([type.getTarget(), sources.checker.getTypeArguments(type)]);
  return await Promise.all(target.elementFlags.map(async (flags, i) => {
    const labelAt = target.labeledElementDeclarations?.[i];
    const label = await sources.resolve<ast.NamedTupleMember | ast.ParameterDeclaration>(labelAt);
    const name = label && ast.isIdentifier(label.name) ? label.name.text : `arg${i + 1}`;
    const spread = !!(flags & ts.ElementFlags.Variable);
    const mayBeAbsent = !(flags & ts.ElementFlags.Required);
    // The element of a rest parameter is not what its declaration's syntax describes.
    const syntax = spread ? undefined : label?.type;
    const { node, schema, findings } = await publishedType(
      { name, at: labelAt ?? at, type: parts[i]!, syntax, mayBeAbsent },
      owner,
    );
    return {
      name,
      at: labelAt ?? at,
      type: mayBeAbsent ? optionalNode(spread ? { shape: { kind: "array", of: node } } : node) : node,
      destructured: label?.name.kind === ast.SyntaxKind.ObjectBindingPattern,
      spread,
      schema: schema && spread ? { ...schema, each: true } : schema,
      findings,
    };
  }));
}
