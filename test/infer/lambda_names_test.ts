// deno-lint-ignore-file no-explicit-any
// names.json holds what the Node.js connector answered. With NDC_LAMBDA_SDK set to its built ndc-lambda-sdk folder, the
// recording is checked against it, or rewritten under UPDATE_GOLDENS=1.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { Compiler } from "../../src/infer/compiler.ts";
import type { DescribeOptions } from "../../src/infer/describe_functions.ts";
import { schemaOf } from "../../src/protocols/ndc/schema.ts";
import { ROOT, TempProject } from "../support/project.ts";
import { inferFile } from "./inference.ts";

const FOLDER = join(ROOT, "test", "fixtures", "lambda_names");
const RECORDED = join(FOLDER, "names.json");
const SDK = Deno.env.get("NDC_LAMBDA_SDK");

/** The name of the type at each argument, result and field of an NDC schema, by its path from a procedure. */
function namesByPath({ procedures, object_types }: any) {
  const names: Record<string, string> = {};
  const visit = (path: string, type: any, parents: string[]) => {
    while (type.type !== "named") type = type.underlying_type ?? type.element_type;
    if (!["String", "Float", "Boolean"].includes(type.name)) names[path] = type.name;
    if (parents.includes(type.name)) return;
    for (const [name, field] of Object.entries<any>(object_types[type.name]?.fields ?? {})) {
      visit(`${path}.${name}`, field.type, [...parents, type.name]);
    }
  };
  for (const { name, arguments: given, result_type } of procedures) {
    for (const [argument, { type }] of Object.entries<any>(given)) visit(`${name}(${argument})`, type, []);
    visit(`${name}()`, result_type, []);
  }
  return names;
}

Deno.test("types are named as by the Node.js connector", async (t) => {
  await using compiler = new Compiler();
  const infer = (entry: string, options: DescribeOptions) => inferFile(compiler, entry, [], options);
  const entry = join(FOLDER, "functions.ts");

  await t.step("every type that it publishes has its name", async () => {
    const manifest = await infer(entry, { typeNames: "nodejs-lambda", projectRoot: FOLDER });
    assert.deepEqual(manifest.diagnostics, []);
    const ours = namesByPath(schemaOf(manifest as any, { jwt: false, transactional: false }));
    const theirs = JSON.parse(Deno.readTextFileSync(RECORDED));
    assert.deepEqual(Object.fromEntries(Object.keys(theirs).map((path) => [path, ours[path]])), theirs);
    assert.deepEqual([ours["arrow(how)"], ours["arrow(own)"]], ["arrow_how", "arrow_own"]);
  });

  await t.step("a note says when the names would differ, and only then", async () => {
    const notes = async (entry: string) =>
      (await infer(entry, { compareTypeNames: true })).diagnostics.map(({ severity, code }) => `${severity} ${code}`);
    assert.deepEqual(await notes(entry), ["note type-names"]);
    using files = new TempProject({ "functions.ts": "export function f(how: { hard: boolean }) { return how.hard; }" });
    assert.deepEqual(await notes(files.path("functions.ts")), []);
  });

  await t.step("types of one structure stay apart if their roles differ", async () => {
    using files = new TempProject({
      "functions.ts": `
        export function open(): { cost: number } { return { cost: 1 }; }
        export function closed(): { /** @roles finance */ cost: number } { return { cost: 1 }; }`,
    });
    const { types } = await infer(files.path("functions.ts"), { typeNames: "nodejs-lambda" });
    const roles = Object.entries<any>(types).map(([name, { fields }]) => [name, fields[0].roles]);
    assert.deepEqual(roles, [["closed_output", ["finance"]], ["open_output", undefined]]);
  });
});

Deno.test("the recorded names are those of the Node.js connector", { ignore: !SDK }, async () => {
  using files = new TempProject({ "package.json": "{}" });
  cpSync(FOLDER, files.dir, { recursive: true });
  Deno.mkdirSync(files.path("node_modules/@hasura"), { recursive: true });
  Deno.symlinkSync(SDK!, files.path("node_modules/@hasura/ndc-lambda-sdk"), { type: "junction" });
  const script = `
    const [sdk, entry] = process.argv.slice(1);
    const { functionsSchema } = require(sdk + "/dist/src/inference.js").deriveSchema(entry);
    console.log(JSON.stringify(require(sdk + "/dist/src/schema.js").getNdcSchema(functionsSchema)));`;
  const args = ["-e", script, SDK!, files.path("functions.ts")];
  const { stdout } = await new Deno.Command("node", { args, stderr: "inherit" }).output();
  const names = namesByPath(JSON.parse(new TextDecoder().decode(stdout)));
  if (Deno.env.get("UPDATE_GOLDENS")) Deno.writeTextFileSync(RECORDED, `${JSON.stringify(names, null, 2)}\n`);
  assert.deepEqual(JSON.parse(Deno.readTextFileSync(RECORDED)), names);
});
