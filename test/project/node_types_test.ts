// A Node project is checked against what its tsconfig.json would give it under Node.
import assert from "node:assert/strict";
import { Compiler } from "../../src/infer/compiler.ts";
import { readCachedInference } from "../../src/project/inference/inference_cache.ts";
import { runInference } from "../../src/project/inference/run_inference.ts";
import { openProject } from "../../src/project/project.ts";
import { TempProject } from "../support/project.ts";
import { call, giving } from "./support.ts";

const tsconfig = (compilerOptions: object) => JSON.stringify({ compilerOptions: { strict: true, ...compilerOptions } });

async function errorsOf(files: TempProject, compiler: Compiler) {
  const { diagnostics } = await runInference(await openProject({ configuration: files.dir }), compiler);
  return diagnostics.filter(({ severity }) => severity === "error").map(({ message }) => message);
}

Deno.test("Node's globals come first, and Deno's and the latest ECMAScript still pass", async () => {
  await using compiler = new Compiler();
  using files = new TempProject({ "package.json": "{}", "tsconfig.json": tsconfig({ lib: ["dom"] }) });
  const check = (expression: string, head?: string) => {
    files.write("functions.ts", giving(expression, head));
    return errorsOf(files, compiler);
  };
  const readers = `const readers: Record<keyof Omit<Body, "body" | "bodyUsed">, 1> =
    { arrayBuffer: 1, blob: 1, bytes: 1, formData: 1, json: 1, text: 1 };`;
  assert.deepEqual(await check("readers.text", readers), []);
  assert.deepEqual(await check("Deno.pid"), []);
  assert.deepEqual(await check("Promise.try(() => 1)"), []);
  // A mistake is reported alone, without what the other set of globals would add.
  assert.deepEqual(await check("readers.text + typo", readers), ["Cannot find name 'typo'. (TS2304)"]);
  assert.deepEqual(await check("Deno.pid + typo"), ["Cannot find name 'typo'. (TS2304)"]);
});

Deno.test("installed @types packages are included, unless `types` lists others", async () => {
  await using compiler = new Compiler();
  using files = new TempProject({
    "package.json": "{}",
    "node_modules/@types/geo/index.d.ts": "declare namespace Geo { type Degrees = number }",
    "node_modules/kit/package.json": `{ "name": "kit" }`,
    "node_modules/kit/globals.d.ts": "declare const KIT: number;",
    "functions.ts": giving("1 as Geo.Degrees"),
  });
  assert.deepEqual(await errorsOf(files, compiler), []);
  files.write("node_modules/@types/more/index.d.ts", "declare const MORE: number;");
  assert.equal(await readCachedInference(await openProject({ configuration: files.dir })), undefined);

  files.write("tsconfig.json", tsconfig({ types: ["kit/globals"] }));
  assert.deepEqual(await errorsOf(files, compiler), ["Cannot find namespace 'Geo'. (TS2503)"]);
  files.write("functions.ts", giving("KIT + process.pid"));
  assert.deepEqual(await errorsOf(files, compiler), []);
});

Deno.test("a package gives CommonJS the declarations and the code of its Node build", async () => {
  const build = (name: string) => ({ types: `./${name}.d.ts`, default: `./${name}.js` });
  const variants = ["deno", "import", "require"];
  using project = new TempProject({
    "package.json": "{}",
    "tsconfig.json": tsconfig({ moduleResolution: "node" }),
    "node_modules/dual/package.json": JSON.stringify({
      exports: Object.fromEntries(variants.map((name) => [name, build(name)])),
    }),
    ...Object.fromEntries(variants.flatMap((name) => [
      [`node_modules/dual/${name}.js`, `exports.build = "${name}";`],
      [`node_modules/dual/${name}.d.ts`, `export const build: "${name}";`],
    ])),
    "node_modules/dual/internal.d.ts": `export type Wanted = "require";`,
    "functions.ts": giving(
      "build satisfies Wanted",
      `import { build } from "dual"; import { Wanted } from "dual/internal";`,
    ),
  });
  assert.equal(await call(project, "value"), "require");
});

for (const type of ["commonjs", "module"]) {
  Deno.test(`baseUrl and every target and pattern of paths resolve, in a project of type ${type}`, async () => {
    const paths = { "@/*": ["first/*", "second/*"], "model-*": ["models/*.model.ts"], untyped: ["types/untyped.d.ts"] };
    using project = new TempProject({
      "package.json": JSON.stringify({ type }),
      "tsconfig.json": tsconfig({ baseUrl: "src", paths }),
      "node_modules/untyped/package.json": "{}",
      "node_modules/untyped/index.js": "exports.five = 5;",
      "src/types/untyped.d.ts": "export const five: number; export type Five = 5;",
      "src/first/one.ts": "export const one = 1;",
      "src/second/two/index.ts": `export { three } from "lib/three"; export const two = 2;`,
      "src/lib/three.ts": "export const three = 3;",
      "src/models/four.model.ts": "export const four = 4;",
      "functions.ts": giving(
        "[one, two, three, four, five as Five].join()",
        `import { one } from "@/one"; import { two, three } from "@/two"; import { four } from "model-four";
        import { five, type Five } from "untyped";`,
      ),
    });
    assert.equal(await call(project, "value"), "1,2,3,4,5");
    project.write("src/first/two.ts", "export const two = 20, three = 30;");
    assert.equal(await call(project, "value"), "1,20,30,4,5");
  });
}
