// Writes connector-definition.tgz for Hasura's CLI, here or to the path given. It carries the npm package, so a
// connector made from it needs no published package or image.
import { execFileSync } from "node:child_process";
import { cpSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../", import.meta.url));
const archive = resolve(Deno.args[0] ?? "connector-definition.tgz");
const stage = Deno.makeTempDirSync({ prefix: "ndc-deno-definition-" });

try {
  cpSync(join(root, "connector-definition"), stage, { recursive: true });
  execFileSync("npm", ["pack", "--silent", "--pack-destination", stage], { cwd: root, stdio: ["ignore", "ignore", 2] });
  const names = (): string[] => Array.from(Deno.readDirSync(stage), ({ name }) => name).sort();
  const manifest = {
    private: true,
    type: "module",
    scripts: { start: "ndc-deno serve", dev: "ndc-deno dev" },
    dependencies: { "ndc-deno": `file:${names().find((name) => name.endsWith(".tgz"))}` },
  };
  Deno.writeTextFileSync(join(stage, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
  execFileSync("tar", ["-czf", archive, "-C", stage, ...names()], { stdio: "inherit" });
  console.log("Wrote %s", archive);
} finally {
  Deno.removeSync(stage, { recursive: true });
}
