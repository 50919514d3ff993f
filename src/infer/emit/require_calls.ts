import {
  isArrowFunction,
  isCallExpression,
  isFunctionLikeDeclaration,
  isIdentifier,
  isStringLiteral,
  type Node,
  type SourceFile,
} from "typescript/ast";
import type { RequireCalls } from "../compiler.ts";

/** Locates what the compiler's CommonJS output has in place of `import` statements and `import()` calls. */
export function findRequireCalls(file: SourceFile): RequireCalls {
  const calls: RequireCalls = { topLevel: [], dynamic: [] };
  const visit = (node: Node, statement: Node | undefined): void => {
    const specifier = argumentOf("require", node);
    if (statement && specifier && isStringLiteral(specifier)) {
      calls.topLevel.push({ specifier: specifier.text, statementStart: statement.getStart() });
    }
    // `import(x)` becomes `Promise.resolve(x).then((s) => __importStar(require(s)))`.
    const imported = isArrowFunction(node) ? argumentOf("require", argumentOf("__importStar", node.body)) : undefined;
    if (imported && isArrowFunction(node)) {
      const argument = file.text.slice(imported.getStart(), imported.end);
      calls.dynamic.push({ argument, start: node.body.getStart(), end: node.body.end });
    }
    node.forEachChild((child) => void visit(child, isFunctionLikeDeclaration(node) ? undefined : statement));
  };
  for (const statement of file.statements) visit(statement, statement);
  return calls;
}

function argumentOf(callee: string, node: Node | undefined): Node | undefined {
  const isCall = node && isCallExpression(node) && isIdentifier(node.expression) && node.expression.text === callee;
  return isCall ? node.arguments[0] : undefined;
}
