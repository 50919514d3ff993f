// Reads deno.json, package.json and tsconfig.json, and validates only the keys that we use.
import { join } from "node:path";
import { describeValue, formatPath } from "../../base/describe.ts";
import { isObject, own } from "../../base/json.ts";
import { CliError } from "../../base/cli_error.ts";
import { displayPath, readText } from "../files.ts";
import { parseJsoncObject } from "./jsonc.ts";

/** The allowed forms of a value. For an object, either its `keys` or all its `values` are checked. */
export interface ConfigShape {
  readonly scalars?: readonly ("string" | "boolean")[];
  readonly items?: ConfigShape;
  readonly keys?: Readonly<Record<string, ConfigShape>>;
  readonly values?: ConfigShape;
}

export const STRING: ConfigShape = { scalars: ["string"] };
export const STRINGS: ConfigShape = { items: STRING };
export const STRING_MAP: ConfigShape = { values: STRING };

export interface ConfigFile<T> {
  readonly file: string;
  readonly folder: string;
  readonly value: T;
}

/** Records every path that it tries, for cache invalidation. */
export class ConfigReader {
  readonly visited: Set<string> = new Set();

  /** Returns undefined for a missing file. A null key counts as absent. */
  read<T>(path: string, keys: ConfigShape["keys"]): T | undefined {
    this.visited.add(path);
    const text = readText(path);
    if (text === undefined) return undefined;
    const value = parseJsoncObject(text, path);
    validateShape(value, { keys }, path, []);
    return value as T;
  }

  /** Reads the first file that exists, searching folder by folder. */
  find<T>(folders: readonly string[], names: readonly string[], keys: ConfigShape["keys"]): ConfigFile<T> | undefined {
    for (const folder of folders) {
      for (const file of names.map((name) => join(folder, name))) {
        const value = this.read<T>(file, keys);
        if (value) return { file, folder, value };
      }
    }
    return undefined;
  }
}

function validateShape(value: unknown, shape: ConfigShape, file: string, at: readonly (string | number)[]): void {
  const { scalars = [], items, keys, values } = shape;
  if (scalars.some((kind) => kind === (typeof value as string))) return;
  if (items && Array.isArray(value)) return value.forEach((item, i) => validateShape(item, items, file, [...at, i]));
  if (!(keys || values) || !isObject(value)) {
    const forms = [...scalars.map((kind) => `a ${kind}`), items && "a list", (keys || values) && "an object"];
    const expected = forms.filter(Boolean).join(" or ");
    throw new CliError(`${displayPath(file)}: ${formatPath(at)}: expected ${expected}, got ${describeValue(value)}`);
  }
  for (const [key, member] of Object.entries(value)) {
    const inner = keys ? own(keys, key) : values;
    if (!inner) continue;
    // npm accepts an empty array as an empty object.
    const isEmpty = inner.values && Array.isArray(member) && member.length === 0;
    if (member !== null && !isEmpty) validateShape(member, inner, file, [...at, key]);
    // Keep the key, so that it still overrides an inherited value.
    else if (keys) value[key] = undefined;
    else delete value[key];
  }
}
