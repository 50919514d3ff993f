import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { displayPath, findPackage, relativeSpecifier, tryStat, writeFileAtomic } from "../project/files.ts";
import { ENTRY_POINTS } from "../base/entry_points.ts";
import { SOURCE_ROOT, sourceModuleUrl } from "../project/installation.ts";
import { CliError } from "../base/cli_error.ts";
import { defineCommand } from "./command.ts";

const FUNCTIONS = `import { Conflict, type Int } from "ndc-deno";

interface Guest {
  id: Int;
  name: string;
}

const guests: Guest[] = [];

/**
 * Greets someone. The tag makes this a query.
 * @param name Whom to greet.
 * @pure
 */
export function hello(name: string = "world"): string {
  return \`Hello, \${name}!\`;
}

/** Adds a guest to the list. With no tag, this is a mutation. */
export function addGuest(name: string): Guest {
  if (guests.some((guest) => guest.name === name)) {
    throw new Conflict("That guest is already on the list", { name });
  }
  const guest = { id: guests.length + 1, name };
  guests.push(guest);
  return guest;
}
`;

const TEST = `import assert from "node:assert/strict";
import { connect } from "ndc-deno/testing";

const connector = await connect(new URL("./index.ts", import.meta.url));

Deno.test("a guest is added only once", async () => {
  const add = () => connector.call("addGuest", { name: "Ada" });
  assert.deepEqual(await add(), { id: 1, name: "Ada" });
  await assert.rejects(add, { statusCode: 409 });
});
`;

const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

function templateFiles(folder: string, isInstalled: boolean, nodeTypes: string | undefined): Record<string, string> {
  // An editor and `deno test` find an installed package by themselves. Any other copy needs an import map.
  const names = Object.keys(ENTRY_POINTS).filter((name) => name.startsWith("ndc-deno"));
  const imports = Object.fromEntries(
    names.map((name) => [name, relativeSpecifier(folder, sourceModuleUrl(ENTRY_POINTS[name]!))]),
  );
  if (nodeTypes) {
    // `deno add` removes from node_modules whatever is not listed.
    const { version } = JSON.parse(Deno.readTextFileSync(join(nodeTypes, "package.json")));
    imports["@types/node"] = `npm:@types/node@${version}`;
  }
  const schema = ["../config.schema.json", "../../config.schema.json"].map((path) => new URL(path, SOURCE_ROOT))
    .find((url) => tryStat(fileURLToPath(url)))!;
  const cli = `deno run -A ${JSON.stringify(relativeSpecifier(folder, sourceModuleUrl("../mod.ts")))}`;
  const tasks = { dev: `${cli} dev`, start: `${cli} serve`, test: "deno test -A functions" };
  return {
    "config.json": json({
      $schema: relativeSpecifier(folder, schema.href),
      functions: "./functions/index.ts",
      strict: true,
    }),
    "deno.json": json({ ...(!isInstalled && { imports, tasks }), nodeModulesDir: "manual" }),
    "functions/index.ts": FUNCTIONS,
    "functions/index.test.ts": TEST,
  };
}

/** `deno test` checks types, and looks for Node's only in the project's own node_modules. */
function nodeTypesToLink(folder: string): string | undefined {
  return findPackage("@types/node", folder) ? undefined : findPackage("@types/node", fileURLToPath(SOURCE_ROOT));
}

function linkNodeTypes(folder: string, types: string): void {
  Deno.mkdirSync(join(folder, "node_modules", "@types"), { recursive: true });
  Deno.symlinkSync(types, join(folder, "node_modules", "@types", "node"), { type: "junction" });
}

export default defineCommand({
  positionals: ["[FOLDER]"],
  flags: {},
  run(_, [path = "."]): void {
    const folder = resolve(path);
    const isInstalled = findPackage("ndc-deno", folder) !== undefined;
    const nodeTypes = isInstalled ? undefined : nodeTypesToLink(folder);
    const files = templateFiles(folder, isInstalled, nodeTypes);
    const existing = [...Object.keys(files), "deno.jsonc"].filter((path) => tryStat(join(folder, path)));
    if (existing.length > 0) {
      throw new CliError(`init would replace ${existing.join(", ")}, so it wrote nothing; name another folder`);
    }
    if (!tryStat(join(folder, ".gitignore"))) files[".gitignore"] = "node_modules/\nvendor/\n.data/\n";
    for (const [path, text] of Object.entries(files)) {
      writeFileAtomic(join(folder, path), text);
      console.log("Wrote %s", displayPath(join(folder, path)));
    }
    if (nodeTypes) linkNodeTypes(folder, nodeTypes);
    const [serve, test] = isInstalled
      ? ["npx ndc-deno dev", "npx deno test -A functions"]
      : ["deno task dev", "deno task test"];
    console.log("\nServe it with: %s\nTest it with:  %s", serve, test);
  },
});
