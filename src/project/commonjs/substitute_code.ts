// Turns the compiler's JavaScript for a file into its substitute. No line moves, so the source map still holds.
import { COMMONJS_SUPPORT } from "../../base/commonjs.ts";
import { type ImportUsage, USES_EXPORTS } from "./detect.ts";
import { exportingAll } from "./shims.ts";

export interface Surroundings {
  /** The original's address, from the substitute. */
  readonly address: string;
  /** Node would run the original as CommonJS. */
  readonly isCommonJs: boolean;
  /** The specifiers of the CommonJS modules that it imports. */
  readonly commonJsImports: readonly string[];
  /** What other files take from it. */
  readonly takings: readonly ImportUsage[];
}

/** The compiler's JavaScript for a file with `export =` has what it exports in the variable `__all`. */
export const hasOneExport = (code: string): boolean => code.includes('__all as "module.exports"');

export function substituteCode(
  compiled: string,
  { address, isCommonJs, commonJsImports, takings }: Surroundings,
): string {
  const [, body, map] = /^([^]*?)(?:^\/\/# sourceMappingURL=data:application\/json;base64,(\S+)\s*)?(?![^])/m.exec(
    compiled,
  )!;
  // An import map cannot lead from a name that ends in a slash to a file.
  let code = commonJsImports.reduce(withWholeNamespace, body!)
    .replace(/^((?:import|export)\b.*["']\.(?:[^"']*)\/)(["'];)$/gm, "$1index$2");
  if (hasOneExport(code)) code += `\n${exportingAll(takings)}`;
  else if (isCommonJs && USES_EXPORTS.test(code)) code = withModuleExports(code, address);
  if (code.includes("__commonJs.")) code += `\nimport * as __commonJs from "${COMMONJS_SUPPORT}";\n`;
  return (code.includes("import.meta") ? metaOf(address) : "") + code + (map ? sourceMapOf(map, address) : "");
}

/** An ES namespace has only the names that are known before the module runs. */
function withWholeNamespace(code: string, specifier: string): string {
  const statement = `(?<=^|; )(import (?:\\S+, )?\\* as )(\\S+)(?<!\\$module)( from ["']${
    RegExp.escape(specifier)
  }["'];)`;
  return code.replace(
    new RegExp(statement, "m"),
    (_, head, name, tail) =>
      `${head}${name}$all${tail} const ${name} = __commonJs.namespaceOf(${name}$all["module.exports"]);`,
  );
}

function withModuleExports(code: string, address: string): string {
  const declares = (name: string): boolean =>
    new RegExp(
      `(?:^|; )(?:export )?(?:const|let|var|import|function|class) [^=("'\\n]*(?<![\\w$])${name}(?![\\w$])`,
      "m",
    )
      .test(code);
  // A file that mentions `require.main` comes with a `module`.
  const hasOurs = /^.*const module = \{ exports: \{\} \}; /.test(code);
  const head = "const __module = { exports: {} }, __exports = __module.exports; " +
    (declares("module") ? "" : "const module = __module; ") + (declares("exports") ? "" : "let exports = __exports; ");
  return `${head}${hasOurs ? code.replace("const module = { exports: {} }; ", "const module = __module; ") : code}
import * as __declared from ${JSON.stringify(address)};
const __all = __commonJs.exportsOf(__module, __exports, __declared);
export { __all as "module.exports" };\n`;
}

/** Makes `import.meta` name the original. */
function metaOf(address: string): string {
  return `import.meta.url = new URL(${JSON.stringify(address)}, import.meta.url).href; ` +
    'import.meta.filename = process.getBuiltinModule("node:url").fileURLToPath(import.meta.url); ' +
    'import.meta.dirname = process.getBuiltinModule("node:path").dirname(import.meta.filename); ';
}

/** Makes stack traces name the original. */
function sourceMapOf(encoded: string, address: string): string {
  const map = JSON.parse(new TextDecoder().decode(Uint8Array.fromBase64(encoded)));
  const moved = new TextEncoder().encode(JSON.stringify({ ...map, sources: [address] })).toBase64();
  return `//# sourceMappingURL=data:application/json;base64,${moved}`;
}
