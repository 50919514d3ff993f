import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { TempProject } from "../support/project.ts";
import { until } from "../support/server.ts";
import { attempt, copyOfTree, installedCopyOfTree, lacks, launch, run } from "./installing.ts";

const TYPED = `import { type Context, type Int, JSONValue } from "ndc-deno";

/** @pure */
export function echo(count: Int, data: JSONValue, context: Context): JSONValue {
  return new JSONValue({ count, data: data.value, aborted: context.signal.aborted });
}
`;

const FOR_NODE = `import * as sdk from "@hasura/ndc-lambda-sdk";

/** @readonly */
export function refuse(): string {
  throw new sdk.Conflict("no");
}
`;

async function startProject(source: string) {
  const project = new TempProject();
  await run(project.dir, ["npm", "install", "--prefix", ".", source]);
  await run(project.dir, ["npx", "--no", "ndc-deno", "init"]);
  return project;
}

const npx = (...args: string[]) => ["npx", "--no", "--", ...args];

Deno.test("the package from npm pack works in an empty folder", { ignore: lacks("npm") }, async (t) => {
  using tree = installedCopyOfTree();
  const tarball = tree.path((await run(tree.dir, ["npm", "pack", "--silent"])).trim());
  using project = await startProject(tarball);

  await t.step("serve answers a query, and SIGTERM to npx leaves no process behind", async () => {
    await using server = await launch(project.dir, npx("ndc-deno", "serve"));
    assert.equal(await server.query("hello", { name: "Ada" }), "Hello, Ada!");
    await server.stop();
    await assert.rejects(server.get("/health"));
  });

  await t.step("the test that init wrote passes, with its types checked", async () => {
    assert.match(await run(project.dir, npx("deno", "test", "-A", "functions")), /1 passed \| 0 failed/);
  });

  await t.step("tsc accepts what init wrote", () => run(project.dir, npx("tsc")));

  await t.step("the configuration's JSON Schema is where init says", () => {
    const { $schema } = JSON.parse(project.read("config.json"));
    assert.ok(JSON.parse(project.read($schema)).properties.functions);
  });

  await t.step("a failure's status and message come through the launcher", async () => {
    const { code, stderr } = await attempt(project.dir, npx("ndc-deno", "check", "--configuration", "absent.json"));
    assert.notEqual(code, 0);
    assert.match(stderr, /absent\.json/);
  });

  await t.step("the Node.js connector's start script works", async () => {
    project.write("old/package.json", '{ "dependencies": { "@hasura/ndc-lambda-sdk": "1.0.0" } }');
    project.write("old/functions.ts", FOR_NODE);
    const script = "host -f functions.ts serve --configuration ./".split(" ");
    await using server = await launch(project.path("old"), [
      project.path("node_modules/.bin/ndc-lambda-sdk"),
      ...script,
    ]);
    assert.equal((await server.tryQuery("refuse")).status, 409);
    assert.equal(await server.stop(), 0);
  });

  await t.step("a CommonJS project runs as CommonJS", async () => {
    project.write("common/package.json", "{}");
    project.write("common/a.ts", "export const a = 1;");
    project.write("common/functions.ts", 'export const value = (): string => typeof __dirname + require("./a").a;');
    const command = [project.path("node_modules/.bin/ndc-deno"), "call", "value"];
    assert.equal(await run(project.path("common"), command), '"string1"\n');
    Deno.removeSync(project.path("common"), { recursive: true });
  });

  await t.step("dev serves a save, and knows Context, Int and JSONValue from the declarations", async () => {
    await using server = await launch(project.dir, npx("ndc-deno", "dev"));
    assert.equal(await server.query("hello"), "Hello, world!");
    assert.match((await server.get("/console/assets/main.js")).text, /Service token/);
    project.write("functions/index.ts", TYPED);
    const echo = await until(async () => (await server.schema()).functions.find(({ name }) => name === "echo"));
    assert.deepEqual(Object.keys(echo.arguments).sort(), ["count", "data", "forwarded_headers"]);
    assert.deepEqual([echo.arguments.count.type.name, echo.arguments.data.type.name], ["Int", "JSON"]);
    assert.equal((await server.tryQuery("echo", { count: 1.5, data: 1 })).status, 422);
    await server.stop();
    assert.doesNotMatch(server.log(), /legacy/, "Deno warns unless the launcher passes our unstable flags");
  });

  await t.step("a build serves after the package is removed", async () => {
    project.write("functions/index.ts", TYPED);
    await run(project.dir, npx("ndc-deno", "build"));
    Deno.removeSync(project.path("node_modules"), { recursive: true });
    await using server = await launch(project.dir, [
      Deno.execPath(),
      "run",
      "-A",
      "vendor/ndc-deno/main.js",
      "--console",
      "--service-token-secret=s",
    ]);
    assert.match((await server.get("/console/assets/main.js")).text, /Service token/);
    server.headers.authorization = "Bearer s";
    assert.deepEqual(await server.query("echo", { count: 2, data: [1] }), { count: 2, data: [1], aborted: false });
  });
});

Deno.test("the package from a git URL works in an empty folder", { ignore: lacks("npm", "git") }, async () => {
  using tree = copyOfTree();
  const git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"];
  // Inside a git hook, these would point git at the real repository.
  const unset = Object.keys(Deno.env.toObject()).filter((name) => /^GIT_(?:DIR|WORK_TREE|INDEX_FILE)$/.test(name));
  for (const name of unset) Deno.env.delete(name);
  for (const args of [["init"], ["add", "."], ["commit", "--no-verify", "-m", "The working tree"]]) {
    await run(tree.dir, [...git, ...args]);
  }
  using project = await startProject(`git+${pathToFileURL(tree.dir)}`);
  await using server = await launch(project.dir, npx("ndc-deno", "serve"));
  assert.equal(await server.query("hello"), "Hello, world!");
});

Deno.test("SIGTERM to npm start leaves no process behind", { ignore: lacks("npm") }, async () => {
  using tree = installedCopyOfTree();
  // Without its install step, which must not touch the packages that this copy borrows.
  await using server = await launch(tree.dir, ["npm", "start", "--ignore-scripts"]);
  assert.ok((await server.schema()).functions.length > 0);
  await server.stop();
  await assert.rejects(server.get("/health"));
});

Deno.test("the command works in a checkout that has no dist/", { ignore: lacks("node") }, async () => {
  using tree = installedCopyOfTree();
  assert.ok(JSON.parse(await run(tree.dir, ["node", "bin/ndc_deno.mjs", "infer"])).functions.length > 0);
});
