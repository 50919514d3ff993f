import assert from "node:assert/strict";
import { join } from "node:path";
import { ENTRY_POINTS } from "../../src/base/entry_points.ts";
import { ROOT } from "../support/project.ts";

const read = (name: string) => JSON.parse(Deno.readTextFileSync(join(ROOT, name)));
const [manifest, lock] = [read("package.json"), read("package-lock.json")];
const ours = Object.entries(ENTRY_POINTS).filter(([name]) => name.split("/")[0] === "ndc-deno");

Deno.test("the package exports exactly the product's entry points", () => {
  const expected = ours.map(([name, path]) => {
    const stem = `./dist/src/${path.replace(/\.ts$/, "")}`;
    return [name.replace("ndc-deno", "."), { types: `${stem}.d.ts`, default: `${stem}.js` }];
  });
  const modules = Object.entries(manifest.exports).filter(([name]) => !name.endsWith(".json"));
  assert.deepEqual(Object.fromEntries(modules), Object.fromEntries(expected));
});

Deno.test("a checkout maps every entry point to its source", () => {
  const { imports } = read("deno.json");
  for (const [name, path] of ours) assert.equal(imports[name], `./src/${path}`);
});

Deno.test("the lock file agrees with package.json and names no registry", () => {
  for (const key of ["version", "bin", "dependencies", "devDependencies"]) {
    assert.deepEqual(lock.packages[""][key], manifest[key]);
  }
  assert.deepEqual(Object.keys(lock.packages).filter((path) => "resolved" in lock.packages[path]), []);
});

Deno.test("the lock file lists every platform's optional package, without which npm ci refuses it", () => {
  const paths = Object.keys(lock.packages);
  const missing = paths.flatMap((path) => Object.keys(lock.packages[path].optionalDependencies ?? {}))
    .filter((name) => !paths.some((path) => path.endsWith(`node_modules/${name}`)));
  assert.deepEqual(missing, []);
});
