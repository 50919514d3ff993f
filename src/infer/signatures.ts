import {
  CheckFlags,
  ElementFlags,
  type NodeHandle,
  type Signature,
  type Symbol as TsSymbol,
  type TupleTypeReference,
} from "typescript/async";
import { isIdentifier, type NamedTupleMember, type ParameterDeclaration, SyntaxKind } from "typescript/ast";
import type { Code } from "../diagnostics/codes.ts";
import type { Visit } from "./explorer.ts";
import { optional, type ParameterNode, type Remark, type SignatureNode } from "./graph.ts";
import { findSchema } from "./schemas.ts";
import type { Comment } from "./tags.ts";

/** The parameters and the awaited result of the function or method that is declared `at`. */
export async function signatureOf(
  calls: readonly Signature[],
  comment: Comment,
  at: NodeHandle | undefined,
  visit: Visit,
  kind: "function" | "method",
): Promise<SignatureNode> {
  const refuse = (code: Code, message: string): SignatureNode => ({
    parameters: [],
    result: { shape: { kind: "void" } },
    remarks: [{ code, message, at, withholds: true }],
  });
  const signature = calls[0]!;
  if (calls.length > 1) return refuse("overloaded-function", `the ${kind} has ${calls.length} signatures`);
  if (signature.typeParameters?.length) return refuse("generic-function", `the ${kind} has type parameters`);

  const { checker } = visit.sources;
  const remarks: Remark[] = [];
  const [parameters, result] = await Promise.all([
    signature.getParameters().then((symbols) =>
      Promise.all(symbols.map((symbol, i) => {
        const isRest = signature.hasRestParameter && i === symbols.length - 1;
        return parametersOf(symbol, { index: i, isRest, takesSchema: kind === "function" }, remarks, visit);
      }))
    ),
    signature.getReturnType().then(async (type) => await checker.getAwaitedType(type) ?? type),
  ]);
  const described = parameters.flat().map((parameter) => ({
    ...parameter,
    description: parameterText(comment, parameter.name) ?? parameter.description,
  }));
  return { parameters: described, result: visit.node(result), remarks };
}

/** The text of `@param name`, or of `@param options.name`. */
export function parameterText({ tags }: Comment, name: string): string | undefined {
  for (const tag of tags) {
    const [, named, text] =
      tag.name === "param" && /^\[?(?:[^\s.]+\.)?([^\s.=\]]+)\S*\s+(?:-\s*)?(.+)/s.exec(tag.text ?? "") || [];
    if (named === name) return text;
  }
  return undefined;
}

async function parametersOf(
  symbol: TsSymbol,
  { index, isRest, takesSchema }: { index: number; isRest: boolean; takesSchema: boolean },
  remarks: Remark[],
  visit: Visit,
): Promise<ParameterNode[]> {
  const { sources } = visit;
  const at = symbol.valueDeclaration;
  const [type, declaration, description] = await Promise.all([
    sources.checker.getTypeOfSymbol(symbol),
    at?.kind === SyntaxKind.Parameter ? sources.resolve<ParameterDeclaration>(at) : undefined,
    symbol.getDocumentationComment(sources.checker),
  ]);
  if (isRest && type.isTupleType()) return await expandRest(type, at, visit);

  const use = declaration?.type && await findSchema(declaration.type, takesSchema, visit);
  if (use && "unchecked" in use) {
    remarks.push({
      code: "unchecked-schema",
      message: `only the type of "${symbol.name}" is checked: ${use.unchecked}`,
      at,
    });
  }
  const checked = use && "schema" in use ? use : undefined;
  const mayBeAbsent = isRest || !!(declaration?.initializer ?? declaration?.questionToken) ||
    !!(symbol.checkFlags & CheckFlags.OptionalParameter);
  const node = checked?.input ?? visit.node(type);
  const isPattern = declaration !== undefined && !isIdentifier(declaration.name);
  const destructured = declaration?.name.kind === SyntaxKind.ObjectBindingPattern;
  return [{
    name: isPattern ? `arg${index + 1}` : symbol.name,
    at,
    type: mayBeAbsent ? optional(node) : node,
    description: description.trim().replace(/^-\s+/, "") || undefined,
    destructured,
    spread: isRest,
    schema: checked && { ...checked.schema, ...(mayBeAbsent && { optional: true }) },
  }];
}

/** A wrapper such as `withRetry(fn)` has the parameters of `fn` as one rest parameter of a tuple type. */
async function expandRest(
  type: TupleTypeReference,
  at: NodeHandle | undefined,
  visit: Visit,
): Promise<ParameterNode[]> {
  const [target, parts] = await Promise.all([type.getTarget(), visit.sources.checker.getTypeArguments(type)]);
  return await Promise.all(target.elementFlags.map(async (flags, i) => {
    const label = await visit.sources.resolve<NamedTupleMember | ParameterDeclaration>(
      target.labeledElementDeclarations?.[i],
    );
    const node = visit.node(parts[i]!);
    const spread = !!(flags & ElementFlags.Variable);
    return {
      name: label && isIdentifier(label.name) ? label.name.text : `arg${i + 1}`,
      at,
      type: flags & ElementFlags.Required ? node : optional(spread ? { shape: { kind: "array", of: node } } : node),
      destructured: label?.name.kind === SyntaxKind.ObjectBindingPattern,
      spread,
    };
  }));
}
