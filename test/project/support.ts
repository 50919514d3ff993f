import assert from "node:assert/strict";
import type { TempProject } from "../support/project.ts";

/** The result of `ndc-deno call`, which must succeed. */
export async function call(project: TempProject, name: string, env?: Record<string, string>, ...flags: string[]) {
  const { code, stdout, stderr } = await project.cli(["call", name, ...flags], env);
  assert.equal(code, 0, stderr);
  return JSON.parse(stdout);
}

/** Asserts that a command fails, and says each of `words` with no stack. */
export async function assertStops(project: TempProject, args: string[], words: string[], env?: Record<string, string>) {
  const { code, stderr } = await project.cli(args, env);
  assert.notEqual(code, 0);
  for (const word of words) assert.ok(stderr.includes(word), `expected ${word} in ${stderr}`);
  assert.doesNotMatch(stderr, /^\s+at .*\/src\//m);
}

/** Runs Deno itself in a folder. */
export async function deno(cwd: string, ...args: string[]) {
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd, env: { NO_COLOR: "1" } })
    .output();
  return { code, said: new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr) };
}

/** A functions file whose one query, `value`, gives `expression`. */
export const giving = (expression: string, head = "") =>
  `${head}\n/** @pure */\nexport function value() { return ${expression}; }\n`;
