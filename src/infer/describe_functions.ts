import { createDiagnostic, type Diagnostic } from "../manifest/diagnostics/diagnostic.ts";
import { buildManifest, type InferredManifest, type LocatedFunction, publishedUses } from "./build_manifest.ts";
import { unwrapBatch } from "./functions/batch.ts";
import { classifyType } from "./types/classify.ts";
import { TypeExplorer } from "./types/explorer.ts";
import { exportedFunctions, type FunctionNode } from "./functions/exports.ts";
import { findMiddleware } from "./functions/middleware.ts";
import { routeConflicts } from "./functions/routes.ts";
import { applyLambdaNames } from "./lambda_names/apply_names.ts";
import { lambdaTypeNames } from "./lambda_names/lambda_names.ts";
import type { TypeNode } from "./types/graph.ts";
import { nameTypes, publishedTypes } from "./types/names.ts";
import { TypeLabeler } from "./types/labels.ts";
import { resolveReferences } from "./tags/references.ts";
import { refineTypes } from "./types/refine.ts";
import { FunctionValidator, type PathFinding } from "./validate.ts";
import type { Sources } from "./program/sources.ts";

export interface DescribedFunctions extends InferredManifest {
  readonly diagnostics: readonly Diagnostic[];
}

export interface DescribeOptions {
  /** Name types as the Node.js connector does. */
  readonly typeNames?: "nodejs-lambda";
  /** The folder that the Node.js connector's qualified names are relative to. */
  readonly projectRoot?: string;
  /** Add a note if `typeNames` would change any name. */
  readonly compareTypeNames?: boolean;
}

/** Infers the manifest and diagnostics of a program that compiles. */
export async function describeFunctions(sources: Sources, options: DescribeOptions = {}): Promise<DescribedFunctions> {
  const explorer = new TypeExplorer(sources, await TypeLabeler.of(sources), classifyType);
  const validator = new FunctionValidator(sources);
  const [exported, middleware] = await Promise.all([exportedFunctions(explorer), findMiddleware(sources)]);
  const functions = refineTypes(exported).map(unwrapBatch).map((node, _, all) => ({
    node,
    findings: validator.validate({ ...node, findings: [...node.findings, ...routeConflicts(node, all)] }),
  }));
  const published = functions.filter(({ findings }) => !findings.some((finding) => finding.blocking));
  const unresolved = resolveReferences(published.map(({ node }) => node));
  const [located, reported] = await Promise.all([
    Promise.all(published.map(({ node }) => locate(node, sources))),
    Promise.all(
      functions.flatMap(({ node, findings }) => findings.map((finding) => toDiagnostic(node, finding, sources))),
    ),
  ]);

  // A problem in a shared type is found once per function, so deduplicate.
  const diagnostics = [...new Map(reported.map((entry) => [JSON.stringify(entry), entry])).values()];
  for (const { code, message, help, at, tag } of unresolved) {
    diagnostics.push(createDiagnostic(code, message, { help, span: await sources.spanOf(at, tag) }));
  }
  if (middleware.diagnostic) diagnostics.push(middleware.diagnostic);
  const then = functions.find(({ node }) => node.export === "then")?.node;
  if (then) {
    const message = 'a module that exports a function called "then" cannot be imported';
    diagnostics.push(createDiagnostic("reserved-export", message, { span: await sources.spanOf(then.at) }));
  }
  if (published.length === 0) {
    diagnostics.push(
      createDiagnostic(
        "nothing-to-publish",
        `${sources.relative(sources.entry)} exports no function that can be published`,
      ),
    );
  }
  const names = await chooseTypeNames(located, sources, options, diagnostics);
  return { ...buildManifest(located, names, middleware.found), diagnostics };
}

async function chooseTypeNames(
  functions: readonly LocatedFunction[],
  sources: Sources,
  { typeNames, projectRoot, compareTypeNames }: DescribeOptions,
  diagnostics: Diagnostic[],
): Promise<Map<TypeNode, string>> {
  const uses = publishedUses(functions);
  if (!typeNames && !compareTypeNames) return nameTypes(uses);
  const hasCollections = functions.some(({ tags }) => tags.collection);
  const theirs = applyLambdaNames(
    uses.map(({ node }) => node),
    await lambdaTypeNames(sources, projectRoot),
    hasCollections,
  );
  if (typeNames) return nameTypes(uses, theirs);

  const ours = nameTypes(uses);
  const renamed = [...publishedTypes(uses)].filter((node) => theirs.has(node) && theirs.get(node) !== ours.get(node));
  const [first] = renamed;
  if (first) {
    const others = renamed.length > 1 ? `, and ${renamed.length - 1} more differ` : "";
    const message = `the Node.js connector's type ${theirs.get(first)} is called ${
      ours.get(first) ?? "JSON"
    } here${others}`;
    diagnostics.push(createDiagnostic("type-names", message));
  }
  return ours;
}

async function locate(node: FunctionNode, sources: Sources): Promise<LocatedFunction> {
  const declaration = sources.isOwn(node.at) ? await sources.resolve(node.at) : undefined;
  const file = declaration?.getSourceFile();
  const line = file ? file.getLineAndCharacterOfPosition(declaration!.getStart()).line + 1 : 1;
  return {
    ...node,
    source: { file: sources.relative(file?.fileName ?? sources.entry), line },
    origin: sources.originOf(node.at),
  };
}

async function toDiagnostic(node: FunctionNode, finding: PathFinding, sources: Sources): Promise<Diagnostic> {
  const { code, at, tag, path, help, blocking } = finding;
  const lead = blocking
    ? `${node.name} is not ${node.tags.job ? "a valid job" : node.routeParameters ? "served" : "published"}: `
    : tag
    ? ""
    : `${node.name}: `;
  return createDiagnostic(code, lead + finding.message, { span: await sources.spanOf(at ?? node.at, tag), path, help });
}
