// Compiles dist/ (JavaScript and declarations), because Deno refuses TypeScript under node_modules.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const require = createRequire(import.meta.url);
const root = fileURLToPath(new URL("../", import.meta.url));
const dist = join(root, "dist");
const scratch = join(dist, ".compile");
const deno = require("deno/install_api.cjs").runInstall();

const TSCONFIG = {
  compilerOptions: {
    target: "esnext",
    module: "preserve",
    lib: ["esnext"],
    types: ["node"],
    strict: true,
    noUncheckedIndexedAccess: true,
    // `deno check` does the type checking. Types are needed here only to emit declarations.
    noCheck: true,
    declaration: true,
    rewriteRelativeImportExtensions: true,
    rootDir: "../..",
    outDir: "..",
  },
  files: ["deno.d.ts", "../../mod.ts"],
  include: ["../../src/**/*.ts"],
  exclude: ["../../src/console/page"],
};

function compile() {
  const globals = execFileSync(deno, ["types"], { encoding: "utf8", maxBuffer: Infinity });
  mkdirSync(scratch, { recursive: true });
  writeFileSync(join(scratch, "deno.d.ts"), globals.replace(/^\/\/\/ <reference .*/gm, ""));
  writeFileSync(join(scratch, "tsconfig.json"), JSON.stringify(TSCONFIG));
  const tsc = join(dirname(require.resolve("typescript/package.json")), "bin", "tsc");
  // Standard output belongs to npm: `npm pack` prints the tarball's name there.
  execFileSync(process.execPath, [tsc, "--project", scratch], { stdio: ["ignore", 2, 2] });
  rmSync(scratch, { recursive: true });
}

/** The compiler rewrites `.ts` in the imports of JavaScript, but not in those of declarations. */
function pointDeclarationsAtJavaScript() {
  for (const path of readdirSync(dist, { recursive: true }).filter((path) => path.endsWith(".d.ts"))) {
    const text = readFileSync(join(dist, path), "utf8");
    writeFileSync(join(dist, path), text.replace(/((?:from |import |import\()"\.\.?\/[^"]*)\.ts"/g, '$1.js"'));
  }
}

rmSync(dist, { recursive: true, force: true });
compile();
pointDeclarationsAtJavaScript();
cpSync(join(root, "src"), join(dist, "src"), {
  recursive: true,
  filter: (path) => !path.endsWith(".ts") && path !== join(root, "src", "console", "page"),
});
execFileSync(deno, ["run", "-A", "src/console/assets.ts", join(dist, "src", "console", "assets")], { cwd: root });
