// The files of a new project.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ENTRY_POINTS } from "../../base/entry_points.ts";
import { relativeSpecifier, tryStat } from "../../project/files.ts";
import { SOURCE_ROOT, sourceModuleUrl } from "../../project/installation.ts";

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

export interface ProjectTemplate {
  readonly folder: string;
  /** Whether ndc-deno is in the project's node_modules, where tools find it by themselves. */
  readonly isInstalled: boolean;
  /** The folder of our own `@types/node`, if the project has none. */
  readonly nodeTypes: string | undefined;
  /** Further keys of config.json. */
  readonly settings?: object;
}

/** The URL of a file at the root of our package, which is one folder further up once the source is in dist/. */
export const packageFile = (path: string): URL =>
  [`../${path}`, `../../${path}`].map((path) => new URL(path, SOURCE_ROOT)).find((url) => tryStat(fileURLToPath(url)))!;

export function projectFiles({ folder, isInstalled, nodeTypes, settings }: ProjectTemplate): Record<string, string> {
  const imports = entryPointPaths(folder);
  if (nodeTypes) {
    // `deno add` removes from node_modules whatever is not listed.
    const { version } = JSON.parse(Deno.readTextFileSync(join(nodeTypes, "package.json")));
    imports["@types/node"] = `npm:@types/node@${version}`;
  }
  const cli = `deno run -A ${JSON.stringify(relativeSpecifier(folder, sourceModuleUrl("../mod.ts")))}`;
  const tasks = { dev: `${cli} dev`, start: `${cli} serve`, test: "deno test -A functions" };
  const $schema = relativeSpecifier(folder, packageFile("config.schema.json").href);
  return {
    "config.json": json({ $schema, functions: "./functions/index.ts", strict: true, ...settings }),
    "deno.json": json({ ...(!isInstalled && { imports, tasks }), nodeModulesDir: "manual" }),
    "functions/index.ts": FUNCTIONS,
    "functions/index.test.ts": TEST,
  };
}

/** For `tsc`, and editors without Deno's extension. */
export function tsconfigFile({ folder, isInstalled }: ProjectTemplate): string {
  const paths = Object.entries(entryPointPaths(folder)).map(([name, path]) => [name, [decodeURI(path)]]);
  const compilerOptions = {
    target: "esnext",
    module: "preserve",
    strict: true,
    noEmit: true,
    allowImportingTsExtensions: true,
    skipLibCheck: true,
    types: ["node"],
    ...(!isInstalled && { paths: Object.fromEntries(paths) }),
  };
  // Inference keeps the declarations of Deno's globals in the cache folder.
  return json({
    compilerOptions,
    include: ["**/*.ts", ".ndc-deno/lib.deno.*.d.ts"],
    exclude: ["node_modules", "vendor"],
  });
}

function entryPointPaths(folder: string): Record<string, string> {
  const ours = Object.entries(ENTRY_POINTS).filter(([name]) => name.startsWith("ndc-deno"));
  return Object.fromEntries(ours.map(([name, path]) => [name, relativeSpecifier(folder, sourceModuleUrl(path))]));
}
