// Cases that must behave the same on both databases.
import assert from "node:assert/strict";
import { assertRefused, fields, mutationOf, object, operationOf, queryOf } from "../support/client.ts";
import type { Server } from "../support/server.ts";

type Case = [name: string, script: string, saved: string[], status?: number, words?: string];

const MUTATIONS: Case[] = [
  ["a mutation commits", "write", ["a"]],
  ["a throw saves nothing", "refuse", [], 409],
  ["a caught statement error still fails the request", "caught", [], 500, "its error was caught"],
  ["a constraint that fails at the commit fails the request", "deferred", [], 409, "late_id_key"],
  ["a nested transaction fails alone", "caughtOutside", ["a", "c"]],
  ["an error caught inside a nested transaction fails it", "caughtInside", [], 500, "its error was caught"],
  ["transactions nest to any depth", "deep", ["a", "d"]],
  ["a nested rollback keeps concurrent writes", "sideBySide", ["a", "b"]],
  ["statements queued in a nested transaction do not outlive its rollback", "queued", []],
  ["a nested transaction that nobody awaits is committed completely", "unawaited", ["a", "b"]],
  ["a controlled transaction has savepoints", "controlled", ["a"]],
  ["a nested transaction can be read-only", "readOnlyPart", ["b"]],
  ["a nested isolation level is refused", "isolated", [], 500, "isolation level"],
  ["commit hooks see what was saved, and cannot undo it", "hooks", ["a", "saw a"]],
  ["rollback hooks and clean-ups can write", "rollbackHooks", ["cleanup", "rollback"], 409],
  ["a commit hook may send the first statement", "firstInHook", ["a", "b"]],
  ["a statement without the Context runs beside the transaction", "withoutContext", ["a", "b"]],
  ["a failure without the Context does not abort the transaction", "failsWithoutContext", ["a", "b"]],
  ["a statement runs beside the caller's own transaction", "besideOwn", ["a", "b"]],
  ["the caller's own transactions nest", "ownInOwn", ["a"]],
  ["a statement runs while another streams", "whileStreaming", ["a"]],
  ["a stray begin does not stay on the connection", "strayBegin", ["a"]],
  ["a statement that cannot run in a transaction runs without the Context", "vacuum", []],
  ["a throw does not wait for a statement that it abandons", "abandon", [], 409],
  ["an invalid Date is not blamed on the database", "badDate", [], 500, "invalid Date"],
  ["too many parameters are refused", "manyParameters", [], 500, "70000 parameters"],
];

const QUERIES: Case[] = [
  ["a query cannot write", "write", [], 500, "inQuery is a query"],
  ["a query cannot write in a transaction of its own", "writeInOwn", [], 500, "inQuery is a query"],
  ["a query cannot write inside a transaction that may", "contextInOwn", [], 500, "inQuery is a query"],
  ["a transaction that a query forgets is ended", "forget", []],
  ["a query reads inside its own transactions, several at once", "readInRead", []],
];

export async function runSharedCases(t: Deno.TestContext, server: Server) {
  const read = (topic: string) => server.query("read", { topic });

  await t.step("migrations run in the order of their numbers, and may use db()", async () => {
    assert.deepEqual(await read("seed"), ["a"]);
  });

  for (
    const [cases, name, send] of [[MUTATIONS, "inMutation", server.tryMutate], [
      QUERIES,
      "inQuery",
      server.tryQuery,
    ]] as const
  ) {
    for (const [sentence, script, saved, status = 200, words = ""] of cases) {
      await t.step(sentence, async () => {
        const reply = await send(name, { script, topic: sentence });
        assert.equal(reply.status, status, reply.text);
        assert.ok(reply.text.includes(words), reply.text);
        assert.deepEqual(await read(sentence), saved);
      });
    }
  }

  await t.step("many callers at once get the same outcomes", async () => {
    const cases = MUTATIONS.filter(([, script]) =>
      ["deep", "refuse", "sideBySide", "hooks", "caught"].includes(script)
    );
    await Promise.all(Array.from({ length: 30 }, async (_, i) => {
      const [[, script, saved, status = 200], topic] = [cases[i % cases.length], `crowd ${i}`];
      assert.equal((await server.tryMutate("inMutation", { script, topic })).status, status);
      await server.query("inQuery", { script: "readInRead", topic });
      assert.deepEqual(await read(topic), saved);
    }));
  });

  await t.step("a result that does not match its type saves nothing", async () => {
    assertRefused(await server.tryMutate("breakType", { topic: "type" }), 500, "breaks its type");
    assert.deepEqual(await read("type"), []);
  });

  await t.step("several operations are one transaction", async () => {
    const send = (topic: string, last: unknown) =>
      server.post("/mutation", {
        operations: [operationOf("inMutation", { script: "write", topic }), last],
        collection_relationships: {},
      });
    assertRefused(await send("one", operationOf("breakType", { topic: "two" })), 500);
    assert.deepEqual([await read("one"), await read("two")], [[], []]);
    assert.equal((await send("one", operationOf("inMutation", { script: "write", topic: "two" }))).status, 200);
    assert.deepEqual([await read("one"), await read("two")], [["a"], ["a"]]);
  });

  await t.step("a relationship in the result sees the transaction, and its failure undoes it", async () => {
    const send = (topic: string, target_collection: string) => {
      const query = { fields: fields({ text: "text" }) };
      const selection = object({ all: { type: "relationship", relationship: "all", arguments: {}, query } });
      const all = {
        column_mapping: { topic: ["topic"] },
        relationship_type: "array",
        target_collection,
        arguments: {},
      };
      const request = mutationOf("inMutation", { script: "write", topic }, selection);
      return server.post("/mutation", { ...request, collection_relationships: { all } });
    };
    assertRefused(await send("related", "brokenNotes"), 500, "text");
    assert.deepEqual(await read("related"), []);
    assert.deepEqual((await send("related", "notes")).body.operation_results[0].result.all.rows, [{ text: "a" }]);
  });

  await t.step("values of every common type round-trip unchanged", async () => {
    const trips: { got: string; wanted: string }[] = await server.query("roundTrips");
    assert.ok(trips.length > 40);
    assert.deepEqual(trips.filter(({ got, wanted }) => got !== wanted), []);
  });

  await t.step("a deadline cancels the statement, and saves nothing", async () => {
    assertRefused(await server.tryMutate("lateWrite", { topic: "late" }), 504);
    // It would wait for the first one's row lock, or for its connection.
    await server.mutate("inMutation", { script: "write", topic: "late" });
    assertRefused(await server.tryQuery("lateRead"), 504);
    assert.deepEqual(await read("late"), ["a"]);
  });

  await t.step("a client disconnect cancels a query's statement", async () => {
    const caller = new AbortController();
    const reply = server.send("/query", {
      method: "POST",
      body: JSON.stringify(queryOf("endless")),
      signal: caller.signal,
    });
    await server.logged("The endless statement was sent");
    caller.abort();
    await assert.rejects(reply);
    assert.deepEqual(await read("seed"), ["a"]);
  });
}
