// Puts the compiler's JavaScript in place of the files that Deno cannot run as they are. It is done with the import
// map, because load hooks break `require` of JSON and every remote import.
import { basename, dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { digest, sourceUrl } from "../manifest/read.ts";
import type { Manifest } from "../manifest/types.ts";
import { addressFrom, writeFile } from "./files.ts";
import type { ImportMap } from "./layout.ts";
import type { Module } from "./module_graph.ts";
import { ENTRY_POINTS } from "./product.ts";
import { keyOf } from "./shims.ts";

/** Writes the `rewritten` files of a manifest into `folder`, and gives `shims` with what leads to and from them. */
export async function writeSubstitutes(
  rewritten: NonNullable<Manifest["rewritten"]>,
  entry: string,
  modules: readonly Module[],
  shims: ImportMap["scopes"],
  folder: string,
): Promise<ImportMap> {
  const imports: ImportMap["imports"] = {};
  for (const [path, code] of Object.entries(rewritten)) {
    const original = pathToFileURL(fileURLToPath(sourceUrl(path, pathToFileURL(entry)))).href;
    const file = join(folder, "rewritten", (await digest(path)).slice(0, 12), `${basename(path)}.mjs`);
    writeFile(file, asIfAt(addressFrom(dirname(file), original), code));
    imports[original] = pathToFileURL(file).href;
  }
  const substituteFor = (url: string): string | undefined =>
    url.startsWith("file:") ? imports[pathToFileURL(fileURLToPath(url)).href] : undefined;
  const scopes = { ...shims };
  for (const module of modules) {
    const moved = substituteFor(module.url);
    for (const { specifier, code } of module.imports) {
      if (Object.hasOwn(ENTRY_POINTS, specifier)) continue;
      // From its new place, a substitute would find none of its imports by itself.
      const target = (code && substituteFor(code)) ??
        (moved && (shims[module.url]?.[keyOf(specifier, module.url)] ?? code));
      const url = moved ?? module.url;
      if (target) scopes[url] = { ...scopes[url], [keyOf(specifier.replace(/\/$/, "/index"), url)]: target };
    }
  }
  return { imports, scopes };
}

/** Makes `import.meta` and stack traces name the original, which is at the relative `address`. */
function asIfAt(address: string, code: string): string {
  const meta = `import.meta.url = new URL(${JSON.stringify(address)}, import.meta.url).href; ` +
    'import.meta.filename = process.getBuiltinModule("node:url").fileURLToPath(import.meta.url); ' +
    'import.meta.dirname = process.getBuiltinModule("node:path").dirname(import.meta.filename); ';
  const mapped = code.replace(/(?<=^\/\/# sourceMappingURL=data:application\/json;base64,)\S+\s*$/m, (encoded) => {
    const map = JSON.parse(new TextDecoder().decode(Uint8Array.fromBase64(encoded.trim())));
    return new TextEncoder().encode(JSON.stringify({ ...map, sources: [address] })).toBase64();
  });
  // An import map cannot lead from a name that ends in a slash to a file.
  const named = mapped.replace(/^((?:import|export)\b.*["']\.(?:[^"']*)\/)(["'];)$/gm, "$1index$2");
  return (code.includes("import.meta") ? meta : "") + named;
}
