import assert from "node:assert/strict";
import { TempProject } from "../support/project.ts";

async function events(project: TempProject, words: string, code: number, expected: RegExp) {
  const result = await project.cli(["events", ...words.split(" ")], { DATABASE_URL: "" });
  assert.equal(result.code, code, result.stderr);
  assert.match(result.stdout + result.stderr, expected);
}

Deno.test("each template is a module that passes a strict check, and the detailed list shows its trigger", async () => {
  using project = new TempProject({
    "config.json": '{ "functions": "./functions.ts", "events": "./events", "strict": true }',
    "functions.ts": "export function ping(): boolean { return true; }",
  });
  await events(project, "create orders.placed", 0, /Wrote/);
  await events(project, "create orders.sent --template webhook", 0, /Wrote/);
  await events(project, "create books.closed --template schedule", 0, /Wrote/);
  await events(project, "list --detailed", 0, /books\.closed[^]*0 3 \* \* \*[^]*orders\.placed[^]*orders\.sent/);

  const bodies: { data: { record: unknown } }[] = [];
  await using receiver = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    bodies.push(await request.json());
    return new Response();
  });
  project.write(".env", `WEBHOOK_URL=http://127.0.0.1:${receiver.addr.port}/\n`);
  await events(project, "test orders.sent", 0, /webhook_sent/);
  assert.deepEqual(bodies.map(({ data }) => data.record), [{ id: 1 }]);
});

Deno.test("the events command refuses what an action does not take", async () => {
  using project = new TempProject({ "functions.ts": "export function ping(): boolean { return true; }" });
  await events(project, "create a.b --template cron", 2, /row-change, webhook, schedule/);
  await events(project, "list --all", 2, /only for "events replay" and "events discard"/);
  await events(project, "discard", 2, /either the id of a failed event or --all/);
  await events(project, "cancel", 2, /id or the key of a waiting job/);
});
