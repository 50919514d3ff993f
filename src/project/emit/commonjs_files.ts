// Generates the ES modules that carry compiled CommonJS files to `base/commonjs_loader.ts`.
import { fileURLToPath, pathToFileURL } from "node:url";
import { COMPILED_INDEX } from "../../base/commonjs.ts";
import { digestOfFile } from "../../base/commonjs_loader.ts";
import type { CommonJsEmit, Compiler } from "../../infer/compiler.ts";
import { exportMembers } from "./commonjs_shim.ts";
import type { ImportTargets } from "./import_targets.ts";
import { usesImportMeta } from "./relocate.ts";

export interface CommonJsFile extends CommonJsEmit, ImportTargets {
  /** Only a computed path leads to it. */
  readonly isUnchecked: boolean;
}

/** An import that only types use is in the graph, but not in the code. */
export function isRequired(specifier: string, { code }: CommonJsEmit): boolean {
  return code.includes(`require("${specifier}")`) || code.includes(`require('${specifier}')`);
}

/** By file: the specifiers that may load asynchronously. A file is absent if it can always load synchronously. */
export function findAsyncImports(
  files: ReadonlyMap<string, CommonJsFile>,
  preloaded: string,
): Map<string, Set<string>> {
  const found = new Map<string, Set<string>>();
  const importers = Map.groupBy(
    [...files].flatMap(([path, { commonJs, dynamic }]) =>
      Object.entries(commonJs).filter(([specifier]) => !dynamic.has(specifier)).map(([specifier, url]) => ({
        path,
        specifier,
        target: fileURLToPath(url),
      }))
    ),
    ({ target }) => target,
  );
  for (const [path, { esModules, dynamic, hasTopLevelAwait }] of files) {
    const specifiers = Object.keys(esModules).filter((specifier) =>
      esModules[specifier] !== preloaded && !dynamic.has(specifier)
    );
    if (hasTopLevelAwait || specifiers.length > 0) found.set(path, new Set(specifiers));
  }
  // Iterating a Map also visits the entries that are added on the way.
  for (const target of found.keys()) {
    for (const { path, specifier } of importers.get(target) ?? []) {
      found.set(path, (found.get(path) ?? new Set<string>()).add(specifier));
    }
  }
  return found;
}

/**
 * Wraps the compiler's output in a function. The output is changed only for what CommonJS cannot express: a wait before
 * each of `asyncImports` and inside each `import()`. No line moves, so the source map holds.
 */
export async function wrapCommonJs(
  { code, hasTopLevelAwait }: CommonJsEmit,
  asyncImports: ReadonlySet<string> | undefined,
  compiler: Compiler,
): Promise<string> {
  const insertions: [offset: number, text: string][] = [];
  if (asyncImports?.size || code.includes("=> __importStar(")) {
    const { topLevel, dynamic } = await compiler.findRequireCalls(code);
    for (const { specifier, statementStart } of topLevel) {
      if (asyncImports?.has(specifier)) insertions.push([statementStart, `yield ${JSON.stringify(specifier)}; `]);
    }
    for (const { argument, start, end } of dynamic) {
      insertions.push([start, `__preload(${argument}).then(() => `], [end, ")"]);
    }
  }
  const body = insertions.toSorted(([a], [b]) => a - b)
    .reduceRight((text, [offset, inserted]) => text.slice(0, offset) + inserted + text.slice(offset), code);
  const kind = hasTopLevelAwait ? "async function*" : asyncImports ? "function*" : "function";
  const meta = usesImportMeta(code) ? "export const __meta = import.meta;\n" : "";
  // The inner block lets the file declare its own `module` or `__dirname`.
  return `export default ${kind} (exports, require, module, __filename, __dirname, __preload) { {${body}\n} }\n${meta}`;
}

/**
 * The ES module that stands for a CommonJS file wherever one imports it, or a worker starts from it. `source` is relative
 * to the index, and `body` to this module.
 */
export function facadeCode(
  { source, body }: { readonly source: string; readonly body: string },
  { code, names, variables, hasOnlyEsExports }: CommonJsEmit,
  isAsync: boolean,
): string {
  const main = usesImportMeta(code)
    ? `import { __meta } from ${JSON.stringify(body)};\n__meta.main = import.meta.main;\n`
    : "";
  const whole = !hasOnlyEsExports
    ? `export default exports?.__esModule && "default" in exports ? exports.default : exports;
export { exports as "module.exports" };\n`
    : names.includes("default")
    ? "export default exports.default;\n"
    : "";
  const constants = exportMembers(names.filter((name) => !variables.includes(name)), "exports");
  const live = variables.filter((name) => name !== "default").map((name) => JSON.stringify(name)).map((name, i) =>
    `let v${i};\nloader.watchVariables(() => v${i} = exports?.[${name}]);\nexport { v${i} as ${name} };\n`
  );
  return `import loader from "${COMPILED_INDEX}";
${main}const { exports } = ${isAsync ? "await loader.loadAsync" : "loader.load"}(${JSON.stringify(source)});
${whole}${constants}${live.join("")}`;
}

export interface IndexInput {
  readonly files: ReadonlyMap<string, CommonJsFile>;
  /** The URL of the module that `wrapCommonJs` made for a file. */
  readonly bodyUrl: (path: string) => string;
  /** The URL of one of ndc-deno's modules. */
  readonly runtimeUrl: (module: string) => string;
  readonly relative: (url: string) => string;
  /** Something other than the loader may call Node's `require` first: a file that Deno runs, or `createRequire`. */
  readonly extendsRequire: boolean;
}

/** The module that creates the project's loader. */
export function indexCode({ files, bodyUrl, runtimeUrl, relative, extendsRequire }: IndexInput): string {
  const quote = (url: string): string => JSON.stringify(relative(url));
  const table = (urls: Readonly<Record<string, string>>): string =>
    JSON.stringify(Object.fromEntries(Object.entries(urls).map(([specifier, url]) => [specifier, relative(url)])));
  // Static imports, because Deno can deadlock if `require` loads an ES module while an `import()` is in progress.
  const imports = [...files.keys()].map((path, i) => `import body${i} from ${quote(bodyUrl(path))};\n`);
  const rows = [...files].map(([path, { commonJs, esModules, isUnchecked, variables }], i) => {
    const digest = isUnchecked ? `, digest: "${digestOfFile(path)}"` : "";
    const watched = variables.length > 0 ? `, variables: ${JSON.stringify(variables)}` : "";
    const fields = `body: body${i}${watched}, commonJs: ${table(commonJs)}, esModules: ${table(esModules)}${digest}`;
    return `  ${quote(pathToFileURL(path).href)}: { ${fields} },\n`;
  });
  const builtins = [
    ...new Set(
      files.values().flatMap((file) => file.builtins.filter((name) => isRequired(name, file))),
    ),
  ];
  imports.push(...builtins.map((name, i) => `import builtin${i} from "${name.replace(/^(?:node:)?/, "node:")}";\n`));
  const library = quote(runtimeUrl("library/mod.ts"));
  return `import { extendRequire } from ${quote(runtimeUrl("base/commonjs.ts"))};
import { CommonJsLoader } from ${quote(runtimeUrl("base/commonjs_loader.ts"))};
import * as library from ${library};
${imports.join("")}
const host = {
  url: import.meta.url,
  resolve: (specifier) => import.meta.resolve(specifier),
  importModule: (specifier) => import(specifier),
  preloaded: { ${library}: library },
  builtins: { ${builtins.map((name, i) => `"${name}": builtin${i}`).join(", ")} },
};
export default new CommonJsLoader(host, {
${rows.join("")}});
${extendsRequire ? "extendRequire();\n" : ""}`;
}
