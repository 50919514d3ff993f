import assert from "node:assert/strict";
import { join } from "node:path";
import { ENGINE, Engine } from "../support/engine.ts";
import { ROOT } from "../support/project.ts";
import { Server } from "../support/server.ts";

Deno.test({ name: "the manual's first example gets the answer that it shows", ignore: !ENGINE }, async () => {
  const page = Deno.readTextFileSync(join(ROOT, "docs", "hasura.md"));
  const [source, auth, _commands, query, answer] = Array.from(
    page.matchAll(/```\w+\r?\n(.*?)```/gs),
    ([, text]) => text!,
  );
  await using server = await Server.start({ "functions/index.ts": source! });
  await using engine = await Engine.start([server], { auth: JSON.parse(auth!) });
  assert.deepEqual((await engine.graphql(query!)).body, JSON.parse(answer!));
});
