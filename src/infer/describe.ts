import { type Diagnostic, diagnostic } from "../diagnostics/diagnostic.ts";
import type { Manifest } from "../manifest/types.ts";
import { assemble, type Located } from "./assemble.ts";
import { unbatch } from "./batch.ts";
import { classify } from "./classify.ts";
import { Explorer } from "./explorer.ts";
import { exportedFunctions, type FunctionNode } from "./functions.ts";
import { Labels } from "./labels.ts";
import { resolveReferences } from "./references.ts";
import { refine } from "./refine.ts";
import { type Finding, Review } from "./review.ts";
import type { Sources } from "./sources.ts";

export interface Description extends Pick<Manifest, "functions" | "types"> {
  readonly diagnostics: readonly Diagnostic[];
}

/** What the functions file of a program that compiles publishes, and what it cannot. */
export async function describe(sources: Sources): Promise<Description> {
  const explorer = new Explorer(sources, await Labels.of(sources), classify);
  const review = new Review(sources);
  const functions = refine(await exportedFunctions(explorer)).map(unbatch).map((node) => ({
    node,
    findings: review.findings(node),
  }));
  const published = functions.filter(({ findings }) => !findings.some((finding) => finding.withholds));
  const unresolved = resolveReferences(published.map(({ node }) => node));
  const [located, reported] = await Promise.all([
    Promise.all(published.map(({ node }) => locate(node, sources))),
    Promise.all(functions.flatMap(({ node, findings }) => findings.map((finding) => report(node, finding, sources)))),
  ]);

  // A fault in a shared type is found once for each function that uses the type.
  const diagnostics = [...new Map(reported.map((entry) => [JSON.stringify(entry), entry])).values()];
  for (const { code, message, help, at, tag } of unresolved) {
    diagnostics.push(diagnostic(code, message, { help, span: await sources.spanOf(at, tag) }));
  }
  const then = functions.find(({ node }) => node.export === "then")?.node;
  if (then) {
    const message = 'a module that exports a function called "then" cannot be imported';
    diagnostics.push(diagnostic("reserved-export", message, { span: await sources.spanOf(then.at) }));
  }
  if (published.length === 0) {
    diagnostics.push(
      diagnostic("nothing-to-publish", `${sources.relative(sources.entry)} exports no function that can be published`),
    );
  }
  return { ...assemble(located), diagnostics };
}

async function locate(node: FunctionNode, sources: Sources): Promise<Located> {
  const declaration = sources.isOwn(node.at) ? await sources.resolve(node.at) : undefined;
  const file = declaration?.getSourceFile();
  const line = file ? file.getLineAndCharacterOfPosition(declaration!.getStart()).line + 1 : 1;
  return {
    ...node,
    source: { file: sources.relative(file?.fileName ?? sources.entry), line },
    origin: sources.originOf(node.at),
  };
}

async function report(node: FunctionNode, finding: Finding, sources: Sources): Promise<Diagnostic> {
  const { code, at, tag, path, help, withholds } = finding;
  const lead = withholds ? `${node.name} is not published: ` : tag ? "" : `${node.name}: `;
  return diagnostic(code, lead + finding.message, { span: await sources.spanOf(at ?? node.at, tag), path, help });
}
