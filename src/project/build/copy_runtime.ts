// A build includes ndc-deno's server as JavaScript, so it starts without installing or compiling anything.
import type { Manifest } from "../../manifest/types.ts";
import { usesPredicates } from "../../manifest/walk.ts";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { cpSync } from "node:fs";
import { writeAssets } from "../../console/assets.ts";
import type { Compiler } from "../../infer/compiler.ts";
import { VERSION } from "../../base/version.ts";
import type { Project } from "../project.ts";
import { findPackage, listFiles, readSource, removePath, tryReadJson, writeFileAtomic, writeJson } from "../files.ts";
import { IMPLICIT_PACKAGES, type RuntimeLocation } from "../modules/resolve_modules.ts";
import { SOURCE_ROOT } from "../installation.ts";

/** The packages that the server may load for this manifest and configuration. */
export function requiredPackages(manifest: Manifest, { entry, settings }: Project): string[] {
  // `listenTo` runs email jobs and the observability plugin without the `events` key.
  const importsEvents = Object.keys(manifest.sources).some((path) =>
    /ndc-deno\/events|hasura-event-detector/.test(readSource(join(dirname(entry), path)))
  );
  return [
    "jose",
    ...IMPLICIT_PACKAGES,
    ...(usesPredicates(manifest) || manifest.database ? ["re2js"] : []),
    ...(manifest.database || importsEvents || manifest.functions.some(({ mutex }) => mutex) ? ["pg"] : []),
    ...(manifest.events || manifest.jobs ? ["pg-boss"] : []),
    ...(manifest.events || manifest.jobs || importsEvents ? ["cron-parser", "nodemailer"] : []),
    ...(settings.graphql ? ["graphql"] : []),
    ...(settings.mcp ? ["@modelcontextprotocol/server"] : []),
    ...(manifest.database ? ["kysely", "@electric-sql/pglite"] : []),
  ];
}

export async function copyRuntime(
  folder: string,
  manifest: Manifest,
  project: Project,
  compiler: Compiler,
): Promise<RuntimeLocation> {
  const source = fileURLToPath(SOURCE_ROOT);
  removePath(folder);
  const files = listFiles(source).filter((path) => !/\.d\.ts$|^infer|^console.(?:page|assets)\b(?!\.)/.test(path));
  await Promise.all(files.map(async (path) => {
    const text = Deno.readTextFileSync(join(source, path));
    const code = path.endsWith(".ts") ? await compiler.transpile(text, join(source, path)) : text;
    writeFileAtomic(join(folder, "src", path.replace(/\.ts$/, ".js")), code);
  }));
  await writeAssets(join(folder, "src", "console", "assets"));
  writeJson(join(folder, "package.json"), { name: "ndc-deno-runtime", version: VERSION, type: "module" });
  copyPackages(requiredPackages(manifest, project), source, folder);

  const home = pathToFileURL(`${folder}/`);
  return {
    module: (path) => new URL(`src/${path.replace(/\.ts$/, ".js")}`, home).href,
    packageEntry: (name) => new URL(import.meta.resolve(name).replace(/.*\/(?=node_modules\/)/, ""), home).href,
  };
}

/** Copies packages and their dependencies. A conflicting version is nested under its dependent. */
function copyPackages(names: readonly string[], from: string, to: string, top: string = to): void {
  type Package = { version: string; dependencies?: object; optionalDependencies?: object };
  const read = (folder: string): Package | undefined => tryReadJson(join(folder, "package.json"));
  for (const name of names) {
    const found = findPackage(name, from);
    if (!found) continue;
    const [source, shared] = [Deno.realPathSync(found), join(top, "node_modules", name)];
    const { version, dependencies, optionalDependencies } = read(source)!;
    if (read(shared)?.version === version) continue;
    const target = read(shared) ? join(to, "node_modules", name) : shared;
    Deno.mkdirSync(dirname(target), { recursive: true });
    cpSync(source, target, {
      recursive: true,
      filter: (path) => path !== join(source, "node_modules") && !/\.(?:map|d\.[cm]?ts|md)$/.test(path),
    });
    copyPackages(Object.keys({ ...dependencies, ...optionalDependencies }), source, target, top);
  }
}
