// Installs the dependencies unless every one is there at its pinned version. Runs under Node and under Deno.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";

const root = new URL("../", import.meta.url);
const read = (path) => JSON.parse(readFileSync(new URL(path, root), "utf8"));

function isInstalled([name, version]) {
  const path = `node_modules/${name}/package.json`;
  return existsSync(new URL(path, root)) && read(path).version === version;
}

const { dependencies, devDependencies } = read("package.json");
if (!Object.entries({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  const options = { cwd: root, stdio: ["ignore", 2, 2] };
  const { status } = "Deno" in globalThis
    ? spawnSync(process.execPath, ["install"], options)
    : spawnSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund", { ...options, shell: true });
  if (status !== 0) process.exit(status ?? 1);
}

// What the package's install script does, where that has not run: it puts the binary in place and links to it.
const deno = createRequire(import.meta.url)("deno/install_api.cjs");
deno.replaceBinEntry(deno.runInstall());
