import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { CliError } from "../base/cli_error.ts";
import { METADATA_DEFAULTS } from "../hasura/api/settings.ts";
import { displayPath, findPackage, readText, tryStat, writeFileAtomic } from "../project/files.ts";
import { ensureDenoTypes } from "../project/inference/program_input.ts";
import { SOURCE_ROOT } from "../project/installation.ts";
import { openProject } from "../project/project.ts";
import { defineCommand } from "./command.ts";
import { booleanFlag } from "./flags.ts";
import metadataCommand from "./metadata.ts";
import { findSubgraph, hasuraFiles, hasuraSteps, type Subgraph } from "./templates/hasura_files.ts";
import { projectFiles, tsconfigFile } from "./templates/project_files.ts";

const IGNORED = ["node_modules/", "vendor/", ".data/", ".env"];

/** Files that exist are left as they are. */
function writeNewFiles(folder: string, files: Record<string, string>): void {
  for (const [name, text] of Object.entries(files)) {
    const path = join(folder, name);
    if (tryStat(path)) continue;
    writeFileAtomic(path, text);
    console.log("Wrote %s", displayPath(path));
  }
}

/** A .gitignore of the user's gets only `.env`, since that holds secrets. */
function ignoreInGit(folder: string): void {
  const path = join(folder, ".gitignore");
  const text = readText(path);
  if (text === undefined) return writeNewFiles(folder, { ".gitignore": `${IGNORED.join("\n")}\n` });
  if (/^(?:!|\/|\*\*\/|\*)?\.env\*?\s*$/m.test(text)) return;
  const end = text.includes("\r\n") ? "\r\n" : "\n";
  writeFileAtomic(path, `${text}${/[^\n]$/.test(text) ? end : ""}.env${end}`);
  console.log("Added .env to %s", displayPath(path));
}

/** Returns how to go on. */
async function createProject(folder: string, settings: object | undefined): Promise<string> {
  const isInstalled = findPackage("ndc-deno", folder) !== undefined;
  // `deno test` checks types, and looks for Node's only in the project's own node_modules.
  const hasTypes = isInstalled || findPackage("@types/node", folder);
  const nodeTypes = hasTypes ? undefined : findPackage("@types/node", fileURLToPath(SOURCE_ROOT));
  const template = { folder, isInstalled, nodeTypes, settings };
  const files = projectFiles(template);
  const existing = [...Object.keys(files), "deno.jsonc"].filter((path) => tryStat(join(folder, path)));
  if (existing.length > 0) {
    throw new CliError(`init would replace ${existing.join(", ")}, so it wrote nothing; name another folder`);
  }
  writeNewFiles(folder, { ...files, "tsconfig.json": tsconfigFile(template) });
  ignoreInGit(folder);
  if (nodeTypes) {
    Deno.mkdirSync(join(folder, "node_modules", "@types"), { recursive: true });
    Deno.symlinkSync(nodeTypes, join(folder, "node_modules", "@types", "node"), { type: "junction" });
  }
  await ensureDenoTypes(join((await openProject({ configuration: folder })).cache, ".."));
  const [serve, test] = isInstalled
    ? ["npx ndc-deno dev", "npx deno test -A functions"]
    : ["deno task dev", "deno task test"];
  return `Serve it with: ${serve}\nTest it with:  ${test}`;
}

/** Returns how to go on. */
async function addToHasura(folder: string, subgraph: Subgraph | undefined): Promise<string> {
  const settings = { ...METADATA_DEFAULTS, ...(await openProject({ configuration: folder })).settings.metadata };
  if (subgraph && subgraph.name !== settings.subgraph) {
    const key = `"metadata": { "subgraph": ${JSON.stringify(subgraph.name)} }`;
    throw new CliError(`the project is inside the subgraph ${subgraph.name}; set ${key} in its config.json`);
  }
  writeNewFiles(folder, hasuraFiles(settings));
  if (subgraph) await metadataCommand.run({ configuration: folder, out: join(subgraph.folder, "metadata") }, []);
  return hasuraSteps(folder, settings, subgraph);
}

export default defineCommand({
  positionals: ["[FOLDER]"],
  flags: {
    hasura: booleanFlag("Also write connector.yaml and the link for Hasura's CLI, in a new or existing project"),
  },
  async run({ hasura }, [path = "."]): Promise<void> {
    const folder = resolve(path);
    const subgraph = hasura ? findSubgraph(folder) : undefined;
    const isProject = ["config.json", "functions.ts", "functions/index.ts"].some((name) => tryStat(join(folder, name)));
    const steps = [
      ...hasura && isProject
        ? []
        : [await createProject(folder, subgraph && { metadata: { subgraph: subgraph.name } })],
      ...hasura ? [await addToHasura(folder, subgraph)] : [],
    ];
    console.log("\n%s", steps.join("\n\n"));
  },
});
