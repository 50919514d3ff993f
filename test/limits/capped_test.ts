// The limits that bound memory, at their defaults, in a connector whose heap is capped.
import assert from "node:assert/strict";
import { constants, deflateRawSync, gzipSync } from "node:zlib";
import { Socket } from "../server/socket.ts";
import * as r from "../collections/requests.ts";
import { assertRefused, column, joinOf, literal, object, queryOf, type Reply, variable } from "../support/client.ts";
import { Server, until } from "../support/server.ts";
import { LIMITS } from "./figures.ts";

const MIB = 2 ** 20;
const [HEAP_MIB, PEAK_MIB] = [512, 1024];
const BODY = LIMITS.requestBody;
const LEVELS = LIMITS.nestingDepth;
const FIELDS = LIMITS.selectedFields;
const SETS = LIMITS.variableSets;
const DIGITS = LIMITS.bigintDigits;
const ROWS = LIMITS.collectionRows;
const REPLY_ROWS = LIMITS.replyRows;
const VISITS = LIMITS.visitedRows;
const PATTERN = LIMITS.patternLength;
const { count: EXPRESSIONS, steps: STEPS } = LIMITS.regexPatterns;
const IN_FLIGHT = LIMITS.requestsInFlight;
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

  await edge("the bytes of an expanded body", BODY, 413, "--body-limit", (size) => gzipped(gzipSync(padded(size))));

  await t.step(`a body may be ${BODY} bytes, and one more is a 413`, async () => {
    assert.equal((await post(padded(BODY))).status, 200);
    using socket = await Socket.post(`${server.url}/query`, `content-length: ${BODY + 1}`);
    await socket.receive("HTTP/1.1 413");
  });

  await t.step("a request's head may have so many bytes and so many headers, and no more", async () => {
    const { bytes, headers: count } = LIMITS.requestHead;
    const answers = async (status: number, more: string) => {
      using socket = await Socket.post(`${server.url}/query`, `host: a\r\ncontent-length: 200\r\n${more}`, padded(200));
      await socket.receive(`HTTP/1.1 ${status}`);
    };
    const around = "POST /query HTTP/1.1\r\nhost: a\r\ncontent-length: 200\r\n\r\n\r\n".length;
    for (const [status, over] of [[200, 0], [400, 1]] as const) {
      // Deno reads a head 1 KiB at a time, and may take one that ends a little past the limit.
      await answers(status, "x: ".padEnd(bytes - around + over * 1024, "x"));
      await answers(status, times(count - 2 + over, (i) => `x${i}: x`).join("\r\n"));
    }
  });

  await edge(
    "the levels of an argument",
    LEVELS,
    400,
    `${LEVELS}`,
    (levels) =>
      post(JSON.stringify(queryOf("take", { value: "@" })).replace('"@"', "[".repeat(levels) + "]".repeat(levels))),
  );
  await edge("the levels of a result", LEVELS, 500, `${LEVELS}`, (length) => post(queryOf("chain", { length })));
  await edge(
    "the levels of a selection",
    LEVELS,
    400,
    `${LEVELS}`,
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
    FIELDS,
    400,
    `${FIELDS}`,
    (count) =>
      post(queryOf("chain", { length: 1 }, object(Object.fromEntries(times(count - 1, (i) => [`f${i}`, "id"]))))),
  );
  await edge(
    "the variable sets",
    SETS,
    400,
    `${SETS}`,
    (count) => post(joinOf("twice", times(count, (n) => ({ n })))),
  );
  await edge(
    "the digits of a bigint",
    DIGITS,
    422,
    DIGITS.toLocaleString("en"),
    (count) => post(queryOf("digits", { n: "9".repeat(count) })),
  );
  await edge("the rows of a collection", ROWS, 422, `${ROWS}`, (count) => post(rows(count, counted)));

  await t.step(`a reply may have ${REPLY_ROWS} rows, and no more`, async () => {
    const send = (count: number) => {
      const all = { ...r.relationship("array", "rows", {}), arguments: { count: literal(count) } };
      return post(rows(1000, { fields: { all: r.related("all", { fields: {} }) } }, { all }));
    };
    // Each of the 1000 rows counts too.
    const most = REPLY_ROWS / 1000 - 1;
    assert.equal((await send(most)).body[0].rows[999].all.rows.length, most);
    assertRefused(await send(most + 1), 422, `${REPLY_ROWS}`);
  });

  for (const operator of ["_like", "_ilike", "_regex"]) {
    await edge(
      `the characters of a ${operator}`,
      PATTERN,
      422,
      `${PATTERN}`,
      (size) => matching(operator, ["a".repeat(size)]),
    );
  }
  await edge(
    "the different expressions",
    EXPRESSIONS,
    422,
    `${EXPRESSIONS}`,
    (count) => matching("_regex", times(count * 2, (i) => `x${i >> 1}`)),
  );

  await t.step(`expressions may have ${STEPS} steps in all`, async () => {
    const send = (thousands: number) => matching("_regex", times(thousands, (i) => `x{997}${i % 10}|${i}`));
    assert.equal((await send(STEPS / 1000 - 1)).status, 200);
    assertRefused(await send(STEPS / 1000 + 1), 422, `${STEPS}`);
  });

  await t.step("a pattern for each of 100,000 variable sets is answered", async () => {
    for (const [operator, make] of [["_like", (i: number) => `%${i}_`], ["_regex", () => "x+"]] as const) {
      const query = { ...counted, predicate: r.compareWith("name", operator, variable("p")) };
      const sets = await server.ok("/query", { ...rows(1, query), variables: times(100_000, (i) => ({ p: make(i) })) });
      assert.equal(sets.length, 100_000);
    }
  });

  await t.step("only a long reply is compressed", async () => {
    const longest = LIMITS.uncompressedReply;
    const around = (await post(queryOf("text", { length: 0 }))).text.length;
    for (const size of [longest, longest + 1]) {
      const body = JSON.stringify(queryOf("text", { length: size - around }));
      using socket = await Socket.post(
        `${server.url}/query`,
        `accept-encoding: gzip\r\ncontent-length: ${body.length}`,
        body,
      );
      await socket.receive("\r\n\r\n");
      assert.equal(socket.received.includes("content-encoding: gzip"), size > longest);
    }
  });

  await edge("the millions of rows that are visited", VISITS / 1e6, 422, `${VISITS}`, (millions) => {
    const query = { ...counted, predicate: r.compareWith("id", "_lt", variable("id")) };
    return post({ ...rows(10_000, query), variables: times(millions * 100, (i) => ({ id: -i })) });
  });

  await t.step(`${IN_FLIGHT} requests may be in flight, and one more is a 503`, async () => {
    using held = new DisposableStack();
    const hold = async (total: number) => {
      held.use(await Socket.post(`${server.url}/query`, "content-length: 9", "{"));
      if (total < IN_FLIGHT - 1) return;
      await until(async () => (await server.get("/metrics")).text.includes(`in_flight ${total}\n`));
    };
    for (let total = 1; total < IN_FLIGHT; total++) await hold(total);
    assert.equal(await server.query("hello"), "hello");
    await hold(IN_FLIGHT);
    assertRefused(await post(queryOf("hello")), 503, `${IN_FLIGHT}`);
    held.dispose();
    await until(() => server.query("hello"));
  });

  await t.step("resident memory has never passed 1 GiB", async () => {
    const { peak } = await server.query("memory");
    assert.ok(peak < PEAK_MIB, `${peak} MiB`);
  });
});
