import assert from "node:assert/strict";
import { dirname, join, relative, sep } from "node:path";
import { VERSION } from "../src/base/version.ts";
import { listFiles, tryStat } from "../src/project/files.ts";
import { ROOT } from "./support/project.ts";

const ORDER = [
  "loading",
  "text",
  "timing",
  "scalars",
  "library",
  "diagnostics",
  "manifest",
  "ndc",
  "telemetry",
  "infer",
  "codec",
  "plan",
  "rows",
  "execute",
  "db",
  "events",
  "metadata",
  "console",
  "host",
  "project",
  "testing",
  "cli",
];

function importsBelow(folder: string) {
  return listFiles(join(ROOT, folder)).filter((path) => /\.tsx?$/.test(path) && !path.includes(".ndc-deno")).flatMap(
    (path) => {
      const file = join(ROOT, folder, path);
      const found = Deno.readTextFileSync(file).matchAll(
        /^(?:import|export|\}) [^"`;=]*?\bfrom "([^"]+)";|typeof import\("([^"]+)"\)>\(\s*import/gm,
      );
      return Array.from(found, ([, eager, lazy]) => ({ file: relative(ROOT, file), specifier: eager ?? lazy }));
    },
  );
}

Deno.test("a folder of src imports only from itself and the folders before it", () => {
  const rank = (path: string) => ORDER.indexOf(path.split(sep)[1]);
  const imports = importsBelow("src").filter(({ specifier }) => specifier.startsWith("."));
  assert.ok(imports.length > 100);
  const wrong = imports.filter(({ file, specifier }) =>
    rank(file) < 0 || rank(join(dirname(file), specifier)) > rank(file)
  );
  assert.deepEqual(wrong, []);
});

const PAGE = Deno.readTextFileSync(join(ROOT, "docs", "architecture.md"));

Deno.test("the architecture page lists the folders in that order", () => {
  assert.deepEqual(Array.from(PAGE.matchAll(/^\| `src\/(\w+)\/`/gm), ([, folder]) => folder), ORDER);
});

Deno.test("every path that the architecture page names exists", () => {
  const paths = Array.from(PAGE.matchAll(/`((?:src|test|bench|scripts|functions)\/[^`]*)`/g), ([, path]) => path);
  assert.ok(paths.length > ORDER.length);
  assert.deepEqual(paths.filter((path) => !tryStat(join(ROOT, path))), []);
});

Deno.test("only src/infer imports the compiler", () => {
  const users = importsBelow("src").filter(({ specifier }) => specifier.startsWith("typescript"));
  assert.deepEqual([...new Set(users.map(({ file }) => dirname(file)))], [join("src", "infer")]);
});

Deno.test("the application uses only the public entry points", () => {
  const imports = importsBelow("functions");
  assert.ok(imports.some(({ specifier }) => specifier === "ndc-deno"));
  const outside = imports.filter(({ file, specifier }) =>
    specifier.startsWith(".") && !join(dirname(file), specifier).startsWith("functions")
  );
  assert.deepEqual(outside, []);
});

Deno.test("the product reports the version of its package", () => {
  assert.equal(VERSION, JSON.parse(Deno.readTextFileSync(join(ROOT, "package.json"))).version);
});
