// Reads deno.json, package.json and tsconfig.json. Only the keys that we use are checked: the files are other tools'.
import { join } from "node:path";
import { describeValue, formatPath } from "../text/describe.ts";
import { isObject, own } from "../text/json.ts";
import { Stop } from "../text/stop.ts";
import { readText, shorten } from "./files.ts";
import { parseObject } from "./jsonc.ts";

/** What a value may be: any one of the forms that are given. Of an object, `keys` are checked, or else all `values`. */
export interface Shape {
  readonly scalars?: readonly ("string" | "boolean")[];
  readonly items?: Shape;
  readonly keys?: Readonly<Record<string, Shape>>;
  readonly values?: Shape;
}

export const TEXT: Shape = { scalars: ["string"] };
export const TEXTS: Shape = { items: TEXT };
export const TEXT_BY_NAME: Shape = { values: TEXT };

export interface Found<T> {
  readonly file: string;
  readonly folder: string;
  readonly value: T;
}

/** It remembers each path that it tried: a change to any of them changes the project. */
export class ConfigReader {
  readonly tried: Set<string> = new Set();

  /** Nothing if there is no such file. A key that is null counts as absent. */
  read<T>(path: string, keys: Shape["keys"]): T | undefined {
    this.tried.add(path);
    const text = readText(path);
    if (text === undefined) return undefined;
    const value = parseObject(text, path);
    check(value, { keys }, path, []);
    return value as T;
  }

  /** The first file of one of these names in the first of the folders that has any. */
  find<T>(folders: readonly string[], names: readonly string[], keys: Shape["keys"]): Found<T> | undefined {
    for (const folder of folders) {
      for (const file of names.map((name) => join(folder, name))) {
        const value = this.read<T>(file, keys);
        if (value) return { file, folder, value };
      }
    }
    return undefined;
  }
}

function check(value: unknown, shape: Shape, file: string, at: readonly (string | number)[]): void {
  const { scalars = [], items, keys, values } = shape;
  if (scalars.some((kind) => kind === (typeof value as string))) return;
  if (items && Array.isArray(value)) return value.forEach((item, i) => check(item, items, file, [...at, i]));
  if (!(keys || values) || !isObject(value)) {
    const forms = [...scalars.map((kind) => `a ${kind}`), items && "a list", (keys || values) && "an object"];
    const expected = forms.filter(Boolean).join(" or ");
    throw new Stop(`${shorten(file)}: ${formatPath(at)}: expected ${expected}, got ${describeValue(value)}`);
  }
  for (const [key, member] of Object.entries(value)) {
    const inner = keys ? own(keys, key) : values;
    if (!inner) continue;
    // npm takes an empty list for an object with no entries.
    const isEmpty = inner.values && Array.isArray(member) && member.length === 0;
    if (member !== null && !isEmpty) check(member, inner, file, [...at, key]);
    // The key stays, so that it still hides that of a file which this one extends.
    else if (keys) value[key] = undefined;
    else delete value[key];
  }
}
