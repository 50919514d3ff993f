import { dirname, isAbsolute, join, resolve } from "node:path";
import type { JsonObject } from "../text/json.ts";
import { Stop } from "../text/stop.ts";
import { ancestors, shorten, statOf } from "./files.ts";
import type { ConfigReader } from "./jsonc.ts";

/** The options that decide what compiles and what a type means. Those about output and resolution are Deno's affair. */
const CHECKING =
  /^(?:strict\w*|no(?:Implicit|Unused|Unchecked|Fallthrough|PropertyAccess)\w*|allowUn\w*|exactOptionalPropertyTypes|useUnknownInCatchVariables|checkJs)$/;
const RUNNING = /^(?:experimentalDecorators|emitDecoratorMetadata|useDefineForClassFields|jsx\w*)$/;

const pick = (options: JsonObject, keep: (key: string) => boolean): JsonObject =>
  Object.fromEntries(Object.entries(options).filter(([key]) => keep(key)));

export function optionsForChecking(options: JsonObject): JsonObject {
  const usesDom = Array.isArray(options.lib) && options.lib.some((name) => /^dom$/i.test(name));
  const jsx = options.jsx === "precompile" ? { jsx: "react-jsx" } : {};
  return {
    ...pick(options, (key) => CHECKING.test(key) || RUNNING.test(key)),
    ...classFields(options),
    ...jsx,
    lib: usesDom ? ["esnext", "dom"] : ["esnext"],
  };
}

export function optionsForRunning(options: JsonObject): JsonObject {
  return { ...pick(options, (key) => RUNNING.test(key)), ...classFields(options) };
}

/** The target is not honoured, but an old one also says that fields are assigned, which decorators rely on. */
function classFields({ target, useDefineForClassFields }: JsonObject): JsonObject {
  const isOld = typeof target === "string" && /^es(?:\d|201\d|202[01])$/i.test(target);
  return isOld && useDefineForClassFields === undefined ? { useDefineForClassFields: false } : {};
}

/** The compiler options of a tsconfig.json with all that it extends. `paths` come out absolute. */
export function readTsconfig(file: string, reader: ConfigReader, chain: readonly string[] = []): JsonObject {
  if (chain.includes(file)) throw new Stop(`${shorten(file)} extends itself`);
  const { extends: bases = [], compilerOptions: own = {} } =
    reader.read<{ extends?: string | string[]; compilerOptions?: JsonObject }>(file) ?? {};
  const options: JsonObject = {};
  for (const base of [bases].flat()) {
    const found = findBase(base, dirname(file));
    // The Node.js connector's template extends one of these, which only its SDK installs. They all turn `strict` on.
    if (!found && !/@tsconfig\/(?:node|recommended)/.test(base)) {
      throw new Stop(`${shorten(file)} extends ${base}, which cannot be found; run npm install`);
    }
    Object.assign(options, found ? readTsconfig(found, reader, [...chain, file]) : { strict: true });
  }
  Object.assign(options, own);
  if (typeof own.baseUrl === "string") options.baseUrl = resolve(dirname(file), own.baseUrl);
  if (own.paths) {
    const from = options.baseUrl as string | undefined ?? dirname(file);
    options.paths = Object.fromEntries(
      Object.entries(own.paths as Record<string, string[]>).map(([key, [first = ""]]) => [key, resolve(from, first)]),
    );
  }
  return options;
}

function findBase(name: string, folder: string): string | undefined {
  const places = name.startsWith(".") || isAbsolute(name)
    ? [resolve(folder, name)]
    : ancestors(folder).map((above) => join(above, "node_modules", name));
  return places.flatMap((place) => [place, `${place}.json`, join(place, "tsconfig.json")]).find((path) =>
    statOf(path)?.isFile
  );
}
