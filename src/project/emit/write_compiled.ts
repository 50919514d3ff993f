// Puts the compiler's JavaScript in place of source files. The import map does the redirecting, because Deno's load
// hooks break `require` of JSON and every remote import.
import { dirname, join, normalize, relative } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { COMPILED_INDEX } from "../../base/commonjs.ts";
import { ENTRY_POINTS } from "../../base/entry_points.ts";
import type { Compiler, EmittedModule } from "../../infer/compiler.ts";
import { ancestorFolders, isInside, relativeSpecifier, tryStat, writeFileAtomic } from "../files.ts";
import type { ResolvedModules } from "../modules/resolve_modules.ts";
import {
  type CommonJsFile,
  facadeCode,
  findAsyncImports,
  indexCode,
  isRequired,
  wrapCommonJs,
} from "./commonjs_files.ts";
import { guessImports, isEsModuleFile, resolveImportTargets } from "./import_targets.ts";
import { prepareEsModule, splitSourceMap, withImportMeta } from "./relocate.ts";
import { importMapKey, writeShims } from "./shims.ts";

const urlOf = (path: string): string => pathToFileURL(path).href;
const pathOf = (url: string | undefined): string => url?.startsWith("file:") ? fileURLToPath(url) : "";

/** Writes the emitted files and the final deno.json. Returns whether the server must load the compiled index. */
export async function writeCompiled(
  emitted: Readonly<Record<string, EmittedModule>>,
  modules: ResolvedModules,
  compiler: Compiler,
): Promise<boolean> {
  const { config, folder, own, runtime } = modules;
  const compiled = new Map(Object.entries(emitted).map(([path, module]) => [normalize(path), module]));
  const commonJs = findCommonJsFiles(compiled, modules);
  const native = own.filter(({ url }) => !commonJs.has(pathOf(url)));
  const requireBuilds = [...commonJs.values()].flatMap((file) =>
    file.requireBuilds.filter((name) => isRequired(name, file))
  );
  const { scopes, commonJs: shimmed } = await writeShims(native, modules, requireBuilds);
  const mayRequire = native.some(({ url }) =>
    url.endsWith(".cjs") || (url.endsWith(".js") && config.isNode && !isEsModuleFile(pathOf(url)))
  );
  if (compiled.size === 0 && !mayRequire) {
    modules.writeConfig({ scopes });
    return false;
  }

  // Compiled files mirror the project's folders, so that one import map entry leads computed paths back to it.
  const above = ancestorFolders(folder);
  const top = above.find((top) => compiled.keys().every((path) => isInside(top, path))) ?? above.at(-1)!;
  const mirrored = (path: string): string => join(folder, "compiled", relative(top, path));
  const placeOf = (path: string): string => `${mirrored(path)}.mjs`;
  const bodyOf = (path: string): string => `${mirrored(path)}.body.mjs`;
  const index = join(folder, "compiled.mjs");
  const imports = { [COMPILED_INDEX]: urlOf(index), [urlOf(join(mirrored(top), "/"))]: urlOf(join(top, "/")) };

  const asyncImports = findAsyncImports(commonJs, runtime.module("library/mod.ts"));
  await Promise.all([...compiled].map(async ([path, module]) => {
    const place = placeOf(path);
    const fromPlace = (target: string): string => relativeSpecifier(dirname(place), urlOf(target));
    const relocation = {
      original: fromPlace(path),
      compiledRoot: fromPlace(join(mirrored(top), "/")),
      sourceRoot: fromPlace(join(top, "/")),
    };
    const [code, sourceMap] = splitSourceMap(module.code, relocation.original);
    if (module.format === "module") {
      const prepared = prepareEsModule(code, module.globals, shimmed.get(urlOf(path)) ?? []);
      return writeFileAtomic(place, withImportMeta(prepared, relocation) + sourceMap);
    }
    const body = await wrapCommonJs({ ...module, code }, asyncImports.get(path), compiler);
    writeFileAtomic(bodyOf(path), withImportMeta(body, relocation) + sourceMap);
    const urls = { source: relativeSpecifier(folder, urlOf(path)), body: fromPlace(bodyOf(path)) };
    writeFileAtomic(place, facadeCode(urls, module, asyncImports.has(path)));
  }));
  const hasEsModules = compiled.size > commonJs.size;
  for (const path of compiled.keys()) {
    const place = urlOf(placeOf(path));
    // Exempt the generated files from the entry that leads back to the project.
    for (const url of commonJs.has(path) ? [place, urlOf(bodyOf(path))] : [place]) imports[url] = url;
    for (const name of namesFor(path)) {
      imports[urlOf(name)] = place;
      if (hasEsModules) imports[urlOf(mirrored(name))] = place;
    }
  }
  writeFileAtomic(
    index,
    indexCode({
      files: commonJs,
      bodyUrl: (path) => urlOf(bodyOf(path)),
      runtimeUrl: runtime.module,
      relative: (url) => relativeSpecifier(folder, url),
      extendsRequire: mayRequire ||
        own.some(({ imports }) => imports.some(({ code }) => code === "node:module")) ||
        compiled.values().some((module) => module.format === "module" && module.globals.includes("require")),
    }),
  );

  const redirected = (url: string | undefined): string | undefined =>
    compiled.has(pathOf(url)) ? urlOf(placeOf(pathOf(url))) : undefined;
  for (const module of native) {
    const [moved, shims] = [redirected(module.url), scopes[module.url]];
    const url = moved ?? module.url;
    for (const { specifier, code } of module.imports) {
      if (Object.hasOwn(ENTRY_POINTS, specifier)) continue;
      // From its new place, a compiled file would not find its packages and shims.
      const target = redirected(code) ?? (moved && (shims?.[importMapKey(specifier, module.url)] ?? code));
      if (target) scopes[url] = { ...scopes[url], [importMapKey(specifier.replace(/\/$/, "/index"), url)]: target };
    }
  }
  modules.writeConfig({ imports, scopes });
  return true;
}

function findCommonJsFiles(
  compiled: ReadonlyMap<string, EmittedModule>,
  { config, own, graph, folder, imports, runtime }: ResolvedModules,
): Map<string, CommonJsFile> {
  const urls = new Set(own.map(({ url }) => url));
  const context = {
    folder,
    mapped: imports,
    runtimeRoot: new URL("../", runtime.module("library/mod.ts")).href,
    isCompiled: (path: string) => compiled.get(path)?.format === "commonjs",
    isOwn: (url: string) => urls.has(url),
  };
  const byPath = new Map(graph.values().map((module) => [pathOf(module.url), module]));
  return new Map([...compiled].flatMap(([path, module]) => {
    if (module.format !== "commonjs") return [];
    const known = byPath.get(path);
    const targets = resolveImportTargets(
      urlOf(path),
      known?.imports ?? guessImports(path, module.specifiers, config),
      context,
    );
    return [[path, { ...module, ...targets, isUnchecked: !known }]];
  }));
}

/** The paths that a computed import may use for `file`, and that mean no other file. */
function namesFor(file: string): string[] {
  const stem = file.replace(/\.m?tsx?$/, "");
  const short = /[\\/]index$/.test(stem) ? [stem, dirname(stem)] : [stem];
  const isFree = (name: string): boolean =>
    ["", ".ts", ".tsx", ".js"].every((ending) => name + ending === file || !tryStat(name + ending)?.isFile);
  return [file, ...[...short, stem + (file.endsWith(".mts") ? ".mjs" : ".js")].filter(isFree)];
}
