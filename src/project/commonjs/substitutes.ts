// Puts the compiler's JavaScript in place of the files that Deno cannot run as they are. It is done with the import
// map, because load hooks break `require` of JSON and every remote import.
import { dirname, join, relative } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { sourceUrl } from "../../manifest/read.ts";
import type { Manifest } from "../../manifest/types.ts";
import { findImportUsage } from "./detect.ts";
import { ancestorFolders, isInside, relativeSpecifier, tryStat, writeFileAtomic } from "../files.ts";
import type { ImportMap } from "../config/deno_json.ts";
import type { GraphModule } from "../modules/module_graph.ts";
import { ENTRY_POINTS } from "../../base/entry_points.ts";
import { importMapKey } from "./shims.ts";
import { hasOneExport, substituteCode } from "./substitute_code.ts";

/** The project that a manifest's `rewritten` files belong to. */
export interface Originals {
  readonly entry: string;
  readonly modules: readonly GraphModule[];
  readonly shims: ImportMap["scopes"];
  readonly isCommonJs: boolean;
}

const urlOf = (path: string): string => pathToFileURL(path).href;
const pathOf = (url: string | undefined): string => url?.startsWith("file:") ? fileURLToPath(url) : "";

/** Writes the `rewritten` files of a manifest into `folder`, and gives the shims with what leads to and from them. */
export function writeSubstitutes(
  rewritten: NonNullable<Manifest["rewritten"]>,
  { entry, modules, shims, isCommonJs }: Originals,
  folder: string,
): ImportMap {
  const compiled = new Map(
    Object.entries(rewritten).map(([path, code]) => [fileURLToPath(sourceUrl(path, pathToFileURL(entry))), code]),
  );
  // The substitutes lie in a mirror of the project, so that an `import()` of a computed path can be led back to it.
  const above = ancestorFolders(dirname(entry));
  const top = above.find((top) => [folder, ...compiled.keys()].every((path) => isInside(top, path))) ?? above.at(-1)!;
  const mirrored = (path: string): string => join(folder, "rewritten", relative(top, path));
  const substituteFor = (url: string | undefined): string | undefined =>
    compiled.has(pathOf(url)) ? urlOf(`${mirrored(pathOf(url))}.mjs`) : undefined;

  const imports: ImportMap["imports"] = { [urlOf(join(mirrored(top), "/"))]: urlOf(join(top, "/")) };
  for (const [file, code] of compiled) {
    const place = `${mirrored(file)}.mjs`;
    const module = modules.find(({ url }) => pathOf(url) === file);
    const commonJsImports = module?.imports.filter(({ specifier, code }) =>
      hasOneExport(compiled.get(pathOf(code)) ?? "") ||
      (!code?.endsWith(".json") &&
        shims[module.url]?.[importMapKey(specifier, module.url)]?.startsWith(urlOf(join(folder, "shims"))))
    ).map(({ specifier }) =>
      specifier
    ) ?? [];
    const takings = !hasOneExport(code)
      ? []
      : modules.flatMap(({ url, imports }) =>
        imports.filter(({ code }) => pathOf(code) === file).map((entry) => findImportUsage(entry, url))
      );
    const address = relativeSpecifier(dirname(place), urlOf(file));
    writeFileAtomic(place, substituteCode(code, { address, isCommonJs, commonJsImports, takings }));
    // `require` has Deno resolve the place once more.
    imports[urlOf(place)] = urlOf(place);
    for (const name of namesFor(file)) imports[urlOf(name)] = imports[urlOf(mirrored(name))] = urlOf(place);
  }

  const scopes = { ...shims };
  for (const module of modules) {
    const moved = substituteFor(module.url);
    for (const { specifier, code } of module.imports) {
      if (Object.hasOwn(ENTRY_POINTS, specifier)) continue;
      // From its new place, a substitute would not find its packages and shims by itself.
      const target = substituteFor(code) ??
        (moved && (shims[module.url]?.[importMapKey(specifier, module.url)] ?? code));
      const url = moved ?? module.url;
      if (target) scopes[url] = { ...scopes[url], [importMapKey(specifier.replace(/\/$/, "/index"), url)]: target };
    }
  }
  return { imports, scopes };
}

/** The paths by which an import that is not known in advance may mean `file`, and no other file. */
function namesFor(file: string): string[] {
  const stem = file.replace(/\.m?tsx?$/, "");
  const short = /[\\/]index$/.test(stem) ? [stem, dirname(stem)] : [stem];
  const isFree = (name: string): boolean =>
    ["", ".ts", ".tsx", ".js"].every((ending) => name + ending === file || !tryStat(name + ending)?.isFile);
  return [file, ...[...short, stem + (file.endsWith(".mts") ? ".mjs" : ".js")].filter(isFree)];
}
