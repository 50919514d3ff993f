// What is read from a project's deno.json, package.json and tsconfig.json.
import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { readCachedInference } from "../../src/project/inference/inference_cache.ts";
import { transpileOptions } from "../../src/project/config/compiler_options.ts";
import { readModuleConfig } from "../../src/project/config/module_config.ts";
import { simplifyRange } from "../../src/project/config/package_json.ts";
import { openProject } from "../../src/project/project.ts";
import { TempProject } from "../support/project.ts";
import { Registry } from "./registry.ts";
import { call, giving } from "./support.ts";

const configOf = (project: TempProject) => readModuleConfig(project.path("functions.ts"));

Deno.test("a key of the wrong type is rejected with its file and path", () => {
  const faults = [
    ["deno.json", { imports: { a: 1 } }, /deno.json: imports.a: expected a string, got the number 1/],
    ["deno.json", { workspace: "./a" }, /workspace: expected a list or an object/],
    ["deno.json", { unstable: "kv" }, /unstable: expected a list/],
    ["package.json", { dependencies: ["pg"] }, /package.json: dependencies: expected an object/],
    ["package.json", { devDependencies: { pg: 8 } }, /devDependencies.pg: expected a string/],
    ["tsconfig.json", { extends: [1] }, /extends\[0\]: expected a string/],
    ["tsconfig.json", { compilerOptions: { paths: { "@/*": "src/*" } } }, /paths.*expected a list/],
  ] as const;
  for (const [name, content, message] of faults) {
    using project = new TempProject({ [name]: JSON.stringify(content) });
    assert.throws(() => configOf(project), message);
  }
});

Deno.test("a null key and an empty list of packages count as absent, and the paths of a deno.json are no import map", () => {
  using project = new TempProject({
    "deno.json": JSON.stringify({ workspace: null, lock: null, compilerOptions: { paths: { a: ["./a.d.ts"] } } }),
    "package.json": `{ "dependencies": null, "peerDependencies": [] }`,
  });
  assert.deepEqual(configOf(project).imports, {});
});

Deno.test("a workspace leaves out the members that it excludes", () => {
  using project = new TempProject({
    "deno.json": `{ "workspace": ["packages/*/", "!packages/old"] }`,
    "packages/new/deno.json": `{ "name": "@app/new", "exports": "./mod.ts" }`,
    "packages/old/deno.json": `{ "name": "@app/old", "exports": "./mod.ts" }`,
  });
  assert.deepEqual(Object.keys(configOf(project).imports), ["@app/new"]);
});

Deno.test("workspace patterns support * and **", () => {
  const folders = [
    "apps/app-a",
    "apps/other",
    "libs/x/b",
    "libs/c",
    "deep/d",
    "deep/x/y/e",
    "deep/node_modules/f",
    "g",
  ];
  using project = new TempProject({
    "deno.json": `{ "workspace": ["./apps/app-*", "libs/*/*", "deep/**", "absent/*", "g/**"] }`,
    ...Object.fromEntries(
      folders.map((path) => [`${path}/deno.json`, JSON.stringify({ name: path.at(-1), exports: "./mod.ts" })]),
    ),
  });
  assert.deepEqual(Object.keys(configOf(project).imports).sort(), ["a", "b", "d", "e", "g"]);
});

Deno.test("a base is found by its package's exports or tsconfig, and null resets an inherited option", () => {
  const base = JSON.stringify({ compilerOptions: { paths: { one: ["./one.ts"] } } });
  using project = new TempProject({
    "node_modules/mapped/package.json": `{ "exports": { "./base": "./dist/shared.json" } }`,
    "node_modules/mapped/dist/shared.json": base,
    "node_modules/named/package.json": `{ "tsconfig": "shared.json" }`,
    "node_modules/named/shared.json": base,
  });
  const aliasesOf = (tsconfig: object) => {
    project.write("tsconfig.json", JSON.stringify(tsconfig));
    return Object.keys(configOf(project).imports);
  };
  assert.deepEqual(aliasesOf({ extends: "mapped/base" }), ["one"]);
  assert.deepEqual(aliasesOf({ extends: "named" }), ["one"]);
  assert.deepEqual(aliasesOf({ extends: "named", compilerOptions: { paths: null } }), []);
  assert.throws(() => aliasesOf({ extends: "mapped/absent" }), /extends mapped\/absent, which cannot be found/);
});

Deno.test("a lock file of any format decides versions, but not where package.json has changed since", () => {
  using project = new TempProject({
    "package.json": JSON.stringify({ dependencies: { kept: "^1", raised: "^2", aliased: "npm:@a/b@^1" } }),
  });
  const importsUnder = (lock: object) => {
    project.write("package-lock.json", JSON.stringify(lock));
    return Object.values(configOf(project).imports);
  };
  const expected = ["npm:kept@1.2.0", "npm:raised@^2", "npm:@a/b@1.4.0"];
  const packages = {
    "": { dependencies: { kept: "^1", raised: "^1", aliased: "npm:@a/b@^1" } },
    "node_modules/kept": { version: "1.2.0" },
    "node_modules/raised": { version: "1.3.0" },
    "node_modules/aliased": { version: "1.4.0" },
  };
  assert.deepEqual(importsUnder({ packages }), expected);
  const dependencies = { kept: { version: "1.2.0" }, aliased: { version: "npm:@a/b@1.4.0" } };
  assert.deepEqual(importsUnder({ dependencies }), expected);
});

Deno.test("paths start from the last baseUrl, or else from the file that has them", () => {
  const paths = { "@/*": ["*"], one: ["lib\\one.ts"], "own/*": ["${configDir}/own/*"], "x/*": ["*.ts"], none: [] };
  using project = new TempProject({ "base/tsconfig.json": JSON.stringify({ compilerOptions: { paths } }) });
  const url = (path: string) => pathToFileURL(project.path(path)).href;
  for (const [baseUrl, from] of [[undefined, "base"], ["src", "src"]]) {
    project.write("tsconfig.json", JSON.stringify({ extends: ".\\base\\tsconfig", compilerOptions: { baseUrl } }));
    assert.deepEqual(configOf(project).imports, {
      "@/": url(`${from}/`),
      one: url(`${from}/lib/one.ts`),
      "own/": url("own/"),
    });
  }
});

Deno.test("the globals that a tsconfig.json's typeRoots or types declare are known", async () => {
  using project = new TempProject({
    "package.json": "{}",
    "tsconfig.json": `{ "compilerOptions": { "typeRoots": ["./node_modules/@types", "./types"] } }`,
    "types/app/index.d.ts": "type Count = number;",
    "globals.d.ts": "type Count = string;",
    "functions.ts": giving("1 as Count"),
  });
  assert.equal(await call(project, "value"), 1);
  const opened = await openProject({ configuration: project.dir });
  assert.ok(await readCachedInference(opened));
  project.write("types/more/index.d.ts", "declare const unused: Count;");
  assert.equal(await readCachedInference(opened), undefined);
  project.write("tsconfig.json", `{ "compilerOptions": { "typeRoots": ["./types"], "types": ["node", "./globals"] } }`);
  assert.deepEqual(configOf(project).ambient, [project.path("globals.d.ts")]);
});

Deno.test("a range that npm: specifiers do not allow is narrowed", () => {
  const ranges = {
    "": "*",
    "next": "next",
    "= v1.2.3": "1.2.3",
    "^ 1.2": "^1.2",
    "~>1.2": "~1.2",
    "^1 || ^2.1": "^2.1",
    "^10 || ^9.1": "^10",
    ">=3 || ^2": "*",
    ">=1.2": "*",
    ">= 1.2.0 < 3": "^1.2.0",
    ">=1.2.0 <1.5": "~1.2.0",
    ">=1.2.0 <=1.2.4": "1.2.0",
    ">1.2.3 <2": "^1.2.4",
    ">=0.3 <1": "~0.3.0",
    "1.0.0 - 1.5.0": "~1.0.0",
    "1 - 2": "^1.0.0",
    "<2": "1",
    "<2.0.0": "1",
    "<=2.1": "2.1",
    "<1.2.3": "1.2.2",
  };
  assert.deepEqual(Object.fromEntries(Object.keys(ranges).map((range) => [range, simplifyRange(range)])), ranges);
});

Deno.test("a bounded range, a locked alias, and optional and peer dependencies are installed", async () => {
  await using registry = new Registry();
  using project = new TempProject({
    "package.json": JSON.stringify({
      dependencies: { which: "<1.1", aliased: "npm:which@^1" },
      optionalDependencies: { modern: "1", "for-another-system": "1" },
      peerDependencies: { compiled: "1.0.0 - 1.5.0" },
    }),
    "npm-shrinkwrap.json": JSON.stringify({ packages: { "node_modules/aliased": { version: "1.0.0" } } }),
    "functions.ts": giving(
      "[which().v1, aliased().v1, modern, compiled()].join()",
      `import { which } from "which"; import { which as aliased } from "aliased";
      import { modern } from "modern"; import compiled from "compiled";`,
    ),
  });
  assert.equal(await call(project, "value", registry.env), "1.0.0,1.0.0,modern,compiled");
});

Deno.test("a Deno project's packages run the install scripts that its allowScripts lists, and no others", async () => {
  await using registry = new Registry();
  for (const [allowScripts, expected] of [[undefined, false], [["npm:scripted"], true]]) {
    using project = new TempProject({
      "deno.json": JSON.stringify({ allowScripts }),
      "functions.ts": giving("hasRun", `import { hasRun } from "npm:scripted@1";`),
    });
    assert.equal(await call(project, "value", registry.env), expected);
  }
});

Deno.test("--ignore-scripts runs no install script, and the next start without it does", async () => {
  await using registry = new Registry();
  const source = giving("hasRun", `import { hasRun } from "scripted";`);
  for (const config of [{}, { "deno.json": `{ "allowScripts": ["npm:scripted"] }` }]) {
    using project = new TempProject({
      "package.json": `{ "dependencies": { "scripted": "1" } }`,
      ...config,
      "functions.ts": source,
    });
    assert.equal(await call(project, "value", registry.env, "--ignore-scripts"), false);
    assert.equal(await call(project, "value", registry.env), true);
  }
});

Deno.test("a Node project's class fields are assigned or defined as under TypeScript 5", () => {
  using project = new TempProject({ "package.json": "{}" });
  const isAssigned = (tsconfig: object) => {
    project.write("tsconfig.json", JSON.stringify(tsconfig));
    return transpileOptions(configOf(project).compilerOptions).useDefineForClassFields === false;
  };
  const assigning = [{}, { module: "commonjs" }, { module: "node16", target: "ES2021" }];
  const defining = [{ module: "Node16" }, { module: "nodenext" }, { target: "es2022" }, {
    useDefineForClassFields: true,
  }];
  assert.deepEqual(assigning.map((compilerOptions) => isAssigned({ compilerOptions })), [true, true, true]);
  assert.deepEqual(defining.map((compilerOptions) => isAssigned({ compilerOptions })), [false, false, false, false]);
  assert.deepEqual(["node16", "node20"].map((name) => isAssigned({ extends: `@tsconfig/${name}/tsconfig.json` })), [
    true,
    false,
  ]);
});
