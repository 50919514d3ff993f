// Each project of the corpus must give the schema and the answers that the Node.js connector gave for it.
// With NDC_LAMBDA_SDK set, that connector is asked again. With RECORD=1 as well, its answers are saved.
import assert from "node:assert/strict";
import { join } from "node:path";
import { PostgresServer } from "../../support/postgres.ts";
import { Server } from "../../support/server.ts";
import { checkOut, CORPUS, observe, PROJECT_NAMES } from "./corpus.ts";
import { NDC_LAMBDA_SDK, startNodeConnector } from "./nodejs_connector.ts";

let postgres: Promise<PostgresServer> | undefined;
const freshDatabase = async () => ({ STORE_URL: await (await (postgres ??= PostgresServer.start())).createDatabase() });
Deno.test.afterAll(async () => await (await postgres)?.[Symbol.asyncDispose]());

const SHARES_POSTGRES = { sanitizeResources: false, sanitizeOps: false };

for (const name of PROJECT_NAMES) {
  const file = join(CORPUS, name, "recorded.json");
  const recorded = () => JSON.parse(Deno.readTextFileSync(file));

  Deno.test(`${name}: the recording is what the Node.js connector gives`, {
    ...SHARES_POSTGRES,
    ignore: !NDC_LAMBDA_SDK,
  }, async () => {
    using project = await checkOut(name);
    await using connector = await startNodeConnector(project.path("app"), await freshDatabase());
    const observed = await observe(name, connector);
    if (Deno.env.get("RECORD")) Deno.writeTextFileSync(file, `${JSON.stringify(observed, null, 2)}\n`);
    assert.deepEqual(observed, recorded());
  });

  Deno.test(`${name}: the schema and the answers are the Node.js connector's`, SHARES_POSTGRES, async () => {
    using project = await checkOut(name);
    await using server = await Server.start(project, { flags: ["--configuration", "app"], env: await freshDatabase() });
    assert.deepEqual(await observe(name, server), recorded());
  });
}
