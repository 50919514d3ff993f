// Lets compiled code run from the cache as if it were at its source's place. No line moves, so the source map holds.
import { NAMESPACE_EXPORT } from "./commonjs_shim.ts";

/** What CommonJS's variables are in an ES module. */
const GLOBALS: Readonly<Record<string, string>> = {
  __dirname: "import.meta.dirname",
  __filename: "import.meta.filename",
  require: 'process.getBuiltinModule("node:module").createRequire(import.meta.url)',
  module: "{ exports: {} }",
};

/**
 * Declares the CommonJS variables that an ES module uses, makes its folder imports explicit, and gives `import * as` of
 * each of `shimmed` all that the CommonJS file exports.
 */
export function prepareEsModule(code: string, globals: readonly string[], shimmed: readonly string[]): string {
  const declarations = globals.map((name) => `const ${name} = ${GLOBALS[name]}; `).join("");
  code = code.replace(
    /^(import (?:\S+, )?)\* (as \S+)(?= from ["'](.*)["'];)/gm,
    (whole, head, name, specifier) => shimmed.includes(specifier) ? `${head}{ "${NAMESPACE_EXPORT}" ${name} }` : whole,
  );
  // An import map cannot lead from a specifier with a trailing slash to a file.
  return declarations + code.replace(/^((?:import|export)\b.*["']\.[^"']*\/)(["'];)$/gm, "$1index$2");
}

/** Separates the inline source map from the code, and points it at the original so that stack traces name that. */
export function splitSourceMap(code: string, original: string): [code: string, sourceMap: string] {
  const prefix = "//# sourceMappingURL=data:application/json;base64,";
  const at = code.lastIndexOf(prefix);
  const map = JSON.parse(new TextDecoder().decode(Uint8Array.fromBase64(code.slice(at + prefix.length).trim())));
  const encoded = new TextEncoder().encode(JSON.stringify({ ...map, sources: [original] })).toBase64();
  return [code.slice(0, at), prefix + encoded];
}

/** URLs relative to a compiled file. */
export interface Relocation {
  readonly original: string;
  /** The folder of the compiled files, and the folder of the project that it mirrors. */
  readonly compiledRoot: string;
  readonly sourceRoot: string;
}

export const usesImportMeta = (code: string): boolean => code.includes("import.meta");

/** Makes `import.meta` describe the original, and its `resolve` give source files in place of compiled ones. */
export function withImportMeta(code: string, { original, compiledRoot, sourceRoot }: Relocation): string {
  if (!usesImportMeta(code)) return code;
  const url = (relative: string): string => `new URL(${JSON.stringify(relative)}, import.meta.url).href`;
  const prologue = String.raw`{
    const { URL, process } = globalThis, resolve = import.meta.resolve.bind(import.meta);
    const original = ${url(original)}, compiled = ${url(compiledRoot)}, sources = ${url(sourceRoot)};
    import.meta.url = original;
    import.meta.filename = process.getBuiltinModule("node:url").fileURLToPath(original);
    import.meta.dirname = process.getBuiltinModule("node:path").dirname(import.meta.filename);
    import.meta.resolve = (specifier) => {
      const found = resolve(/^\.\.?\//.test(specifier) ? new URL(specifier, original).href : specifier);
      return found.startsWith(compiled) ? sources + found.slice(compiled.length, -".mjs".length) : found;
    };
  } `;
  return prologue.split("\n").map((line) => line.trim()).join(" ") + code;
}
