// Writes connector-definition.tgz for Hasura's CLI, here or to the path given. It carries the npm package, so a
// connector made from it needs no published package or image.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../", import.meta.url));
const archive = resolve(Deno.args[0] ?? "connector-definition.tgz");
const stage = Deno.makeTempDirSync({ prefix: "ndc-deno-definition-" });

function writeJson(name: string, value: unknown): void {
  Deno.writeTextFileSync(join(stage, name), `${JSON.stringify(value, null, 2)}\n`);
}

/** npm applies only the root package's overrides, and our lock file is valid only with ours. */
function ownOverrides(): Record<string, string> {
  const { overrides = {}, dependencies } = JSON.parse(Deno.readTextFileSync(join(root, "package.json")));
  const resolve = (range: string): string => range.startsWith("$") ? dependencies[range.slice(1)] : range;
  return Object.fromEntries(Object.entries<string>(overrides).map(([name, range]) => [name, resolve(range)]));
}

/** Derived from our own lock file, so that the connector gets the versions that the tests ran with. */
function lockFile(tarball: string, dependencies: Record<string, string>): object {
  type Entry = { dev?: boolean; name?: string; devDependencies?: object };
  const lock: { packages: Record<string, Entry> } = JSON.parse(Deno.readTextFileSync(join(root, "package-lock.json")));
  const { "": { name: _name, devDependencies: _dev, ...own } = {}, ...installed } = lock.packages;
  const digest = createHash("sha512").update(Deno.readFileSync(join(stage, tarball))).digest("base64");
  const packages = {
    "": { dependencies },
    "node_modules/ndc-deno": { ...own, resolved: `file:${tarball}`, integrity: `sha512-${digest}` },
    ...Object.fromEntries(Object.entries(installed).filter(([, { dev }]) => !dev)),
  };
  return { lockfileVersion: 3, requires: true, packages };
}

try {
  cpSync(join(root, "connector-definition"), stage, { recursive: true });
  // Hasura's packaging format has this file beside the Dockerfile, but Docker reads it at the root of the context.
  cpSync(join(stage, ".hasura-connector", ".dockerignore"), join(stage, ".dockerignore"));
  execFileSync("npm", ["pack", "--silent", "--pack-destination", stage], { cwd: root, stdio: ["ignore", "ignore", 2] });
  const names = (): string[] => Array.from(Deno.readDirSync(stage), ({ name }) => name).sort();
  const tarball = names().find((name) => name.endsWith(".tgz"))!;
  const manifest = {
    private: true,
    type: "module",
    scripts: { start: "ndc-deno serve", dev: "ndc-deno dev" },
    dependencies: { "ndc-deno": `file:${tarball}` },
    overrides: { "ndc-deno": ownOverrides() },
  };
  writeJson("package.json", manifest);
  writeJson("package-lock.json", lockFile(tarball, manifest.dependencies));
  execFileSync("tar", ["-czf", archive, "-C", stage, ...names()], { stdio: "inherit" });
  console.log("Wrote %s", archive);
} finally {
  Deno.removeSync(stage, { recursive: true });
}
