import assert from "node:assert/strict";
import { Uploads } from "../../src/server/uploads.ts";
import { queryOf } from "../support/client.ts";
import { Server, until } from "../support/server.ts";
import { SOURCE } from "./functions.ts";
import { Socket } from "./socket.ts";

const BODY = JSON.stringify(queryOf("hello", { name: "é" }));
const CHUNKED = "transfer-encoding: chunked";
const chunk = (text: string) => `${new TextEncoder().encode(text).length.toString(16)}\r\n${text}\r\n`;

Deno.test("uploads over a socket", async (t) => {
  const flags = ["--body-limit", "200000", "--body-timeout", "2000", "--max-in-flight", "3"];
  await using server = await Server.start({ "functions.ts": SOURCE }, { flags });
  const post = (headers: string, body?: string) => Socket.post(`${server.url}/query`, headers, body);

  await t.step("a chunked body may be as long as the limit", async () => {
    const body = (size: number) => chunk(BODY.slice(0, 9)) + chunk(BODY.slice(9).padEnd(size - 10)) + chunk("");
    using within = await post(CHUNKED, body(200_000));
    await within.receive("hello é");
    using past = await post(CHUNKED, body(200_001));
    await past.receive("HTTP/1.1 413");
  });

  await t.step("a declared length past the limit is refused before the body comes", async () => {
    using socket = await post("content-length: 200001");
    await socket.receive("HTTP/1.1 413");
  });

  await t.step("a short declared length does not let a chunked body past the limit", async () => {
    using socket = await post(`content-length: 2\r\n${CHUNKED}`, chunk(BODY) + chunk(""));
    await socket.receive("HTTP/1.1 400");
  });

  await t.step("stalled uploads get a 408, give up their places, and never reach the function", async () => {
    using short = await post("content-length: 200", BODY);
    using long = await post("content-length: 150000", BODY);
    using chunked = await post(CHUNKED, chunk(BODY));
    for (const socket of [short, long, chunked]) {
      await socket.receive("--body-timeout");
      assert.match(socket.received, /^HTTP\/1.1 408[^]*connection: close/);
    }
    await short.write(" ".repeat(199 - BODY.length));
    assert.equal(await server.query("hello"), "hello world");
    assert.match((await server.get("/metrics")).text, /in_flight 0/);
    assert.ok(!short.received.includes("hello"));
  });

  await t.step("a client that hangs up in mid-body gives up its place", async () => {
    for (let i = 0; i < 4; i++) (await post("content-length: 200", "{"))[Symbol.dispose]();
    await until(async () => (await server.tryQuery("hello")).status === 200);
    assert.doesNotMatch(server.log, /"error"/);
  });

  await t.step("HEAD gets the head of a GET, and is refused where GET is", async () => {
    for (const path of ["/health", "/schema", "/capabilities", "/metrics", "/query"]) {
      const [head, whole] = [await server.fetch(path, { method: "HEAD" }), await server.get(path)];
      assert.deepEqual([head.status, head.headers.get("content-type")], [
        whole.status,
        whole.headers.get("content-type"),
      ]);
    }
  });

  await t.step("a page that points its own host name at the connector is refused", async () => {
    using socket = await post("host: example.com\r\norigin: http://example.com\r\ncontent-length: 2", "{}");
    await socket.receive("HTTP/1.1 403");
  });
});

Deno.test("a stalled stream is cancelled, which frees what it has sent", async () => {
  let cancelled = false;
  const body = new ReadableStream({
    start: (out) => out.enqueue(new Uint8Array(9)),
    cancel: () => void (cancelled = true),
  });
  const request = new Request("http://localhost", { method: "POST", body });
  const read = new Uploads({ bodyLimit: 100, bodyTimeout: 1 }).read(request, NaN);
  await Promise.all([assert.rejects(read, { statusCode: 408 }), until(() => cancelled)]);
});
