import assert from "node:assert/strict";
import { serveSource } from "../support/in_process.ts";
import { CLI, ROOT, TempProject } from "../support/project.ts";
import { Server } from "../support/server.ts";
import { requestOf } from "./curl.ts";
import { blocksOf } from "./pages.ts";

Deno.test("the checkout's functions give the answer that is printed below each curl command", async (t) => {
  for (const page of ["README.md", "docs/protocol.md", "docs/moves.md"]) {
    // Each page begins with an empty database.
    using data = new TempProject();
    await using server = await Server.start(data, {
      args: [...CLI, "serve", "--configuration", ROOT],
      env: { NDC_DENO_DATA_DIR: data.dir },
    });
    const blocks = blocksOf(page);
    const commands = blocks.filter(({ info, code }) => info === "sh" && /^curl /m.test(code));
    assert.ok(commands.length > 0, page);
    for (const block of commands) {
      await t.step(block.where, async () => {
        const reply = await server.send(...requestOf(block.code));
        assert.equal(reply.status, 200, reply.text);
        assert.deepEqual(reply.body, JSON.parse(blocks[blocks.indexOf(block) + 1]!.code));
      });
    }
  }
});

Deno.test("the README's function gives the answer that is printed below its query", async () => {
  const [source, query, answer] = blocksOf("README.md").slice(1).map(({ code }) => code);
  const client = await serveSource(source, { graphql: true });
  assert.deepEqual(await client.ok("/graphql", { query }, { "content-type": "application/json" }), JSON.parse(answer));
});
