// Runs `deno test` under the generated deno.json, so that tests import the same modules that `serve` runs.
import { globSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { CliError } from "../base/cli_error.ts";
import { displayPath, tryStat } from "./files.ts";
import { ensureInference } from "./inference/inference_cache.ts";
import { reportDiagnostics } from "./inference/report_diagnostics.ts";
import type { Project } from "./project.ts";

/** The names that `deno test` looks for. */
const TEST_FILES = "**/{*.test,*_test,test}.{ts,tsx,mts,js,mjs,jsx}";

/** Runs the tests in a file or folder, and returns the exit status. */
export async function runTests(project: Project, path: string, filter: string | undefined): Promise<number> {
  const files = findTestFiles(resolve(path));
  if (files.length === 0) throw new CliError(`there is no test file, such as index.test.ts, at ${displayPath(path)}`);
  // Before the tests start, because their static imports already lead to the compiled files.
  reportDiagnostics((await ensureInference(project)).diagnostics, project.strict);
  // The modules that stand for compiled files have no types to check against.
  const flags = ["-A", "--no-check", "--config", join(project.cache, "deno.json")];
  const args = ["test", ...flags, ...filter === undefined ? [] : [`--filter=${filter}`], ...files];
  return (await new Deno.Command(Deno.execPath(), { args }).spawn().status).code;
}

/** Deno searches only the folders below its configuration file, which here is in the cache. */
function findTestFiles(path: string): string[] {
  const info = tryStat(path);
  if (!info?.isDirectory) return info ? [path] : [];
  const exclude = (name: string): boolean => /^(?:node_modules|vendor|\..+)$/.test(basename(name));
  return globSync(TEST_FILES, { cwd: path, exclude }).map((file) => join(path, file)).sort();
}
