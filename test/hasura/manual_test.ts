import assert from "node:assert/strict";
import { blocksOf } from "../docs/pages.ts";
import { serveGraphql } from "../protocols/graphql/client.ts";
import type { Reply } from "../support/client.ts";
import { ENGINE, Engine } from "../support/engine.ts";
import { Server } from "../support/server.ts";

const BLOCKS = blocksOf("docs/graphql.md");
const SOURCE = BLOCKS[0]!.code;

/** Each query of the page is followed by its answer. */
async function assertAnswers(send: (query: string) => Promise<Reply>) {
  const queries = BLOCKS.filter(({ info }) => info === "graphql");
  assert.ok(queries.length >= 2);
  for (const query of queries) {
    assert.deepEqual((await send(query.code)).body, JSON.parse(BLOCKS[BLOCKS.indexOf(query) + 1]!.code));
  }
}

Deno.test("the manual's GraphQL examples get the answers that it shows", async () => {
  await assertAnswers((await serveGraphql(SOURCE)).graphql);
});

Deno.test({ name: "the engine gives those answers too, with the manual's auth.json", ignore: !ENGINE }, async () => {
  await using server = await Server.start({ "functions/index.ts": SOURCE });
  await using engine = await Engine.start([server], { auth: JSON.parse(blocksOf("docs/hasura.md")[0]!.code) });
  await assertAnswers((query) => engine.graphql(query));
});
