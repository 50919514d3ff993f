import assert from "node:assert/strict";
import { join } from "node:path";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { CLI, ROOT, TempProject } from "../../support/project.ts";
import { connect } from "./shop.ts";

Deno.test("the manual's calls book a move in the example application, and find it", async () => {
  const page = Deno.readTextFileSync(join(ROOT, "docs", "mcp.md"));
  const [{ mcpServers }, booking, search, found] = [...page.matchAll(/```json\n([^]*?)```/g)].map(([, json]) =>
    JSON.parse(json!)
  );
  using data = new TempProject();
  const args = [...CLI, ...mcpServers.moves.args.slice(1).map((arg: string) => arg.replace("/path/to/ndc-deno", ROOT))];
  const env = { ...Deno.env.toObject(), NDC_DENO_DATA_DIR: data.dir, DATABASE_URL: "" };
  await using client = await connect(
    new StdioClientTransport({ command: Deno.execPath(), args, env, stderr: "ignore" }),
    "2026-07-28",
  );
  const { isError, text } = await client.call(booking.name, booking.arguments);
  assert.ok(!isError, text);
  assert.deepEqual((await client.call(search.name, search.arguments)).structuredContent, found);
});
