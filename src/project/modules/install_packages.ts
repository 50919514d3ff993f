// Installs into the cache the npm packages that the project's node_modules lacks.
import { join } from "node:path";
import { sourceDigest } from "../../manifest/read.ts";
import { runDeno } from "../run_deno.ts";
import { removePath, tryReadJson, tryStat, writeJson } from "../files.ts";
import type { ImportMap } from "../config/deno_json.ts";
import type { ModuleConfig } from "../config/module_config.ts";
import type { GraphModule, ModuleImport } from "./module_graph.ts";
import { isFromRegistry, npmSpecifier } from "../config/package_json.ts";

interface PackageReference {
  readonly name: string;
  readonly range: string;
  readonly subpath: string;
}

/** The npm package that an import names, directly or through the import map. */
export function findPackageReference(
  specifier: string,
  referrer: string,
  { imports, scopes }: ImportMap,
): PackageReference | undefined {
  const inScope = Object.keys(scopes).filter((scope) => referrer.startsWith(scope)).sort().reverse().map((scope) =>
    scopes[scope]!
  );
  const mapped = [...inScope, imports].flatMap((map) => {
    const key = Object.keys(map).filter((key) => specifier === key || specifier.startsWith(key.replace(/\/?$/, "/")))
      .sort().at(-1);
    return key === undefined ? [] : [map[key] + specifier.slice(key.length)];
  })[0] ?? specifier;
  const [, name, range = "*", subpath = ""] = /^npm:\/?((?:@[^/]+\/)?[^/@]+)(?:@([^/]+))?(\/.*)?$/.exec(mapped) ?? [];
  return name === undefined ? undefined : { name, range: decodeURIComponent(range), subpath };
}

/** Written after a successful install, so that an interrupted one is repeated. */
const INSTALL_RECORD = "installed.json";

interface InstallRecord {
  readonly dependencies: Record<string, string>;
  readonly lock: string | undefined;
  readonly skippedScripts?: boolean;
}

/** Whether the packages in `folder` were installed without the scripts that they would normally run. */
export function hasSkippedScripts(folder: string): boolean {
  return tryReadJson<InstallRecord>(join(folder, INSTALL_RECORD))?.skippedScripts === true;
}

/** Installs missing or changed packages. Returns whether it installed anything. */
export async function installPackages(
  modules: Iterable<GraphModule>,
  config: ModuleConfig,
  folder: string,
  ignoreScripts: boolean,
): Promise<boolean> {
  const isOurs = (url: string | undefined): boolean => !!url?.includes("/node_modules/.deno/");
  const lacks = (entry: ModuleImport): boolean => entry.error !== undefined && entry.code === undefined;
  const imported = [...modules].flatMap(({ url, imports }) =>
    imports.filter((entry) => lacks(entry) || isOurs(entry.code ?? entry.types)).flatMap((entry) => {
      const reference = findPackageReference(entry.specifier, url, config);
      return reference ? [{ ...reference, isLacking: lacks(entry) }] : [];
    })
  );
  // A package may load a peer that no file of the project imports, so all of `dependencies` is installed.
  const listed = Object.entries(config.missingPackages)
    .filter(([name, { range, isProduction }]) =>
      isFromRegistry(range) && (isProduction || (name.startsWith("@types/") && name !== "@types/node"))
    );
  const dependencies: Record<string, string> = Object.fromEntries(listed.map(([name, { range }]) => [name, range]));
  const before = tryReadJson<InstallRecord>(join(folder, INSTALL_RECORD));
  const lock = config.lockFile && await sourceDigest(Deno.readTextFileSync(config.lockFile));
  // An installed package that still has no code is types-only; reinstalling would not help.
  const isOnlyTypes = ({ name, range }: PackageReference): boolean =>
    before?.dependencies[name] === range && !!tryStat(join(folder, "node_modules", name));
  const needsScripts = before?.skippedScripts && !ignoreScripts;
  const isCurrent = !needsScripts && listed.every(([name, { range }]) => before?.dependencies[name] === range) &&
    (!before || (before.lock === lock && !!tryStat(join(folder, "node_modules"))));
  if (isCurrent && !imported.some((reference) => reference.isLacking && !isOnlyTypes(reference))) return false;

  for (const { name, range } of imported) {
    if (config.missingPackages[name]?.range === range) dependencies[name] = range;
    else if ((dependencies[name] ??= range) !== range) {
      dependencies[`${name}-${range}`.replace(/[^a-z\d]+/gi, "-").replace(/^-|-$/g, "")] = `npm:${name}@${range}`;
    }
  }
  removePath(join(folder, INSTALL_RECORD));
  if (needsScripts) removePath(join(folder, "node_modules"));
  // npm runs install scripts by default and Deno does not. Follow the tool that the project uses.
  const allowed = config.isNode || config.installOptions.allowScripts;
  await install(dependencies, config, folder, ignoreScripts ? undefined : allowed);
  const skippedScripts = ignoreScripts && !!allowed;
  writeJson(join(folder, INSTALL_RECORD), { dependencies, lock, skippedScripts } satisfies InstallRecord);
  return true;
}

async function install(
  dependencies: Record<string, string>,
  config: ModuleConfig,
  folder: string,
  allowScripts: unknown,
): Promise<void> {
  const { configFolder, lockFile, installOptions } = config;
  const npmrc = configFolder && join(configFolder, ".npmrc");
  const imports = Object.fromEntries(
    Object.entries(dependencies).map(([name, range]) => [name, npmSpecifier(name, range)]),
  );
  writeJson(join(folder, "package.json"), { private: true, type: "module", dependencies });
  const settings = {
    workspace: [],
    imports,
    nodeModulesDir: "auto",
    lock: "install.lock",
    ...installOptions,
    allowScripts,
  };
  writeJson(join(folder, "install.json"), settings);
  if (lockFile) Deno.copyFileSync(lockFile, join(folder, "install.lock"));
  if (npmrc && tryStat(npmrc)) Deno.copyFileSync(npmrc, join(folder, ".npmrc"));
  console.error("Installing %s", Object.values(imports).map((specifier) => specifier.slice("npm:".length)).join(", "));
  try {
    const scripts = allowScripts === true ? ["--allow-scripts"] : [];
    await runDeno(["install", "--config", "install.json", ...scripts], folder, "installing packages");
  } finally {
    removePath(join(folder, ".npmrc"));
  }
}
