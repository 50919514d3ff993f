import { lazy } from "../base/lazy.ts";
import { sourceUrl } from "../manifest/read.ts";
import type { Manifest, Parameter } from "../manifest/types.ts";
import type { StandardSchema } from "./standard_schema.ts";
import type { Implementation } from "./prepared_function.ts";

/** Imports the functions file at `entry`, and finds in it what the manifest publishes. */
export async function loadImplementations(manifest: Manifest, entry: URL): Promise<Implementation[]> {
  // The import map leads to the rewritten files. Only a project that has the key can call `require`.
  if (manifest.rewritten) {
    await (await lazy<typeof import("../base/commonjs.ts")>(import.meta, "../base/commonjs.ts")).extendRequire();
  }
  const exports = await import(entry.href);
  const schemaOf = async (parameter: Parameter): Promise<StandardSchema | undefined> => {
    if (parameter.kind === "context" || !parameter.schema) return undefined;
    const { module, export: name } = parameter.schema;
    const schema = (await import(sourceUrl(module, entry).href))[name];
    if (typeof schema?.["~standard"]?.validate === "function") return schema;
    throw new Error(`${module} does not export the Standard Schema ${name} when it runs`);
  };
  return await Promise.all(manifest.functions.map(async (spec) => {
    const run = exports[spec.export ?? spec.name];
    if (typeof run !== "function") {
      throw new Error(`${spec.name} is declared as a function, but is not one when the file runs`);
    }
    return { spec, run, schemas: await Promise.all(spec.parameters.map(schemaOf)) };
  }));
}
