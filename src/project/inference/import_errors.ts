import { fileURLToPath } from "node:url";
import { createDiagnostic, type Diagnostic } from "../../manifest/diagnostics/diagnostic.ts";
import { isFromRegistry, packageNameOf } from "../config/package_json.ts";
import { tryStat } from "../files.ts";
import type { ResolvedModules } from "../modules/resolve_modules.ts";

/** Adds Deno's reason to each unresolved import, and reports failed imports inside remote modules. */
export function explainImportErrors(
  found: readonly Diagnostic[],
  { graph, own, config }: ResolvedModules,
): Diagnostic[] {
  const reasonOf = (error: string): string => error.split("\n")[0]!.replace(/ Deno expects.*| from "file:.*/, "");
  const explained = found.map((entry) => {
    const imports = own.find(({ local }) => local?.replaceAll("\\", "/") === entry.span?.file)?.imports;
    const failed = entry.code === "unresolved-import" && imports?.find(({ line }) => line + 1 === entry.span?.line);
    if (!failed || !failed.error || (failed.code?.startsWith("file:") && !tryStat(fileURLToPath(failed.code)))) {
      return entry;
    }
    const cannot = `cannot import "${failed.specifier}"`;
    const range = config.missingPackages[packageNameOf(failed.specifier)]?.range;
    if (range === undefined || isFromRegistry(range)) {
      return { ...entry, message: `${cannot}: ${reasonOf(failed.error)}` };
    }
    const message = `${cannot}: package.json lists it as "${range}", and it is not in node_modules`;
    return { ...entry, message, help: "install it with your package manager" };
  });
  const remote = [...graph.values()].filter(({ url }) => /^https?:/.test(url)).flatMap(({ url, imports }) =>
    imports.filter(({ error, isDynamic, types }) => error && !isDynamic && !types)
      .map(({ specifier, error }) =>
        createDiagnostic("unresolved-import", `${url} cannot import "${specifier}": ${reasonOf(error!)}`)
      )
  );
  return [...explained, ...remote];
}
