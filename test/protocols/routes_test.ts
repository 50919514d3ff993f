import assert from "node:assert/strict";
import { isStreamed } from "../../src/runtime/streamed_body.ts";
import { LIMITS } from "../limits/figures.ts";
import { served, test } from "../runtime/support.ts";
import { assertRefused } from "../support/client.ts";
import { Server, until } from "../support/server.ts";
import { Socket } from "../server/socket.ts";

const SOURCE = `
  import { Conflict, type Context, type Middleware } from "ndc-deno";
  export const trail: string[] = [];
  export const middleware: Middleware[] = [({ kind, name, args }, next) => {
    if (name === "item") trail.push(kind + " " + args.request.method);
    return next();
  }];
  /** @pure */ export function readTrail(): string[] { return trail.splice(0); }

  /** @route GET /items/:id */
  export function item(request: Request, ctx: Context): Response { return Response.json(ctx.params); }
  /** @route GET /items/new */
  export function form(): Response { return new Response("form"); }
  /** @route GET /files/* */
  export function file(ctx: Context): Response { return new Response(ctx.params["*"]); }
  /**
   * @route GET /ledger
   * @roles finance
   */
  export function ledger(): Response { return new Response("ledger"); }
  /** @route PUT /save/:outcome */
  export function save(ctx: Context): Response {
    ctx.onCommit(() => trail.push("commit"));
    ctx.onRollback(() => trail.push("rollback"));
    const { outcome } = ctx.params;
    if (outcome === "throw") throw new Error("the password is 4711");
    if (outcome === "conflict") throw new Conflict("Taken", { seat: 1 });
    if (outcome === "text") return "text" as unknown as Response;
    return new Response(outcome, { status: Number(outcome) });
  }
  /**
   * @route GET /slow
   * @timeout 20
   */
  export function slow(): Promise<Response> { return new Promise(() => {}); }
  /** @route POST /size */
  export async function size(request: Request): Promise<Response> { return Response.json((await request.bytes()).length); }
  /** @route POST /echo */
  export function echo(request: Request): Response { return new Response(request.body); }
  /** @route GET /ticks/:count */
  export function ticks(ctx: Context): Response {
    ctx.onCleanup(() => trail.push("cleanup, aborted: " + ctx.signal.aborted));
    let left = Number(ctx.params.count);
    return new Response(new ReadableStream({
      async pull(controller) {
        await new Promise((resolve) => setTimeout(resolve, 10));
        if (Number.isNaN(left)) throw new Error("The export broke");
        if (left-- > 0) return controller.enqueue(new TextEncoder().encode("tick"));
        trail.push("sent");
        controller.close();
      },
    }));
  }`;

const app = served(SOURCE);

test("a route gets its decoded parameters, and the most specific path wins", async () => {
  const client = await app();
  assert.deepEqual((await client.get("/items/a%2Fb%20%C3%A9?x=1")).body, { id: "a/b é" });
  assert.deepEqual(await client.query("readTrail"), ["route GET"]);
  assert.equal((await client.get("/items/new")).text, "form");
  assert.equal((await client.get("/files/a/b.txt")).text, "a/b.txt");
  assertRefused(await client.get("/items/%E0%A4%A"), 400, "percent");
  for (const path of ["/files/..%2f..%2f.env", "/files/a%5C..", "/items/%00"]) {
    assertRefused(await client.get(path), 400, "dot segment");
  }
  assert.equal((await client.get("/files/a..b/.c")).text, "a..b/.c");
  assertRefused(await client.get("/items/1/more"), 404);
  const wrong = await client.post("/items/1", {});
  assert.deepEqual([wrong.status, wrong.headers.get("allow")], [405, "GET, HEAD"]);
  assert.deepEqual((await client.schema()).procedures, []);
});

test("a route is for admin unless it lists roles", async () => {
  const client = await app();
  assert.equal((await client.get("/ledger", { "x-hasura-role": "finance" })).text, "ledger");
  assertRefused(await client.get("/ledger", { "x-hasura-role": "driver" }), 403, "driver");
  assertRefused(await client.get("/items/new", { "x-hasura-role": "finance" }), 403);
});

test("a route commits below status 400, and otherwise saves nothing", async () => {
  const client = await app();
  const save = async (outcome: string) => {
    await client.query("readTrail");
    const reply = await client.send(`/save/${outcome}`, { method: "PUT" });
    return [reply.status, reply.text, ...await client.query("readTrail")];
  };
  assert.deepEqual(await save("303"), [303, "303", "commit"]);
  assert.deepEqual(await save("400"), [400, "400", "rollback"]);
  assert.deepEqual(await save("conflict"), [409, '{"message":"Taken","details":{"seat":1}}', "rollback"]);
  for (const outcome of ["throw", "text"]) {
    assert.deepEqual(await save(outcome), [500, '{"message":"internal error","details":{}}', "rollback"]);
  }
  const logged = client.lines.filter(({ level }) => level === "error").map(({ message }) => message);
  assert.deepEqual(logged, [
    "save failed: the password is 4711",
    "The route save must return a new Response, and returned a string",
  ]);
  const { text } = await client.get("/metrics");
  assert.match(text, /function_calls_total\{function="save"\} 5\n/);
  assert.match(text, /function_errors_total\{function="save",status="400"\} 1\n/);
});

test("a route has its deadline", async () => {
  assertRefused(await (await app()).get("/slow"), 504, "slow did not finish");
});

test("over a socket, bodies are streamed both ways and held to the limits", async () => {
  const limit = 4 * LIMITS.prefetchedRouteBody;
  await using server = await Server.start({ "functions.ts": SOURCE }, {
    flags: ["--body-limit", `${limit}`, "--body-timeout", "1500"],
  });
  const post = (body: BodyInit) => server.send("/size", { method: "POST", body });
  const chunked = (size: number) => ReadableStream.from([new Uint8Array(size)]);
  for (const size of [0, LIMITS.prefetchedRouteBody, LIMITS.prefetchedRouteBody + 1, limit]) {
    assert.equal((await post(new Uint8Array(size))).body, size);
  }
  assert.equal((await post(chunked(limit))).body, limit);
  assertRefused(await post(new Uint8Array(limit + 1)), 413, "--body-limit");
  assertRefused(await post(chunked(limit + 1)), 413, "--body-limit");

  using stalled = await Socket.post(`${server.url}/size`, "transfer-encoding: chunked", "1\r\na\r\n");
  using duplex = await Socket.post(`${server.url}/echo`, "transfer-encoding: chunked", "5\r\nfirst\r\n");
  await duplex.receive("first");
  await duplex.write("6\r\nsecond\r\n0\r\n\r\n");
  await duplex.receive("second");

  const trail: string[] = [];
  const untilCleanup = () =>
    until(async () => (trail.push(...await server.query("readTrail")), /^cleanup/.test(trail.at(-1)!)));
  assert.equal((await server.get("/ticks/3")).text, "tickticktick");
  await untilCleanup();
  assert.deepEqual(trail.splice(0), ["sent", "cleanup, aborted: false"]);
  const reader = (await fetch(`${server.url}/ticks/100000`)).body!.getReader();
  await reader.read();
  await reader.cancel();
  await untilCleanup();
  assert.deepEqual(trail.splice(0), ["cleanup, aborted: true"]);
  assert.equal((await server.send("/ticks/100000", { method: "HEAD" })).status, 200);
  await untilCleanup();
  assert.deepEqual(trail.splice(0), ["cleanup, aborted: true"]);
  await assert.rejects(server.get("/ticks/broken"));
  await untilCleanup();
  assert.deepEqual(trail, ["cleanup, aborted: true"]);
  await server.logged("ticks failed: The export broke");
  assert.match((await server.get("/metrics")).text, /errors_total\{function="ticks",status="500"\} 1/);
  await stalled.receive("--body-timeout");
});

test("Deno's inner response tells a stream from a body that is whole", () => {
  const bodies = ["text", new Uint8Array(1), null, new ReadableStream()];
  assert.deepEqual(bodies.map((body) => isStreamed(new Response(body))), [false, false, false, true]);
});
