// What a project's package.json asks for, and how that is put to Deno.
import { type ConfigReader, STRING_MAP_SHAPE, STRING_SHAPE } from "./config_reader.ts";
import { findPackage } from "../files.ts";
import { ENTRY_POINTS } from "../installation.ts";

const SECTIONS = ["peerDependencies", "devDependencies", "dependencies", "optionalDependencies"] as const;

export type PackageJson =
  & { readonly type?: string }
  & {
    readonly [Section in typeof SECTIONS[number]]?: Readonly<Record<string, string>>;
  };

export const PACKAGE_JSON = {
  type: STRING_SHAPE,
  ...Object.fromEntries(SECTIONS.map((name) => [name, STRING_MAP_SHAPE])),
};

/** A package that package.json lists and no node_modules holds. */
export interface MissingPackage {
  readonly range: string;
  /** It is in `dependencies`, and so is installed even if no file imports it. */
  readonly isProduction: boolean;
}

/** The ranges by name, of every kind of dependency. */
export function listedDependencies(manifest: PackageJson): Record<string, string> {
  return Object.assign({}, ...SECTIONS.map((name) => manifest[name]));
}

export function missingPackages(
  manifest: PackageJson,
  folder: string,
  reader: ConfigReader,
): Record<string, MissingPackage> {
  const listed = Object.entries(listedDependencies(manifest))
    .filter(([name]) => !Object.hasOwn(ENTRY_POINTS, name) && !findPackage(name, folder));
  const lock = listed.length === 0 ? undefined : reader.find<PackageLock>([folder], LOCK_NAMES, LOCK)?.value;
  return Object.fromEntries(listed.map(([name, given]) => {
    const [, alias = "", range] = /^(npm:.[^@]*@)?(.*)$/s.exec(given)!;
    const simple = /[:/]/.test(range!) ? range! : (lock && lockedVersion(lock, name, given)) ?? simplifyRange(range!);
    return [name, { range: alias + simple, isNeeded: Object.hasOwn(manifest.dependencies ?? {}, name) }];
  }));
}

interface PackageLock {
  /** By path. The project itself is at "". */
  readonly packages?: Readonly<Record<string, PackageJson & { readonly version?: string }>>;
  /** By name, in the format of npm 6. */
  readonly dependencies?: Readonly<Record<string, { readonly version?: string }>>;
}

const LOCK_NAMES = ["npm-shrinkwrap.json", "package-lock.json"];
const LOCKED = { values: { keys: { version: STRING_SHAPE } } };
const LOCK = { packages: LOCKED, dependencies: LOCKED };

/** Nothing if package.json has been given another range since the lock was written. */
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

/** An `npm:` specifier takes no alternatives and no bounds. This gives a range that it takes, within the given one. */
export function simplifyRange(range: string): string {
  const versionOf = (simple: string): number[] => simple === "*" ? [Infinity] : partsOf(simple.replace(/^[~^]/, ""));
  return range.split("||").map(simplifyBounds)
    .reduce((best, other) => compare(versionOf(other), versionOf(best)) >= 0 ? other : best);
}

function simplifyBounds(range: string): string {
  const tidy = range.trim().replace(/^(\S+)\s+-\s+/, ">=$1 <=")
    .replace(/([<>=~^])\s*v?(?=\d)/g, "$1").replace(/^[=v](?=\d)/, "").replace(/^~>/, "~");
  if (!/[<>]/.test(tidy)) return tidy || "*";
  const [lower, upper] = [/>(=?)(\S+)/, /<(=?)(\S+)/].map((bound) => {
    const [, orEqual, version] = bound.exec(tidy) ?? [];
    return version === undefined ? undefined : { isIncluded: orEqual === "=", parts: partsOf(version) };
  });
  if (!upper) return "*";
  const end = upper.isIncluded ? next(upper.parts) : full(upper.parts);
  if (!lower) {
    // All of the last major, minor or patch version before the end.
    const at = end.findLastIndex((part) => part > 0);
    return at < 0 ? "0.0.0" : [...end.slice(0, at), end[at]! - 1].join(".");
  }
  const start = lower.isIncluded ? full(lower.parts) : next(lower.parts);
  const fits = (length: number): boolean => compare(next(start.slice(0, length)), end) <= 0;
  return (start[0]! > 0 && fits(1) ? "^" : fits(2) ? "~" : "") + start.join(".");
}

const partsOf = (version: string): number[] => (/^\d+(?:\.\d+){0,2}/.exec(version)?.[0] ?? "0").split(".").map(Number);
const full = (parts: readonly number[]): number[] => [...parts, 0, 0].slice(0, 3);
const compare = (a: readonly number[], b: readonly number[]): number =>
  full(a).map((part, i) => part - (b[i] ?? 0)).find(Boolean) ?? 0;
/** The first version after all that begin with `parts`. */
const next = (parts: readonly number[]): number[] => full([...parts.slice(0, -1), parts.at(-1)! + 1]);
