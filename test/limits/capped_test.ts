// The limits that bound memory, at their defaults, in a connector whose heap is capped.
import assert from "node:assert/strict";
import { constants, deflateRawSync, gzipSync } from "node:zlib";
import { Socket } from "../host/socket.ts";
import * as r from "../rows/requests.ts";
import { assertRefused, column, joinOf, literal, object, queryOf, type Reply, variable } from "../support/client.ts";
import { Server, until } from "../support/server.ts";

const MIB = 2 ** 20;
const [HEAP_MIB, PEAK_MIB] = [512, 1024];
const times = <T>(length: number, make: (i: number) => T) => Array.from({ length }, (_, i) => make(i));

Deno.test("with a heap of 512 MiB", async (t) => {
  await using server = await Server.start(
    { "functions.ts": Deno.readTextFileSync(new URL("functions.ts", import.meta.url)) },
    { flags: ["--body-timeout", "600000"], env: { DENO_V8_FLAGS: `--max-old-space-size=${HEAP_MIB}` } },
  );
  const post = (body: object | string) => server.post("/query", body);
  const gzipped = (body: Uint8Array) =>
    server.send("/query", { method: "POST", body: new Uint8Array(body), headers: { "content-encoding": "gzip" } });
  const padded = (size: number) => JSON.stringify(queryOf("hello")).padEnd(size);
  const counted = { aggregates: { n: r.COUNT } };
  const rows = (count: number, query: object, links = {}) => r.request("rows", query, links, { count });
  const matching = (operator: string, patterns: string[]) =>
    post(rows(2, { ...counted, predicate: r.or(...patterns.map((each) => r.compare("name", operator, each))) }));

  const edge = (what: string, most: number, status: number, word: string, send: (size: number) => Promise<Reply>) =>
    t.step(`${what} may be ${most}, and one more is a ${status}`, async () => {
      const within = await send(most);
      assert.equal(within.status, 200, within.text.slice(0, 300));
      assertRefused(await send(most + 1), status, word);
    });

  await t.step("a body that expands to 2 GiB is refused without being held", async () => {
    const { heapLimit, peak } = await server.query("memory");
    assert.ok(heapLimit < 1.5 * HEAP_MIB, "the cap is not in force");
    // Flushed blocks can follow each other, so the whole is never made here either.
    const block = deflateRawSync(new Uint8Array(8 * MIB).fill(32), { finishFlush: constants.Z_FULL_FLUSH });
    const parts = [gzipSync("").subarray(0, 10), ...times(256, () => block)].map((part) => new Uint8Array(part));
    assertRefused(await gzipped(await new Blob(parts).bytes()), 413, "--body-limit");
    assert.ok((await server.query("memory")).peak < peak + 150);
  });

  await edge("the bytes of an expanded body", 30 * MIB, 413, "--body-limit", (size) => gzipped(gzipSync(padded(size))));

  await t.step("a body may be 30 MiB, and one more byte is a 413", async () => {
    assert.equal((await post(padded(30 * MIB))).status, 200);
    using socket = await Socket.post(`${server.url}/query`, `content-length: ${30 * MIB + 1}`);
    await socket.receive("HTTP/1.1 413");
  });

  await t.step("a request's head may be about 64 KiB", async () => {
    for (const [size, status] of [[65_000, 200], [66_000, 400]] as const) {
      const headers = `x: ${"x".repeat(size)}\r\ncontent-length: 200`;
      using socket = await Socket.post(`${server.url}/query`, headers, padded(200));
      await socket.receive(`HTTP/1.1 ${status}`);
    }
  });

  await edge(
    "the levels of an argument",
    256,
    400,
    "256",
    (levels) =>
      post(JSON.stringify(queryOf("take", { value: "@" })).replace('"@"', "[".repeat(levels) + "]".repeat(levels))),
  );
  await edge("the levels of a result", 256, 500, "256", (length) => post(queryOf("chain", { length })));
  await edge(
    "the levels of a selection",
    256,
    400,
    "256",
    (levels) =>
      post(
        queryOf(
          "chain",
          { length: 1 },
          times(levels, Number).reduce<unknown>((inner) => object({ next: column("next", inner) }), null),
        ),
      ),
  );
  await edge(
    "the selected fields",
    10_000,
    400,
    "10000",
    (count) =>
      post(queryOf("chain", { length: 1 }, object(Object.fromEntries(times(count - 1, (i) => [`f${i}`, "id"]))))),
  );
  await edge(
    "the variable sets",
    250_000,
    400,
    "250000",
    (count) => post(joinOf("twice", times(count, (n) => ({ n })))),
  );
  await edge(
    "the digits of a bigint",
    10_000,
    422,
    "10,000",
    (count) => post(queryOf("digits", { n: "9".repeat(count) })),
  );
  await edge("the rows of a collection", 1_000_000, 422, "1000000", (count) => post(rows(count, counted)));

  await t.step("a reply may have 5,000,000 rows, and no more", async () => {
    const send = (count: number) => {
      const all = { ...r.relationship("array", "rows", {}), arguments: { count: literal(count) } };
      return post(rows(1000, { fields: { all: r.related("all", { fields: {} }) } }, { all }));
    };
    assert.equal((await send(4999)).body[0].rows[999].all.rows.length, 4999);
    assertRefused(await send(5000), 422, "5000000");
  });

  for (const operator of ["_like", "_ilike", "_regex"]) {
    await edge(`the characters of a ${operator}`, 1000, 422, "1000", (size) => matching(operator, ["a".repeat(size)]));
  }
  await edge(
    "the different expressions",
    100,
    422,
    "100",
    (count) => matching("_regex", times(count * 2, (i) => `x${i >> 1}`)),
  );

  await t.step("expressions may have 20,000 steps in all", async () => {
    const send = (thousands: number) => matching("_regex", times(thousands, (i) => `x{997}${i % 10}|${i}`));
    assert.equal((await send(19)).status, 200);
    assertRefused(await send(21), 422, "20000");
  });

  await t.step("a pattern for each of 100,000 variable sets is answered", async () => {
    for (const [operator, make] of [["_like", (i: number) => `%${i}_`], ["_regex", () => "x+"]] as const) {
      const query = { ...counted, predicate: r.compareWith("name", operator, variable("p")) };
      const sets = await server.ok("/query", { ...rows(1, query), variables: times(100_000, (i) => ({ p: make(i) })) });
      assert.equal(sets.length, 100_000);
    }
  });

  await t.step("a reply is compressed from 4,096 characters", async () => {
    const around = (await post(queryOf("text", { length: 0 }))).text.length;
    for (const size of [4095, 4096]) {
      const body = JSON.stringify(queryOf("text", { length: size - around }));
      using socket = await Socket.post(
        `${server.url}/query`,
        `accept-encoding: gzip\r\ncontent-length: ${body.length}`,
        body,
      );
      await socket.receive("\r\n\r\n");
      assert.equal(socket.received.includes("content-encoding: gzip"), size === 4096);
    }
  });

  await t.step("a message quotes 80 characters, and details keep 32 levels and 100,000 objects", async () => {
    const has = async (mark: string, name: string, args = {}) => (await post(queryOf(name, args))).text.includes(mark);
    assert.deepEqual([await has("…", "x".repeat(80)), await has("…", "x".repeat(81))], [false, true]);
    const isCut = (levels: number, width: number) => has("[cut]", "refuse", { levels, width });
    assert.deepEqual([await isCut(32, 0), await isCut(33, 0)], [false, true]);
    assert.deepEqual([await isCut(1, 99_999), await isCut(1, 100_000)], [false, true]);
  });

  await t.step("a message lists 20 allowed values", async () => {
    for (const [name, isCounted] of [["oneOf20", false], ["oneOf21", true]] as const) {
      assert.equal((await post(queryOf(name, { letter: "?" }))).text.includes("and 1 more"), isCounted);
    }
  });

  await edge("the millions of rows that are visited", 200, 422, "200000000", (millions) => {
    const query = { ...counted, predicate: r.compareWith("id", "_lt", variable("id")) };
    return post({ ...rows(10_000, query), variables: times(millions * 100, (i) => ({ id: -i })) });
  });

  await t.step("1,024 requests may be in flight, and one more is a 503", async () => {
    using held = new DisposableStack();
    const hold = async (total: number) => {
      held.use(await Socket.post(`${server.url}/query`, "content-length: 9", "{"));
      if (total < 1023) return;
      await until(async () => (await server.get("/metrics")).text.includes(`in_flight ${total}\n`));
    };
    for (let total = 1; total <= 1023; total++) await hold(total);
    assert.equal(await server.query("hello"), "hello");
    await hold(1024);
    assertRefused(await post(queryOf("hello")), 503, "1024");
    held.dispose();
    await until(() => server.query("hello"));
  });

  await t.step("resident memory has never passed 1 GiB", async () => {
    const { peak } = await server.query("memory");
    assert.ok(peak < PEAK_MIB, `${peak} MiB`);
  });
});
