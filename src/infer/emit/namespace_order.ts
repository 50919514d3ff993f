// An ES module's namespace lists its exports sorted, and the compiler's CommonJS in the order of assignment. A program
// may rely on either, so the difference cannot be hidden.
import {
  isCallExpression,
  isForInStatement,
  isIdentifier,
  isImportDeclaration,
  isNamespaceImport,
  isPropertyAccessExpression,
  type Node,
  type SourceFile,
} from "typescript/ast";
import { createDiagnostic, type Diagnostic, spanAt } from "../../manifest/diagnostics/diagnostic.ts";

/** A note for each place where a file that runs as CommonJS iterates over an `import * as`, and does not sort. */
export function findUnsortedNamespaces(file: SourceFile): Diagnostic[] {
  const namespaces = new Set(file.statements.flatMap((statement) => {
    const bindings = isImportDeclaration(statement) ? statement.importClause?.namedBindings : undefined;
    return bindings && isNamespaceImport(bindings) ? [bindings.name.text] : [];
  }));
  const notes: Diagnostic[] = [];
  const visit = (node: Node): void => {
    const object = iteratedObject(node);
    if (object && isIdentifier(object) && namespaces.has(object.text) && !isSorted(node)) {
      const message = `this file runs as CommonJS, so the members of ${object.text} are not in alphabetical order`;
      const span = spanAt(file.fileName, file.text, object.getStart(), object.end);
      notes.push(createDiagnostic("namespace-order", message, { span }));
    }
    node.forEachChild(visit);
  };
  if (namespaces.size > 0) visit(file);
  return notes;
}

/** The object of `for … in`, `Object.keys`, `Object.values` or `Object.entries`. */
function iteratedObject(node: Node): Node | undefined {
  if (isForInStatement(node)) return node.expression;
  if (!isCallExpression(node) || !isPropertyAccessExpression(node.expression)) return undefined;
  const { expression: owner, name } = node.expression;
  const isListing = isIdentifier(owner) && owner.text === "Object" && ["keys", "values", "entries"].includes(name.text);
  return isListing ? node.arguments[0] : undefined;
}

function isSorted({ parent }: Node): boolean {
  return isPropertyAccessExpression(parent) && ["sort", "toSorted"].includes(parent.name.text);
}
