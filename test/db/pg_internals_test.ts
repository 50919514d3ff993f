// The private parts of `pg` that src/db/connection uses. Run this after upgrading `pg`.
// connection_test.ts covers the events of connecting and authenticating.
// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { once } from "node:events";
import pg from "pg";
import { PostgresServer } from "../support/postgres.ts";
import { until } from "../support/server.ts";

Deno.test("the internals of pg", async (t) => {
  await using postgres = await PostgresServer.start({ fsync: "off" });
  const client: any = new pg.Client({ connectionString: postgres.url(), pipeline: true } as pg.ClientConfig);
  const reported = new Map<string, string>();
  client.connection.on("parameterStatus", (status: any) => reported.set(status.parameterName, status.parameterValue));
  await client.on("error", () => {}).connect();

  await t.step("client.connection emits the server's parameter reports", () => {
    assert.equal(reported.get("TimeZone"), "America/New_York");
  });

  await t.step("a Query subclass writes its own messages in prepare(), and gets a result per execute", async () => {
    class Batch extends pg.Query {
      prepare(wire: any) {
        wire.close({ type: "S", name: "named" });
        for (const [name, text, values] of [["", "begin"], ["named", "select $1::int as n", ["7"]], ["", "commit"]]) {
          wire.parse({ text, name });
          wire.bind({ statement: name, values });
          if (values) wire.describe({ type: "P", name: "" });
          wire.execute();
        }
        wire.sync();
      }
    }
    const results: any[] = await new Promise((resolve, reject) => {
      const callback = (error: unknown, results: any[]) => error ? reject(error) : resolve(results);
      client.query(Object.assign(new Batch({ text: "", queryMode: "extended" } as pg.QueryConfig), { callback }));
    });
    assert.deepEqual(results.map(({ command, rows }) => [command, rows]), [
      ["BEGIN", []],
      ["SELECT", [{ n: 7 }]],
      ["COMMIT", []],
    ]);
  });

  await t.step("client.connection emits the parameter types of a described statement", async () => {
    class Describe extends pg.Query {
      prepare(wire: any) {
        wire.describe({ type: "S", name: "named" });
        wire.sync();
      }
    }
    const described = once(client.connection, "parameterDescription");
    client.query(new Describe({ text: "", queryMode: "extended" } as pg.QueryConfig));
    assert.deepEqual((await described)[0].dataTypeIDs, [23]);
  });

  await t.step("a client can stop keeping the process alive", () => {
    assert.deepEqual([client.unref(), client.ref()], [undefined, undefined]);
  });

  await t.step("a bare Connection cancels a statement by the client's key", async () => {
    const sleeping = assert.rejects(client.query("select pg_sleep(60)"), { code: "57014" });
    await until(async () => (await postgres.query("select from pg_stat_activity where wait_event = 'PgSleep'")).length);
    const wire: any = new pg.Connection();
    wire.on("error", () => {}).on("connect", () => wire.cancel(client.processID, client.secretKey));
    wire.connect(client.port, client.host);
    await sleeping;
    wire.stream.destroy();
  });

  await t.step("destroying client.connection.stream fails the running statement", async () => {
    const sleeping = assert.rejects(client.query("select pg_sleep(60)"), /terminated/);
    client.connection.stream.destroy();
    await sleeping;
  });
});
