import { type Type, TypeFlags } from "typescript/async";
import { nearest } from "../../base/suggestion.ts";
import { createDiagnostic, type Diagnostic } from "../../manifest/diagnostics/diagnostic.ts";
import type { Sources } from "../program/sources.ts";
import { declaredComment } from "../tags/comments.ts";

/**
 * Finds the `middleware` export. It is recognized by its type as well as its name, since a project may also use that
 * name for an ordinary function, or for another framework's middleware.
 */
export async function findMiddleware(sources: Sources): Promise<{ found?: true; diagnostic?: Diagnostic }> {
  const exports = await sources.valueExports(sources.entry);
  const name = exports.find(({ name }) => name === "middleware")?.name ??
    nearest("middleware", exports.map(({ name }) => name));
  const target = exports.find((it) => it.name === name)?.target;
  if (!target) return {};
  const { checker } = sources;
  const type = await checker.getTypeOfSymbol(target);
  const span = await sources.spanOf(target.valueDeclaration);
  if (name === "middleware" && await isMiddleware(type, sources)) {
    return { diagnostic: createDiagnostic("middleware-type", "the export middleware must be an array", { span }) };
  }
  const isAny = (type.flags & TypeFlags.Any) !== 0;
  const element = !isAny && await checker.isArrayLikeType(type) ? await type.getNumberIndexType() : undefined;
  const members = element?.isUnionType() ? await element.getTypes() : element ? [element] : [];
  const isList = (await Promise.all(members.map((member) => isMiddleware(member, sources)))).includes(true);
  if (name !== "middleware") {
    const [message, help] = [`the export ${name} is not run`, "export it as middleware"];
    return isList ? { diagnostic: createDiagnostic("ignored-middleware", message, { span, help }) } : {};
  }
  if (isList) return { found: true };

  const isInternal = (await declaredComment(target, sources)).tags.some(({ name }) => name === "internal");
  if (isInternal || !(element || isAny)) return {};
  const message = `the export middleware is not run, because its type is ${await checker.typeToString(type)}`;
  return { diagnostic: createDiagnostic("ignored-middleware", message, { span }) };
}

/** Whether it is declared as the library's `Middleware`, or its first parameter has the library's `Context` as `ctx`. */
async function isMiddleware(type: Type, sources: Sources): Promise<boolean> {
  const { checker } = sources;
  if (sources.libraryName(await type.getAliasSymbol() ?? await type.getSymbol()) === "Middleware") return true;
  const call = (await (await type.getCallSignatures())[0]?.getParameters())?.[0];
  const context = call && await checker.getTypeOfPropertyOfType(await checker.getTypeOfSymbol(call), "ctx");
  return sources.libraryName(await context?.getSymbol()) === "Context";
}
