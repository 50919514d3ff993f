import assert from "node:assert/strict";
import { TempProject } from "../support/project.ts";
import { Registry } from "./registry.ts";
import { assertStops, call, giving } from "./support.ts";

Deno.test("remote, jsr: and npm: imports give both their code and their types, and then work offline", async () => {
  await using registry = new Registry();
  const source = giving(
    `({ ...greet("Ada"), ...pad("x"), ...add(1, 2), ...one(), ...two(), sep })`,
    `import { greet } from "${registry.url}/web/latest";
    import { pad } from "${registry.url}/web/cdn?pad";
    import { add } from "jsr:@demo/math@1";
    import { which as one } from "npm:which@1";
    import { which as two } from "npm:which@2";
    import { sep } from "node:path/posix";`,
  );
  using project = new TempProject({ "functions/index.ts": source, "config.json": `{ "strict": true }` });
  const expected = { greeting: "Hi Ada", padded: " x", total: 3, v1: "1.1.0", v2: "2.0.0", sep: "/" };
  assert.deepEqual(await call(project, "value", registry.env), expected);
  await registry.stop();
  project.write("functions/index.ts", `${source}// edited`);
  assert.deepEqual(await call(project, "value", registry.env), expected);
});

Deno.test("an import map file, its scopes and a workspace's members resolve", async () => {
  await using registry = new Registry();
  using project = new TempProject({
    "deno.jsonc": `{ /* the root */ "workspace": ["./packages/*", "./api"], "importMap": "./map.json" }`,
    "map.json": JSON.stringify({
      imports: { "web/": `${registry.url}/web/v1/`, which: "npm:which@1.0.0", name: "./outer.ts" },
      scopes: { "./api/inner/": { name: "./inner.ts" } },
    }),
    "outer.ts": `export default "outer";`,
    "inner.ts": `export default "inner";`,
    "packages/util/deno.json": `{ "name": "@app/util", "exports": "./mod.ts", "imports": { "which": "npm:which@2" } }`,
    "packages/util/mod.ts": `export { which as theirs } from "which";`,
    "api/deno.json": `{ "imports": { "@demo/math": "jsr:@demo/math@^1" } }`,
    "api/inner/mod.ts": `export { default } from "name";`,
    "api/functions.ts": giving(
      `[greet("x").greeting, which().v1, theirs().v2, add(1, 1).total, outer, inner].join()`,
      `import { greet } from "web/greet.ts"; import { which } from "which"; import { theirs } from "@app/util";
      import { add } from "@demo/math"; import outer from "name"; import inner from "./inner/mod.ts";`,
    ),
  });
  assert.equal(await call(project, "value", registry.env, "--configuration", "api"), "Hi x,1.0.0,2.0.0,2,outer,inner");
});

Deno.test("deno.lock decides versions, is checked, and is never written to", async () => {
  await using registry = new Registry();
  const lockFor = async (version: string, remote = {}) => {
    const { versions } = await (await fetch(`${registry.url}/npm/which`)).json();
    const npm = { [`which@${version}`]: { integrity: versions[version].dist.integrity } };
    return JSON.stringify({ version: "5", specifiers: { "npm:which@1": version }, npm, remote });
  };
  using project = new TempProject({
    "deno.json": "{}",
    "functions.ts": giving(
      "which().v1",
      `import { which } from "npm:which@1"; import "${registry.url}/web/v1/greet.ts";`,
    ),
  });
  for (const version of ["1.0.0", "1.1.0"]) {
    project.write("deno.lock", await lockFor(version));
    assert.equal(await call(project, "value", registry.env), version);
    assert.equal(project.read("deno.lock"), await lockFor(version));
  }
  project.write("deno.lock", await lockFor("1.1.0", { [`${registry.url}/web/v1/greet.ts`]: "0".repeat(64) }));
  Deno.removeSync(project.path(".ndc-deno"), { recursive: true });
  await assertStops(project, ["call", "value"], ["greet.ts"], registry.env);
});

Deno.test("a remote module that is not there is an error that names it", async () => {
  await using registry = new Registry();
  using project = new TempProject({ "functions.ts": giving("x", `import { x } from "${registry.url}/web/no.ts";`) });
  await assertStops(project, ["check"], ["unresolved-import", "/web/no.ts"], registry.env);
});

Deno.test("the Deno connector's configuration, flags and relaxed checks still work", async () => {
  using project = new TempProject({
    "config.json": JSON.stringify({
      functions: "./functions/index.ts",
      vendor: "./vendor",
      preVendor: true,
      schemaMode: "INFER",
      schemaLocation: "./out/schema.json",
      port: 8100,
    }),
    "functions/index.ts": `class Later { name: string; }
      export function risky(): { ok: Boolean; why: string } {
        try { throw new Error("no"); } catch (e) { return { ok: false, why: e.message }; }
      }`,
  });
  assert.deepEqual(await call(project, "risky"), { ok: false, why: "no" });
  assert.equal(JSON.parse(project.read("out/schema.json")).functions[0].name, "risky");
  const { stdout, stderr } = await project.cli(["infer", "--vendor", "./vendor", "./functions/index.ts"]);
  assert.equal(JSON.parse(stdout).procedures[0].name, "risky", stderr);
  assert.match((await project.cli(["check"])).stderr, /"port".*no effect/);
  project.write("deno.json", `{ "compilerOptions": { "strict": true } }`);
  await assertStops(project, ["check"], ["TS18046"]);
});
