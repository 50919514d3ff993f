import { importMapped } from "../base/import_map.ts";
import { lazy } from "../base/lazy.ts";
import type { Middleware } from "../library/middleware.ts";
import { sourceUrl } from "../manifest/read.ts";
import type { FunctionSpec, Manifest, Parameter, RouteSpec } from "../manifest/types.ts";
import type { StandardSchema } from "./standard_schema.ts";
import type { Implementation } from "./prepared_function.ts";

/** What the functions file exports, by its use. */
export interface Implementations {
  readonly functions: readonly Implementation[];
  readonly jobs: readonly Implementation[];
  readonly routes: ReadonlyMap<RouteSpec, Implementation["run"]>;
  readonly middleware: readonly Middleware[];
}

/** Imports the functions file at `entry`, and finds in it what the manifest publishes. */
export async function loadImplementations(manifest: Manifest, entry: URL): Promise<Implementations> {
  // Only a project that has one of these keys has compiled files, or can call `require`.
  if (manifest.compiled || manifest.rewritten) {
    await (await lazy<typeof import("../base/commonjs.ts")>(import.meta, "../base/commonjs.ts")).loadCompiledIndex();
  }
  const exports = await importMapped(entry.href);
  const schemaOf = async (parameter: Parameter): Promise<StandardSchema | undefined> => {
    if (parameter.kind === "context" || !parameter.schema) return undefined;
    const { module, export: name } = parameter.schema;
    const schema = (await importMapped(sourceUrl(module, entry).href))[name];
    if (typeof schema?.["~standard"]?.validate === "function") return schema;
    throw new Error(`${module} does not export the Standard Schema ${name} when it runs`);
  };
  const exported = (spec: Pick<FunctionSpec, "name" | "export">): Implementation["run"] => {
    const run = exports[spec.export ?? spec.name];
    if (typeof run === "function") return run;
    throw new Error(`${spec.name} is declared as a function, but is not one when the file runs`);
  };
  const load = async (spec: FunctionSpec): Promise<Implementation> => (
    { spec, run: exported(spec), schemas: await Promise.all(spec.parameters.map(schemaOf)) }
  );
  const middleware = manifest.middleware ? exports.middleware : [];
  if (!Array.isArray(middleware) || !middleware.every((layer) => typeof layer === "function")) {
    throw new Error("The export middleware must be an array of functions when the file runs");
  }
  return {
    functions: await Promise.all(manifest.functions.map(load)),
    jobs: await Promise.all(manifest.jobs?.map(load) ?? []),
    routes: new Map(manifest.routes?.map((route) => [route, exported(route)])),
    middleware: [...middleware],
  };
}
