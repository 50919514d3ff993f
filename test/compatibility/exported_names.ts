import { API, SymbolFlags } from "typescript/async";

const ENTRY_POINTS = {
  "ndc-deno": "src/library/mod.ts",
  "ndc-deno/db": "src/db/mod.ts",
  "ndc-deno/events": "src/events/mod.ts",
  "ndc-deno/testing": "src/testing/mod.ts",
};

/** What each entry point of the checkout at `root` exports: `name` for a value, and `type name` for a type. */
export async function exportedNames(root: string) {
  await using api = new API();
  const files = Object.values(ENTRY_POINTS).map((path) => root + path);
  const compilerOptions = { module: "preserve", allowImportingTsExtensions: true, noEmit: true, types: [] };
  const { options } = await api.parseJsonConfigFileContent({ compilerOptions, files }, { configDirectory: root });
  const program = await api.createProgram(files, options as Parameters<API["createProgram"]>[1]);
  const { checker } = program.getProject();
  const names: Record<string, string[]> = {};
  for (const [entry, path] of Object.entries(ENTRY_POINTS)) {
    const values = Object.keys(await import(`file://${root}${path}`));
    const module = await checker.getSymbolOfSourceFile(root + path);
    const types = [];
    for (const symbol of await checker.getExportsOfModule(module!)) {
      const target = symbol.flags & SymbolFlags.Alias ? await checker.getAliasedSymbol(symbol) : symbol;
      if (!await checker.isUnknownSymbol(target) && target.flags & SymbolFlags.Type) types.push(`type ${symbol.name}`);
    }
    names[entry] = [...values, ...types].sort();
  }
  return names;
}
