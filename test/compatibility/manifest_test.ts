import assert from "node:assert/strict";
import { assertRefused } from "../support/client.ts";
import { TempProject } from "../support/project.ts";
import { Server } from "../support/server.ts";

const stored = (name: string) => Deno.readTextFileSync(new URL(`d009b20/${name}`, import.meta.url));

Deno.test("a manifest written by d009b20 is served without inference", async () => {
  using project = new TempProject({
    "functions.ts": stored("functions.ts"),
    "manifest.json": stored("manifest.json"),
    "config.json": JSON.stringify({ schemaMode: "READ", schemaLocation: "manifest.json" }),
  });
  await using server = await Server.start(project);
  const shape = {
    id: "00000000-0000-4000-8000-000000000002",
    kind: "square",
    size: 2,
    weight: "9007199254740994",
    drawnAt: "1970-01-01T00:00:02.000Z",
    label: null,
    tags: [],
  };
  assert.deepEqual(await server.query("shape", { size: 2 }), shape);

  const as = (role: string) => ({ shape, forwarded_headers: { "x-hasura-role": role } });
  assert.deepEqual(await server.mutate("resize", as("editor")), { ...shape, size: 4, label: "editor" });
  assertRefused(await server.tryMutate("resize", as("viewer")), 403);

  const query = { fields: { size: { type: "column", column: "size" } }, offset: 1 };
  const request = { collection: "shapes", arguments: {}, query, collection_relationships: {} };
  assert.deepEqual(await server.ok("/query", request), [{ rows: [{ size: 2 }, { size: 3 }] }]);
  assert.equal(project.read("manifest.json"), stored("manifest.json"));
});
