import {
  isExpressionWithTypeArguments,
  isFunctionLikeDeclaration,
  isIdentifier,
  isImportDeclaration,
  isNamedImports,
  isPropertyAccessExpression,
  isShorthandPropertyAssignment,
  isTypeNode,
  type Node,
  type SourceFile,
  SyntaxKind,
} from "typescript/ast";

/** What does not read its names while the file loads, or may declare them anew. */
const SKIPPED = new Set([
  SyntaxKind.InterfaceDeclaration,
  SyntaxKind.TypeAliasDeclaration,
  SyntaxKind.PropertyDeclaration,
  SyntaxKind.ExportDeclaration,
  SyntaxKind.ImportDeclaration,
  SyntaxKind.ObjectBindingPattern,
  SyntaxKind.Block,
]);

/** Whether a top-level statement reads an import that stands below it. That works only in an ES module. */
export function reliesOnHoisting(file: SourceFile): boolean {
  const read = new Set<string>();
  const visit = (node: Node): void => {
    if (isIdentifier(node)) return void read.add(node.text);
    if (isPropertyAccessExpression(node)) return visit(node.expression);
    if (SKIPPED.has(node.kind) || isFunctionLikeDeclaration(node)) return;
    if (isTypeNode(node) && !isExpressionWithTypeArguments(node)) return;
    if ((node as { token?: SyntaxKind }).token === SyntaxKind.ImplementsKeyword) return;
    const declared = isShorthandPropertyAssignment(node) ? undefined : (node as { name?: Node }).name;
    node.forEachChild((child) => void (child !== declared && visit(child)));
  };
  return file.statements.slice(0, file.statements.findLastIndex(isImportDeclaration) + 1).some((statement) => {
    if (!isImportDeclaration(statement)) return void visit(statement);
    const { name, namedBindings: bindings } = statement.importClause ?? {};
    const declarations = bindings && isNamedImports(bindings) ? bindings.elements : [bindings];
    return [name, ...declarations.map((declaration) => declaration?.name)].some((name) => name && read.has(name.text));
  });
}
