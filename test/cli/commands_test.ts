import assert from "node:assert/strict";
import { join } from "node:path";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { parse } from "yaml";
import { COMMANDS } from "../../src/cli/main.ts";
import { lacks } from "../packaging/installing.ts";
import { CLI, ROOT, TempProject } from "../support/project.ts";
import { Server } from "../support/server.ts";
import { assertStops, call, deno, giving } from "../project/support.ts";

Deno.test("every command has help, which needs no project and writes nothing", async () => {
  using project = new TempProject();
  const overview = (await project.cli(["--help"])).stdout;
  for (const [name, summary] of Object.entries(COMMANDS)) {
    const { code, stdout } = await project.cli([name, "--help"]);
    assert.ok(code === 0 && stdout.includes(`Usage: ndc-deno ${name}`) && overview.includes(summary), name);
  }
  assert.match((await project.cli(["help", "call"])).stdout, /--args JSON/);
  assert.deepEqual([...Deno.readDirSync(project.dir)], []);
});

Deno.test("a wrong command line is answered with the right one", async () => {
  using project = new TempProject();
  await assertStops(project, ["sevre"], ["serve"]);
  await assertStops(project, ["serve", "--prot", "1"], ["--port"]);
  await assertStops(project, ["serve"], ["HASURA_CONNECTOR_PORT", "http"], { HASURA_CONNECTOR_PORT: "http" });
  await assertStops(project, ["call"], ["NAME is missing"]);
  await assertStops(project, ["call", "f", "--args", "[1]"], ["must be a JSON object"]);
  await assertStops(project, ["call", "f", "--headers", `{ "x-hasura-id": 7 }`], ["must hold strings", "x-hasura-id"]);
  await assertStops(project, ["check", "-undefined", "."], ["there is no flag -undefined"]);
  await assertStops(project, ["check"], ["ndc-deno init"]);
});

Deno.test("variables may end in a line end, as a file from Windows or a mounted secret leaves them", async () => {
  const env = { HASURA_SERVICE_TOKEN_SECRET: "secret\n", HASURA_LOG_LEVEL: "WARN\r", WATCH: "0\r" };
  await using server = await Server.start({ "functions.ts": giving("1") }, { env });
  assert.equal((await server.tryQuery("value")).status, 401);
  server.headers.authorization = "Bearer secret";
  assert.equal(await server.query("value"), 1);
});

Deno.test("init writes a project that checks, passes its test and answers, and never replaces a file", async () => {
  using project = new TempProject();
  assert.equal((await project.cli(["init"])).code, 0);
  assert.equal(await call(project, "hello", {}, "--args", `{ "name": "Ada" }`), "Hello, Ada!");
  const tested = await deno(project.dir, "test", "-A", "functions");
  assert.match(tested.said, /Check .*index.test.ts/);
  assert.match(tested.said, /1 passed \| 0 failed/);
  project.write("functions/more.ts", 'export const depot: string | undefined = Deno.env.get("DEPOT");');
  const tsc = new Deno.Command("node", { args: [join(ROOT, "node_modules/typescript/bin/tsc")], cwd: project.dir });
  if (!lacks("node")) assert.equal(new TextDecoder().decode((await tsc.output()).stdout), "");
  assert.match(project.read(".gitignore"), /^\.env$/m);
  project.write("functions/index.ts", "// mine");
  await assertStops(project, ["init"], ["would replace"]);
  assert.equal(project.read("functions/index.ts"), "// mine");
});

Deno.test("init --hasura writes a connector and its link into a subgraph, and keeps the user's files", async () => {
  const folder = "shop/connector/functions";
  using project = new TempProject({
    "shop/subgraph.yaml": "kind: Subgraph\nversion: v2\ndefinition:\n  name: shop\n",
    [`${folder}/.gitignore`]: "dist\r\n.env.local",
    [`${folder}/tsconfig.json`]: "{}",
  });
  const { code, stdout, stderr } = await project.cli(["init", folder, "--hasura"]);
  assert.equal(code, 0, stderr);
  const { name, subgraph, envMapping } = parse(project.read(`${folder}/connector.yaml`)).definition;
  assert.deepEqual([name, subgraph], ["functions", "shop"]);
  const link = project.read("shop/metadata/functions.hml");
  assert.match(link, /^kind: DataConnectorLink$/m);
  const variables = [...Object.values(envMapping).map(({ fromEnv }) => fromEnv), ...link.match(/SHOP_\w+/g)];
  for (const variable of variables) assert.ok(stdout.includes(`  ${variable}=`), variable);
  assert.match(stdout, /path: connector\/functions\/connector.yaml/);
  assert.match(project.read(`${folder}/.hasura-connector/Dockerfile`), /ndc-deno bake/);
  assert.equal(project.read(`${folder}/.gitignore`), "dist\r\n.env.local\r\n.env\r\n");
  assert.equal(project.read(`${folder}/tsconfig.json`), "{}");
});

Deno.test("init lists the types that it links, so that deno add keeps them", async () => {
  using project = new TempProject();
  await project.cli(["init"]);
  const { version } = JSON.parse(project.read("node_modules/@types/node/package.json"));
  assert.equal(JSON.parse(project.read("deno.json")).imports["@types/node"], `npm:@types/node@${version}`);
});

Deno.test("call prints only the result, keeps every digit, takes a role, and fails as a request would", async () => {
  using project = new TempProject({
    "functions.ts": `console.log("loading");
      /** @roles clerk */ export function next(n: bigint) { console.log("called"); return n + 1n; }`,
  });
  const args = ["--args", `{ "n": 9007199254740993 }`];
  assert.equal(await call(project, "next", {}, ...args, "--role", "clerk"), "9007199254740994");
  await assertStops(project, ["call", "next", ...args], ["403"]);
  await assertStops(project, ["call", "next", "--role", "clerk", "--args", `{ "n": true }`], ["422"]);
  await assertStops(project, ["call", "nxet"], ["next"]);
});

Deno.test("check --json and print-schema-and-capabilities keep standard output for JSON", async () => {
  using project = new TempProject({ "functions.ts": giving("1", "export function each(visit: () => void) {}") });
  const checked = await project.cli(["check", "--json"]);
  const [{ severity, file, line }] = JSON.parse(checked.stdout);
  assert.deepEqual([checked.code, severity, file, line], [0, "warning", "functions.ts", 1]);
  assert.equal((await project.cli(["check", "--json", "--strict"])).code, 1);
  const { schema, capabilities } = JSON.parse((await project.cli(["print-schema-and-capabilities"])).stdout);
  assert.equal(schema.functions[0].name, "value");
  assert.match(capabilities.version, /^0\.2\./);
});

Deno.test("a missing events folder is an error, and in an image only turns events off", async () => {
  using project = new TempProject({
    "config.json": '{ "functions": "./functions.ts", "events": "./events" }',
    "functions.ts": "/** @pure */ export const one = (): number => 1;",
  });
  const refused = await project.cli(["call", "one"]);
  assert.match(refused.stderr, /cannot read the events folder/);
  const { stdout, stderr } = await project.cli(["call", "one"], { NDC_DENO_OPTIONAL_EVENTS: "1" });
  assert.equal(stdout.trim(), "1");
  assert.match(stderr, /events are off/);
});

Deno.test("mcp serves tools on its standard streams, as the given role and with .env", async () => {
  using project = new TempProject({
    ".env": "DEPOT=east",
    "functions.ts": `console.log("loading");
      /** @pure @roles clerk */ export function depot(): string { return Deno.env.get("DEPOT")!; }
      /** @roles clerk */ export function close(): void {}`,
  });
  const args = [...CLI, "mcp", "--role", "clerk", "--read-only"];
  const client = new Client({ name: "test", version: "1" });
  await client.connect(
    new StdioClientTransport({ command: Deno.execPath(), args, cwd: project.dir, stderr: "ignore" }),
  );
  await using _close = { [Symbol.asyncDispose]: () => client.close() };
  assert.deepEqual((await client.listTools()).tools.map(({ name }) => name), ["depot"]);
  assert.match((await client.callTool({ name: "depot" })).content[0].text, /east/);
  await assertStops(project, ["mcp", "--role="], ["--role is empty"]);
});

Deno.test("infer prints a role's GraphQL schema", async () => {
  using project = new TempProject({
    "functions.ts": `/** @pure @roles clerk */ export function depot(): string { return ""; }
      export function close(): void {}`,
  });
  const { stdout, stderr } = await project.cli(["infer", "--format", "graphql", "--role", "clerk"]);
  assert.match(stdout, /type Query \{\n {2}depot: String!\n\}/, stderr);
  assert.doesNotMatch(stdout, /close/);
  await assertStops(project, ["infer", "--role", "clerk"], ["--format graphql"]);
});
