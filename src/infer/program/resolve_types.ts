import { type API, ModuleKind, type ModuleResolutionEntry } from "typescript/async";
import type { ImportResolution, ProgramInput } from "../compiler.ts";

export type CompilerOptions = Parameters<API["createProgram"]>[1];

/** Completes Deno's resolutions with the declarations of each package, which the compiler finds. */
export async function resolveTypes(
  api: API,
  options: CompilerOptions,
  { resolutions, commonJs, ignoresExports }: ProgramInput,
): Promise<ModuleResolutionEntry[]> {
  await using plain = await api.createModuleResolver(options);
  await using legacy = ignoresExports
    ? await api.createModuleResolver({ ...options, resolvePackageJsonExports: false })
    : undefined;
  // CommonJS takes a package's `require` build, and may also import one that has only an ES build.
  const attempts = [
    ...commonJs?.length ? [{ resolver: plain, mode: ModuleKind.CommonJS } as const] : [],
    { resolver: plain, mode: ModuleKind.ESNext } as const,
    ...legacy ? [{ resolver: legacy, mode: ModuleKind.CommonJS } as const] : [],
  ];
  const findDeclarations = async (
    { name, folders }: NonNullable<ImportResolution["untyped"]>,
  ): Promise<string | undefined> => {
    for (const { resolver, mode } of attempts) {
      const found = await Promise.all(folders.map((from) => resolver.resolveModuleName(name, from, mode)));
      const typed = found.map((result) => result.resolvedModule?.resolvedFileName).find((file) =>
        /\.[cm]?ts$/.test(file ?? "")
      );
      if (typed) return typed;
    }
    return undefined;
  };
  // The compiler accepts one resolution per folder and specifier.
  const distinct = new Map(
    resolutions.map((resolution) => [`${resolution.folder}\0${resolution.specifier}`, resolution]),
  );
  const entries = await Promise.all([...distinct.values()].map(async ({ specifier, folder, file, untyped }) => {
    const resolvedFileName = (untyped && await findDeclarations(untyped)) ?? file;
    return resolvedFileName
      ? [{ moduleName: specifier, containingDirectory: folder, result: { resolvedFileName } }]
      : [];
  }));
  return entries.flat();
}
