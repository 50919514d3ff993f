import assert from "node:assert/strict";
import { ENGINE, Engine } from "../support/engine.ts";
import { TempProject } from "../support/project.ts";
import { Server, until } from "../support/server.ts";
import { withEveryFlag } from "./flags.ts";

const files = (subscriptions: unknown) => ({
  "functions.ts": `
    import type { Int } from "ndc-deno";
    const NOTES = [{ id: 1 as Int }];
    /** @collection @key id @roles reader */
    export const notes = (): { id: Int }[] => NOTES;
    /** @collection */
    export const others = (): { id: Int }[] => [];
    export const add = (id: Int): Int => NOTES.push({ id });`,
  "config.json": JSON.stringify({ metadata: { subscriptions } }),
});

Deno.test("only the listed collections get subscriptions, and a name that is none is refused", async () => {
  using project = new TempProject(files({ collections: ["notes"], interval: 250 }));
  const { objects } = JSON.parse((await project.cli(["metadata", "--format", "json"])).stdout).subgraphs[0];
  const ofKind = (wanted: string) => objects.filter(({ kind }) => kind === wanted).map(({ definition }) => definition);
  assert.deepEqual(ofKind("Model").map(({ graphql }) => graphql.selectMany.subscription), [{
    rootField: "notes",
    pollingIntervalMs: 250,
  }, undefined]);
  assert.deepEqual(ofKind("ModelPermissions").map(({ permissions }) => permissions[0].select.allowSubscriptions), [
    true,
    undefined,
  ]);
  project.write("config.json", files({ collections: ["add"] })["config.json"]);
  assert.match((await project.cli(["metadata", "--format", "json"])).stderr, /names "add", which is not a collection/);
});

Deno.test(
  { name: "a subscriber of the engine gets a collection's rows when they change", ignore: !ENGINE },
  async () => {
    await using server = await Server.start(files({ interval: 50 }));
    await using engine = await Engine.start([server], { edit: withEveryFlag });
    const received: Record<string, unknown[]> = { list: [], one: [], count: [] };
    const queries = { list: "notes { id }", one: "notes_by_id(id: 2) { id }", count: "notes_aggregate { _count }" };
    const socket = new WebSocket(`${engine.url.replace("http", "ws")}/graphql`, "graphql-transport-ws");
    const send = (message: object) => socket.send(JSON.stringify(message));
    const headers = { "test-session": JSON.stringify({ "x-hasura-role": "reader" }) };
    socket.onopen = () => send({ type: "connection_init", payload: { headers } });
    socket.onmessage = ({ data }) => {
      const { type, id, payload } = JSON.parse(data);
      if (id) received[id]!.push(payload.data ? payload.data.it : payload);
      if (type !== "connection_ack") return;
      for (const [id, field] of Object.entries(queries)) {
        send({
          type: "subscribe",
          id,
          payload: { query: `subscription { it: ${field} }` },
        });
      }
    };
    const eachHas = (count: number) =>
      until(() => Object.values(received).every(({ length }) => length >= count), () => JSON.stringify(received));
    await eachHas(1);
    await engine.data("mutation { add(id: 2) }");
    await eachHas(2);
    await new Promise((resolve) => (socket.onclose = resolve, socket.close()));
    assert.deepEqual(received, {
      list: [[{ id: 1 }], [{ id: 1 }, { id: 2 }]],
      one: [null, { id: 2 }],
      count: [{ _count: 1 }, { _count: 2 }],
    });
  },
);
