import { type NodeHandle, TypeFlags } from "typescript/async";
import { declaredComment, findIgnoredTags } from "../tags/comments.ts";
import type { TypeExplorer } from "../types/explorer.ts";
import { functionComment } from "../tags/function_comments.ts";
import type { Finding, SignatureNode } from "../types/graph.ts";
import { readJobTag } from "./jobs.ts";
import { ignoredRouteFindings, type RouteSignature, routeSignatureOf } from "./routes.ts";
import { signatureOf } from "./signatures.ts";
import type { ModuleExport } from "../program/sources.ts";
import { type DocComment, functionTagTarget, type ParsedTags, readTags } from "../tags/tags.ts";

export interface FunctionNode extends SignatureNode, Partial<Pick<RouteSignature, "routeParameters">> {
  readonly name: string;
  readonly export: string;
  readonly at: NodeHandle | undefined;
  readonly comment: DocComment;
  readonly tags: ParsedTags;
}

/** The entry module's exported functions, sorted by name, except those marked `@internal`. */
export async function exportedFunctions(explorer: TypeExplorer): Promise<FunctionNode[]> {
  const exports = await explorer.sources.valueExports(explorer.sources.entry);
  const found = (await Promise.all(exports.map((entry) => functionOf(entry, explorer)))).flatMap((node) => node ?? []);
  await explorer.settled();
  // `export default f` beside `export { f }` is one function.
  return found.filter((node) => node.export === node.name || !found.some((other) => other.export === node.name))
    .sort((a, b) => a.name < b.name ? -1 : 1);
}

async function functionOf(
  { name: exported, target, through }: ModuleExport,
  explorer: TypeExplorer,
): Promise<FunctionNode | undefined> {
  const { sources } = explorer;
  const type = await sources.checker.getTypeOfSymbol(target);
  const [calls, isSchema, { tags: written }] = await Promise.all([
    type.getCallSignatures(),
    type.getProperty("~standard"),
    declaredComment(target, sources),
  ]);
  const isPure = written.some(({ name }) => name === "pure");
  if (isSchema || !(calls.length > 0 || isPure || type.flags & TypeFlags.Any)) return undefined;
  const at = target.valueDeclaration ?? target.declarations[0];
  const whole = await functionComment(target, sources);
  const job = readJobTag(whole.tags, at, sources);
  const comment = { ...whole, tags: job.tags };
  // An untyped wrapper gives `any`. Only a tag shows that such an export is meant as a function.
  if (calls.length === 0 && functionTagTarget(comment) === "procedure") return undefined;

  const visitor = explorer.visit();
  const hasRouteTag = comment.tags.some(({ name }) => name === "route");
  const route = hasRouteTag ? await routeSignatureOf(calls, at, visitor) : undefined;
  const { tags, findings } = readTags(comment, route ? "route" : functionTagTarget(comment), at);
  if (tags.internal) return undefined;
  if (!route) findings.push(...job.findings, ...ignoredRouteFindings(comment, at));

  const name = exported === "default" ? await sources.nameOf(target) : exported;
  const unnamed: Finding = { code: "unnamed-export", message: "the default export has no name", at, blocking: true };
  const [signature, ...stray] = await Promise.all([
    route ?? signatureOf(calls, comment, at, visitor, tags.job ? "job" : tags.collection ? "collection" : "function"),
    findIgnoredTags(at, sources),
    findIgnoredTags(through, sources, "an export statement"),
    // A wrapped function's other tags would not have been inherited.
    ...comment.parts.map(async (part) =>
      (await findIgnoredTags(part, sources)).filter(({ tag, blocking }) => blocking && tag !== "internal")
    ),
  ]);
  const all = [...(name ? [] : [unnamed]), ...findings, ...stray.flat(), ...signature.findings];
  return { ...signature, name: name ?? exported, export: exported, at, comment, tags, findings: all };
}
