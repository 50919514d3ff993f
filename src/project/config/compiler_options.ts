// Selects the compiler options that apply. ndc-deno decides the module format, resolution and output paths.
import type { JsonObject } from "../../base/json.ts";

const CHECKING =
  /^(?:strict\w*|no(?:Implicit|Unused|Unchecked|Fallthrough|PropertyAccess)\w*|allowUn\w*|exactOptionalPropertyTypes|useUnknownInCatchVariables|checkJs|preserveConstEnums)$/;
const RUNNING = /^(?:experimentalDecorators|emitDecoratorMetadata|useDefineForClassFields|jsx\w*)$/;

const pick = (options: JsonObject, keep: (key: string) => boolean): JsonObject =>
  Object.fromEntries(Object.entries(options).filter(([key]) => keep(key)));

/** The options for the compiler, with the libraries that Deno has. */
export function typeCheckOptions(options: JsonObject): JsonObject {
  const usesDom = Array.isArray(options.lib) && options.lib.some((name) => /^dom$/i.test(name));
  const jsx = options.jsx === "precompile" ? { jsx: "react-jsx" } : {};
  return {
    ...pick(options, (key) => CHECKING.test(key) || RUNNING.test(key)),
    ...classFields(options),
    ...jsx,
    lib: usesDom ? ["esnext", "dom"] : ["esnext"],
  };
}

/** The options for the generated deno.json. */
export function transpileOptions(options: JsonObject): JsonObject {
  return { ...pick(options, (key) => RUNNING.test(key)), ...classFields(options) };
}

/** The target under TypeScript 5, which the Node.js connector uses. Its default depends on `module`. */
export function nodeTarget({ target, module }: JsonObject): unknown {
  const name = String(module).toLowerCase();
  return target ?? (name === "nodenext" ? "esnext" : /^node\d/.test(name) ? "es2022" : "es5");
}

/** The libraries that TypeScript 5 gives a project: its `lib`, or else its target's with the DOM. */
export function nodeLibraries({ lib, target }: JsonObject): unknown {
  return lib ?? [target, "dom", "dom.iterable", "dom.asynciterable"];
}

/** Targets before ES2022 imply that class fields are assigned, not defined. */
function classFields({ target, useDefineForClassFields }: JsonObject): JsonObject {
  const isOld = typeof target === "string" && /^es(?:\d|201\d|202[01])$/i.test(target);
  return isOld && useDefineForClassFields === undefined ? { useDefineForClassFields: false } : {};
}
