import assert from "node:assert/strict";
import { Ajv } from "ajv";
import { parse } from "yaml";
import { shared, TempProject } from "../support/project.ts";
import { until } from "../support/server.ts";
import { attempt, installedCopyOfTree, lacks, launch, run } from "./installing.ts";

const ignore = lacks("npm", "tar", "bash");

Deno.test("connector-definition.tgz unpacks into a working connector", { ignore }, async (t) => {
  using tree = installedCopyOfTree();
  using folder = new TempProject();
  await run(tree.dir, [Deno.execPath(), "run", "-A", "scripts/pack_connector_definition.ts"]);
  const context = folder.path("my connector");
  Deno.mkdirSync(context);
  await run(context, ["tar", "-xzf", tree.path("connector-definition.tgz")]);

  const scripts = `${context}/.hasura-connector`;
  const metadata = parse(Deno.readTextFileSync(`${scripts}/connector-metadata.yaml`));
  const { start, watch } = metadata.nativeToolchainDefinition.commands;
  const env = { HASURA_PLUGIN_CONNECTOR_CONTEXT_PATH: context };
  const bash = (command) => ["bash", "-c", command.bash];

  const schema = shared("data/connector-metadata.schema.json");
  await t.step({
    name: "its metadata is valid",
    ignore: !schema,
    fn() {
      const validate = new Ajv().compile(JSON.parse(Deno.readTextFileSync(schema!)));
      assert.ok(validate(metadata), JSON.stringify(validate.errors));
      assert.deepEqual([metadata.version, metadata.ndcSpecGeneration], ["v2", "v0.2"]);
    },
  });

  await t.step("it asks for the database, and keeps secrets out of the image", () => {
    assert.ok(metadata.supportedEnvironmentVariables.some(({ name }) => name === "DATABASE_URL"));
    const ignored = Deno.readTextFileSync(`${scripts}/.dockerignore`);
    assert.match(ignored, /^\.env\*$/m);
    assert.equal(Deno.readTextFileSync(`${context}/.dockerignore`), ignored);
  });

  await t.step("its lock file is complete, and names no registry", async () => {
    await run(context, ["npm", "ci", "--dry-run", "--ignore-scripts"]);
    assert.doesNotMatch(Deno.readTextFileSync(`${context}/package-lock.json`), /"resolved": "http/);
  });

  await t.step("the first command installs the package, and still prints only JSON", async () => {
    const { schema, capabilities } = JSON.parse(
      await run(scripts, bash(metadata.commands.printSchemaAndCapabilities), env),
    );
    assert.deepEqual(schema.functions.map(({ name }) => name), ["hello"]);
    assert.match(capabilities.version, /^0\.2\./);
  });

  await t.step("start answers a query and ends cleanly on SIGTERM", async () => {
    await using server = await launch(scripts, bash(start), env);
    assert.equal(await server.query("hello"), "Hello, world!");
    assert.equal(await server.stop(), 0);
  });

  await t.step("watch serves a save", async () => {
    await using server = await launch(scripts, bash(watch), env);
    assert.equal(await server.query("hello"), "Hello, world!");
    folder.write("my connector/functions/index.ts", '/** @pure */\nexport const hello = (): string => "saved";\n');
    await until(async () => await server.query("hello") === "saved", "the saved version");
  });

  await t.step("init --hasura adds connector.yaml, and leaves the project as it is", async () => {
    await run(context, ["npx", "--no", "--", "ndc-deno", "init", "--hasura"]);
    assert.equal(parse(folder.read("my connector/connector.yaml")).definition.context, ".");
    assert.match(folder.read("my connector/functions/index.ts"), /saved/);
  });

  await t.step("a script names the variable that it lacks", async () => {
    const { code, stderr } = await attempt(scripts, bash(start), { HASURA_PLUGIN_CONNECTOR_CONTEXT_PATH: "" });
    assert.notEqual(code, 0);
    assert.match(stderr, /HASURA_PLUGIN_CONNECTOR_CONTEXT_PATH/);
  });
});
