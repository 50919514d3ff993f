import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { toServeOptions } from "../../../src/cli/serve_flags.ts";
import { createApp } from "../../../src/app/create_app.ts";
import { createHandler } from "../../../src/server/handler.ts";
import { createLogger } from "../../../src/telemetry/log.ts";
import { assertRefused, Client } from "../../support/client.ts";
import { serveSource } from "../../support/in_process.ts";
import { TempProject } from "../../support/project.ts";

const SOURCE = "export function one(): number { return 1; }";

Deno.test("a sender that is not on loopback needs the service token, or a connector that trusts sessions", async () => {
  const { manifest } = await serveSource(SOURCE);
  using project = new TempProject({ "functions.ts": SOURCE });
  const log = createLogger({ level: "error", pretty: true, write: console.error });
  const app = await createApp({ manifest, entry: pathToFileURL(project.path("functions.ts")), config: {}, log });
  const received: string[] = [];
  const events = { receive: (body: string) => Promise.resolve(received.push(body)) };
  const post = async (body: string, options: object) => {
    const handler = await createHandler({ ...app, events }, { ...toServeOptions({}), ...options });
    return new Client((path, init) =>
      handler(new Request(`http://localhost${path}`, init), { remoteAddr: { hostname: "203.0.113.9" } })
    )
      .post("/events", body, { authorization: "Bearer sesame" });
  };
  assertRefused(await post("stranger", {}), 403, "HASURA_SERVICE_TOKEN_SECRET");
  assert.equal((await post("known", { serviceToken: "sesame" })).status, 202);
  assert.equal((await post("trusted", { trustSessions: true })).status, 202);
  assert.deepEqual(received, ["known", "trusted"]);
});
