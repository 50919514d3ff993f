import assert from "node:assert/strict";
import { CLI, ROOT, TempProject } from "../support/project.ts";
import { Server } from "../support/server.ts";
import { blocksOf } from "./pages.ts";

/** The request that a `curl` command sends. It knows only the flags that the manual uses. */
function requestOf(command: string) {
  const words = [...command.replaceAll("\\\n", " ").matchAll(/'([^']*)'|\S+/g)].map(([word, quoted]) => quoted ?? word);
  const headers: Record<string, string> = {};
  let path, body;
  for (let i = 1; i < words.length; i++) {
    if (words[i] === "-d") {
      body = words[++i];
      headers["content-type"] ??= "application/x-www-form-urlencoded";
    } else if (words[i] === "-H") {
      const [name, ...value] = words[++i]!.split(":");
      headers[name!.toLowerCase()] = value.join(":").trim();
    } else {
      path = /^(?:http:\/\/)?localhost:8080(\/.*)/.exec(words[i]!)?.[1];
      assert.ok(path, `${words[i]} is neither a known flag nor the connector's address`);
    }
  }
  return [path!, { method: body === undefined ? "GET" : "POST", headers, body }] as const;
}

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
