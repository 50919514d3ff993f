import { createHash } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/**
 * Installs the `package.json` and `package-lock.json` in `folder`, and gives the folder that has their `node_modules`.
 * Large packages that few tests need are kept out of the root's dependencies this way, so that `npm start` stays quick.
 * The installation is outside the checkout, and is reused for as long as the lock file is the same.
 */
export async function installedPackages(folder: URL | string) {
  const source = folder instanceof URL ? fileURLToPath(folder) : folder;
  const digest = createHash("sha256").update(readFileSync(join(source, "package-lock.json"))).digest("hex");
  const target = join(tmpdir(), `ndc-deno-packages-${digest.slice(0, 16)}`);
  if (existsSync(target)) return target;

  const staging = `${target}-${crypto.randomUUID()}`;
  mkdirSync(staging);
  try {
    for (const name of ["package.json", "package-lock.json"]) copyFileSync(join(source, name), join(staging, name));
    const args = ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline"];
    const { success, stderr } = await new Deno.Command("npm", { args, cwd: staging, stdin: "null" }).output();
    if (!success) throw new Error(`npm ci failed for ${source}:\n${new TextDecoder().decode(stderr)}`);
    renameSync(staging, target);
  } catch (error) {
    rmSync(staging, { recursive: true, force: true });
    // A test file that runs in parallel may have finished first.
    if (!existsSync(target)) throw error;
  }
  return target;
}
