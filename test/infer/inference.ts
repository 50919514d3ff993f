// Inference with no project around it, so that many files can share one compiler.
import { dirname, join } from "node:path";
import type { Compiler } from "../../src/infer/compiler.ts";
import type { DescribeOptions } from "../../src/infer/describe_functions.ts";
import { ensureDenoTypes } from "../../src/project/inference/program_input.ts";
import { ROOT, TempProject } from "../support/project.ts";

export const FIXTURES = join(ROOT, "test", "fixtures", "infer");

/** Declarations of Deno's and Node's globals, in a folder that lasts for the `using` block. */
export async function platform() {
  const folder = new TempProject();
  const ambient = [await ensureDenoTypes(folder.dir), join(ROOT, "node_modules", "@types", "node", "index.d.ts")];
  return Object.assign(folder, { ambient });
}

export function inferFile(compiler: Compiler, entry: string, ambient: string[] = [], naming: DescribeOptions = {}) {
  const resolutions = [
    { specifier: "ndc-deno", file: join(ROOT, "src", "library", "mod.ts") },
    { specifier: "ndc-deno/jobs", file: join(ROOT, "src", "events", "jobs", "mod.ts") },
  ];
  const generated = ambient.map(dirname);
  return compiler.infer({ entry, own: [entry], generated, ambient, resolutions, compilerOptions: {}, naming });
}

/** Every file one folder below FIXTURES, but for goldens and the modules, named `_…`, that fixtures import. */
export function fixtureNames() {
  return [...Deno.readDirSync(FIXTURES)].flatMap((folder) =>
    [...Deno.readDirSync(join(FIXTURES, folder.name))]
      .filter(({ name }) => /^[^_].*\.[jt]s$/.test(name)).map(({ name }) => `${folder.name}/${name}`)
  ).sort();
}
