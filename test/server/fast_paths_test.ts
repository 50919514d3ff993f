// The quick ways through a request give the answers of the general ones.
import assert from "node:assert/strict";
import fc from "fast-check";
import { innerRequestOf } from "../../src/server/inner_request.ts";
import { MISSES_BEFORE_TEMPLATE, QueryParser } from "../../src/protocols/ndc/query_parser.ts";
import { readQuery } from "../../src/protocols/ndc/request.ts";
import { USES_BEFORE_WRITER } from "../../src/protocols/ndc/reply_writer.ts";
import { array, assertRefused, column, joinOf, object, queryOf } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import { Server } from "../support/server.ts";

/** Headers and body in one write, so that the body has arrived when the handler runs. */
async function postAtOnce(port: number, body: Uint8Array, more = "") {
  using connection = await Deno.connect({ hostname: "127.0.0.1", port });
  const head =
    `POST /query HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n${more}Content-Length: ${body.length}\r\n\r\n`;
  await connection.write(Uint8Array.of(...new TextEncoder().encode(head), ...body));
  return await new Response(connection.readable).text();
}

Deno.test("this Deno gives a body that has arrived without a promise", async () => {
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const received = innerRequestOf(request);
    return new Response(`${received.header("host")} ${received.consumeTextBody()}`);
  });
  assert.match(await postAtOnce(server.addr.port, new TextEncoder().encode("é")), /localhost é$/);
});

Deno.test("such a body is still held to its limit and to UTF-8", async () => {
  const [before, after] = JSON.stringify(queryOf("echo", { text: "@" })).split("@").map((
    part,
  ) => [...new TextEncoder().encode(part)]);
  const limit = before.length + after.length + 6;
  await using server = await Server.start({
    "functions.ts": "/** @pure */ export const echo = (text: string) => text;",
  }, {
    flags: ["--body-limit", `${limit}`],
  });
  const send = (bytes: number[], start: number[] = []) =>
    postAtOnce(Number(new URL(server.url).port), Uint8Array.of(...start, ...before, ...bytes, ...after));
  assert.match(await send([0xef, 0xbf, 0xbd, 0xef, 0xbf, 0xbd]), /"\ufffd\ufffd"/);
  assert.match(await send([0x61], [0xef, 0xbb, 0xbf]), /"a"/);
  assert.match(await send([0xef, 0xbf, 0xbd, 0xef, 0xbf, 0xbd, 0x61]), /^HTTP\/1.1 413/);
  for (const bytes of [[0xff], [0xc3, 0x28], [0xe2, 0x82], [0xed, 0xa0, 0x80]]) {
    assert.match(await send(bytes), /not valid UTF-8/);
  }
  const cutShort = Uint8Array.of(...before, 0xf0, 0x9f, 0x9a, ...after);
  const reply = await postAtOnce(Number(new URL(server.url).port), cutShort, "Content-Encoding: identity\r\n");
  assert.match(reply, /not valid UTF-8/);
});

Deno.test("a request in a known frame reads as it does alone, whatever stands for its arguments", () => {
  const field = { type: "column", column: "x", arguments: {} };
  const shapes = [{ arguments: "@", query: { fields: { field } } }, { query: { fields: { field } }, arguments: "@" }];
  const pieces = fc.constantFrom(
    "{}",
    '{"a":1}',
    "{",
    "}",
    ",",
    " ",
    "0",
    "null",
    '"',
    '"collection":"g"',
    '"variables":[{}]',
    '"arguments":',
  );
  const outcome = (read: () => unknown) => Promise.try(read).catch((error) => error.message);
  return Promise.all(shapes.map(async (shape) => {
    const bodyOf = (args: string) => JSON.stringify({ collection: "f", ...shape }).replace('"@"', () => args);
    let parses = 0;
    const reader = new QueryParser(["f"], (body) => (parses++, JSON.parse(body)));
    for (let i = 0; i < MISSES_BEFORE_TEMPLATE; i++) reader.read(bodyOf("{}"));
    assert.deepEqual(reader.read(bodyOf('{"b":2}')).arguments, { b: 2 });
    assert.equal(parses, MISSES_BEFORE_TEMPLATE);
    for (const parts of fc.sample(fc.array(pieces, { maxLength: 4 }), { seed: 3, numRuns: 3000 })) {
      const body = bodyOf(parts.join(""));
      assert.deepEqual(await outcome(() => reader.read(body)), await outcome(() => readQuery(JSON.parse(body))), body);
    }
  }));
});

Deno.test("a shape that is asked often is answered and checked as it was the first time", async () => {
  const client = await serveSource(`
    type Pet = { kind: "cat"; lives: number } | { kind: "dog"; name: string };
    class Row {
      constructor(readonly id: number, readonly pet: Pet | null, readonly seen: Set<Date>, readonly any: unknown) {}
      /** @field */ async later(): Promise<{ half: number }> { return { half: this.id / 2 }; }
    }
    const make = (id: number) => new Row(id, id % 3 ? { kind: "dog", name: "é" } : null, new Set([new Date(id)]), { id });
    /** @pure */ export const rows = (last: number): Row[] => [make(1), make(3), make(last < 0 ? NaN : last)];
    /** @pure */ export const row = (id: number): Row | null => id % 4 ? make(id) : null;
  `);
  const fields = object({
    n: "id",
    pet: column("pet", object({ lives: "lives", name: "name" })),
    seen: "seen",
    any: "any",
    later: column("later", object({ half: "half" })),
  });
  const sets = Array.from({ length: 20 }, (_, id) => ({ id }));
  for (const request of [queryOf("rows", { last: 5 }, array(fields)), joinOf("row", sets, fields)]) {
    const first = await client.post("/query", request);
    assert.equal(first.status, 200, first.text);
    const later = await Promise.all(
      Array.from({ length: 2 * (USES_BEFORE_WRITER + MISSES_BEFORE_TEMPLATE) }, () => client.post("/query", request)),
    );
    assert.deepEqual(new Set(later.map(({ text }) => text)), new Set([first.text]));
  }
  assertRefused(await client.post("/query", queryOf("rows", { last: "5" }, array(fields))), 422, "last");
  assertRefused(await client.post("/query", queryOf("rows", { last: -1 }, array(fields))), 500, "result[2].id");
});
