// The dependencies in a project's package.json, as `npm:` specifiers.
import { join } from "node:path";
import { type ConfigReader, STRING, STRING_MAP } from "./config_reader.ts";
import { findPackage } from "../files.ts";
import { ENTRY_POINTS } from "../../base/entry_points.ts";
import { requireDependency } from "../installation.ts";

const SECTIONS = ["peerDependencies", "devDependencies", "dependencies", "optionalDependencies"] as const;

export type PackageJson = { type?: string } & Partial<Record<typeof SECTIONS[number], Record<string, string>>>;

const PACKAGE_JSON = { type: STRING, ...Object.fromEntries(SECTIONS.map((name) => [name, STRING_MAP])) };

/** A package that package.json lists and no node_modules holds. */
export interface MissingPackage {
  readonly range: string;
  /** It is in `dependencies`, and so is installed even if no file imports it. */
  readonly isProduction: boolean;
}

/** Version ranges by package name, from all dependency sections. */
function listedDependencies(manifest: PackageJson): Record<string, string> {
  return Object.assign({}, ...SECTIONS.map((name) => manifest[name]));
}

export function readPackageJson(
  folder: string,
  reader: ConfigReader,
): { isModule: boolean; listed: string[]; missing: Record<string, MissingPackage> } | undefined {
  const manifest = reader.read<PackageJson>(join(folder, "package.json"), PACKAGE_JSON);
  if (!manifest) return undefined;
  const ranges = listedDependencies(manifest);
  const absent = Object.entries(ranges).filter(([name]) =>
    !Object.hasOwn(ENTRY_POINTS, name) && !findPackage(name, folder)
  );
  const lock = absent.length === 0 ? undefined : reader.find<PackageLock>([folder], LOCK_NAMES, LOCK)?.value;
  const missing = Object.fromEntries(absent.map(([name, given]) => {
    const [, alias = "", range] = /^(npm:.[^@]*@)?(.*)$/s.exec(given)!;
    const simple = /[:/]/.test(range!) ? range! : (lock && lockedVersion(lock, name, given)) ?? simplifyRange(range!);
    return [name, { range: alias + simple, isProduction: Object.hasOwn(manifest.dependencies ?? {}, name) }];
  }));
  return { isModule: manifest.type === "module", listed: Object.keys(ranges), missing };
}

interface PackageLock {
  /** By path. The project itself is at "". */
  readonly packages?: Readonly<Record<string, PackageJson & { readonly version?: string }>>;
  /** By name, in the format of npm 6. */
  readonly dependencies?: Readonly<Record<string, { readonly version?: string }>>;
}

const LOCK_NAMES = ["npm-shrinkwrap.json", "package-lock.json"];
const LOCKED = { values: { keys: { version: STRING } } };
const LOCK = { packages: LOCKED, dependencies: LOCKED };

/** Returns undefined if the range in package.json has changed since the lock was written. */
function lockedVersion({ packages, dependencies }: PackageLock, name: string, range: string): string | undefined {
  if (!packages) return dependencies?.[name]?.version?.replace(/^npm:.+@/, "");
  const isCurrent = !packages[""] || listedDependencies(packages[""])[name] === range;
  return isCurrent ? packages[`node_modules/${name}`]?.version : undefined;
}

/** A range or an `npm:` alias, as opposed to a path, a URL or a repository. */
export function isFromRegistry(range: string): boolean {
  return range.startsWith("npm:") || !/[:/]/.test(range);
}

export function npmSpecifier(name: string, range: string): string {
  return range.startsWith("npm:") ? range : `npm:${name}@${range}`;
}

/** An `npm:` specifier allows neither `||` nor comparators. This narrows a range to one that it allows. */
export function simplifyRange(range: string): string {
  const tidy = range.trim().replace(/([=~^])>?\s*v?(?=\d)/g, "$1").replace(/^[=v](?=\d)/, "");
  if (!/[<>|\s]/.test(tidy)) return tidy || "*";
  const semver = requireDependency<typeof import("semver")>("semver");
  if (!semver.validRange(tidy)) return tidy;
  if (tidy.includes("||")) {
    const start = (simple: string): string =>
      (semver.validRange(simple) && semver.minVersion(simple)?.version) ?? "0.0.0";
    const options = tidy.split("||").map(simplifyRange);
    return options.includes("*") ? "*" : options.sort((a, b) => semver.compare(start(a), start(b))).at(-1)!;
  }
  const comparators = new semver.Range(tidy).set[0]!;
  const upper = comparators.find(({ operator }) => operator.startsWith("<"));
  if (!upper) return "*";
  if (!/>|\s-\s/.test(tidy)) {
    if (upper.operator === "<=") return upper.semver.version;
    // The last major, minor or patch series below the bound.
    const end = [upper.semver.major, upper.semver.minor, upper.semver.patch];
    const at = end.findLastIndex((part) => part > 0);
    return at < 0 ? "0.0.0" : [...end.slice(0, at), end[at]! - 1].join(".");
  }
  const lowest = semver.minVersion(tidy);
  if (!lowest) return tidy;
  const candidates = [...lowest.major > 0 ? [`^${lowest}`] : [], `~${lowest}`];
  return candidates.find((candidate) => semver.subset(candidate, tidy)) ?? lowest.version;
}

/** The package that a bare specifier leads into, with its scope. */
export const packageNameOf = (specifier: string): string =>
  specifier.split("/", specifier[0] === "@" ? 2 : 1).join("/");
