import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { lazy } from "../../base/lazy.ts";
import { runDeno } from "../run_deno.ts";

/** One import in a module. */
export interface ModuleImport {
  readonly specifier: string;
  /** The URLs of the code and of its declarations. Either may be missing. */
  readonly code: string | undefined;
  readonly types: string | undefined;
  readonly error: string | undefined;
  readonly hasAttribute: boolean;
  readonly isDynamic: boolean;
  readonly isTypeOnly: boolean;
  /** The line of the specifier, counted from 0. */
  readonly line: number;
}

export interface GraphModule {
  readonly url: string;
  /** Its file, which for a remote module is the vendored copy. */
  readonly local: string | undefined;
  readonly imports: readonly ModuleImport[];
}

interface RawTarget {
  readonly specifier?: string;
  readonly error?: string;
  readonly span: { readonly start: { readonly line: number } };
}

interface RawModule {
  readonly specifier: string;
  readonly local?: string;
  readonly error?: string;
  readonly typesDependency?: { readonly dependency?: RawTarget };
  readonly dependencies?: readonly {
    specifier: string;
    code?: RawTarget;
    type?: RawTarget;
    assertionType?: string;
    isDynamic?: boolean;
  }[];
}

/** Runs `deno info`, which also fetches remote modules. Returns the modules by URL. */
export async function readModuleGraph(
  entry: string,
  folder: string,
  config: string,
): Promise<Map<string, GraphModule>> {
  const args = ["info", "--json", "--allow-import", "--config", config, pathToFileURL(entry).href];
  const { modules, redirects }: { modules: RawModule[]; redirects: Record<string, string> } = JSON.parse(
    await runDeno(args, folder, "reading the imports"),
  );
  const byUrl = new Map(modules.map((module) => [module.specifier, module]));
  const follow = (url: string | undefined, hops = 0): string | undefined =>
    url && redirects[url] && hops < 20 ? follow(redirects[url], hops + 1) : url;

  const isRemote = (url: string): boolean => /^https?:/.test(url);
  const lookup = modules.some(({ specifier }) => isRemote(specifier))
    ? await lazy<typeof import("./vendored_file.ts")>(import.meta, "./vendored_file.ts")
    : undefined;

  return new Map(modules.map(({ specifier: url, local: given, dependencies = [] }) => {
    const local = isRemote(url) ? lookup!.vendoredFile(url, join(folder, "vendor")) : given;
    const imports = dependencies.filter((entry) => entry.code ?? entry.type).map((entry): ModuleImport => {
      const [code, named] = [follow(entry.code?.specifier), follow(entry.type?.specifier)];
      const target = byUrl.get(named ?? code ?? "");
      return {
        specifier: entry.specifier,
        code,
        types: follow(target?.typesDependency?.dependency?.specifier) ?? named,
        error: entry.code?.error ?? (code ? undefined : entry.type?.error) ?? byUrl.get(code ?? named ?? "")?.error,
        hasAttribute: entry.assertionType !== undefined,
        isDynamic: entry.isDynamic === true,
        isTypeOnly: entry.code === undefined,
        line: (entry.code ?? entry.type)!.span.start.line,
      };
    });
    return [url, { url, local, imports }];
  }));
}
