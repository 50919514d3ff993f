import assert from "node:assert/strict";
import { toServeOptions } from "../../src/cli/serve_flags.ts";
import { Reloader } from "../../src/process/watch/reloader.ts";
import { openProject } from "../../src/project/project.ts";
import { CLIENT_ADDRESS_HEADER } from "../../src/server/proxied_request.ts";
import { TempProject } from "../support/project.ts";
import { Server, until } from "../support/server.ts";
import { clientWithoutKeepAlive, listeningLogEntry } from "./support.ts";

const source = (version: number) => `
  import { gzipSync } from "node:zlib";
  import { type Context, onShutdown } from "ndc-deno";
  onShutdown(async () => {
    await new Promise((go) => setTimeout(go, 50));
    console.error("closed version ${version} in " + Deno.pid);
  });
  /** @pure */ export function pid(): number { return Deno.pid; }
  /** @route GET /who/:name */
  export function who(_: Request, ctx: Context): Response {
    return Response.json({ name: ctx.params.name, version: ${version}, pid: Deno.pid });
  }
  /** @route POST /echo */
  export function echo(request: Request): Response { return new Response(request.body); }
  /** @route POST /headers */
  export function headers(request: Request): Response {
    const headers = [["set-cookie", "a=1"], ["set-cookie", "b=2"], ["location", "/who/you"]];
    return Response.json(Object.fromEntries(request.headers), { status: 303, headers });
  }
  /** @route GET /socket/:room */
  export function socket(request: Request, ctx: Context): Response {
    if (ctx.params.room !== "open") return new Response(null, { status: 403 });
    const isMarked = [request.headers, ctx.headers].some((all) => all.has("${CLIENT_ADDRESS_HEADER}"));
    const { socket, response } = Deno.upgradeWebSocket(request, { protocol: "chat" });
    socket.onopen = () => socket.send(isMarked ? "proxied" : "welcome");
    socket.onmessage = ({ data }) => socket.close(4000, data);
    return response;
  }
  /** @route GET /names */
  export function names(request: Request, ctx: Context): Response {
    return Response.json([request.headers, request.clone().headers, ctx.headers].map((all) => [...all.keys()]));
  }
  /** @route GET /wait */
  export function wait({ signal }: Request): Promise<Response> {
    console.error("waiting for the caller");
    return new Promise((answer) => signal.onabort = () => (console.error("the caller has gone"), answer(new Response())));
  }
  /** @route GET /broken */
  export function broken(): Response {
    return new Response(new ReadableStream({ pull: (stream) => stream.error(new Error("the disk is gone")) }));
  }
  /** @route GET /ticks */
  export function ticks(): Response {
    return new Response(new ReadableStream({ start: (stream) => stream.enqueue(new Uint8Array(1)) }));
  }
  /** @route GET /packed */
  export function packed(): Response {
    return new Response(gzipSync("unpacked"), { headers: { "content-encoding": "gzip" } });
  }`;

Deno.test("routes in watch mode", async (t) => {
  using project = new TempProject({ "functions.ts": source(1) });
  await using server = await Server.start(project, { flags: ["--watch", "--shutdown-timeout", "8000"] });

  await t.step("get the caller's headers, and their own reach the caller", async () => {
    const headers = { "x-signature": "é", "accept-encoding": "gzip", "user-agent": "sender" };
    const response = await fetch(`${server.url}/headers`, {
      method: "POST",
      body: "12345",
      headers,
      redirect: "manual",
    });
    assert.deepEqual([response.status, response.headers.getSetCookie()], [303, ["a=1", "b=2"]]);
    assert.partialDeepStrictEqual(await response.json(), {
      ...headers,
      "content-length": "5",
      host: new URL(server.url).host,
    });
    assert.equal((await server.get("/packed")).text, "unpacked");
  });

  await t.step("see no header of the proxy", async () => {
    const sent = ["accept", "accept-encoding", "accept-language", "host", "user-agent"];
    assert.deepEqual((await server.get("/names")).body, [sent, sent, sent]);
  });

  await t.step("log a stream that fails as JSON", async () => {
    await server.get("/broken").catch(() => {});
    await server.logged("the disk is gone");
    await server.logged('"message":"A response failed, or was cut off"');
    assert.doesNotMatch(server.log, /^[^{\n]*(?:cut off|stream failed|aborted)/m);
  });

  await t.step("accept or refuse a WebSocket", async () => {
    const converse = (room: string) => {
      const socket = new WebSocket(`${server.url}/socket/${room}`, ["other", "chat"]);
      socket.onmessage = ({ data }) => socket.send(`${data} to ${socket.protocol}`);
      return new Promise((resolve) => {
        socket.onerror = ({ message }) => resolve(message);
        socket.onclose = ({ code, reason }) => resolve(`${code} ${reason}`);
      });
    };
    assert.equal(await converse("open"), "4000 welcome to chat");
    assert.match(await converse("closed"), /403/);
  });

  // If the proxy lost track of this request, the reload below would never retire the old version.
  await t.step("learn that their caller has disconnected, on a connection that the proxy reuses", async () => {
    await server.get("/who/me");
    const caller = new AbortController();
    const refused = assert.rejects(fetch(`${server.url}/wait`, { signal: caller.signal }));
    await server.logged("waiting for the caller");
    caller.abort();
    await refused;
    await server.logged("the caller has gone");
  });

  await t.step("stream both ways across a reload, after which the old version runs its hooks", async () => {
    const upload = new TransformStream();
    const writer = upload.writable.getWriter();
    void writer.write(Buffer.from("first"));
    const response = await fetch(`${server.url}/echo`, { method: "POST", body: upload.readable });
    const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
    assert.equal((await reader.read()).value, "first");

    project.write("functions.ts", source(2));
    await until(async () => (await server.get("/who/me")).body.version === 2, () => server.log);
    await writer.write(Buffer.from("second"));
    assert.equal((await reader.read()).value, "second");
    assert.doesNotMatch(server.log, /closed version/);
    await writer.close();
    assert.ok((await reader.read()).done);
    await server.logged("closed version 1");
  });

  await t.step("and the last version runs its hooks at shutdown, even with a stream open", async () => {
    const endless = await fetch(`${server.url}/ticks`);
    void endless.text().catch(() => {});
    server.process.kill("SIGTERM");
    assert.equal(await server.ended, 0, server.log);
    assert.match(server.log, /closed version 2/);
  });

  await t.step("do not take a remote caller for a local one, whatever it sends", async () => {
    const locator = { configuration: project.dir };
    const options = toServeOptions({ "log-level": "silent" });
    const reloader = new Reloader(locator, await openProject(locator), options, { info() {}, warn() {} });
    await using _close = { [Symbol.asyncDispose]: () => reloader.close() };
    reloader.scheduleReload();
    const statusFor = async (hostname: string) => {
      const headers = { [CLIENT_ADDRESS_HEADER]: "127.0.0.1", connection: CLIENT_ADDRESS_HEADER };
      const response = await reloader.handle(new Request("http://localhost/who/me", { headers }), { hostname });
      await response.body?.cancel();
      return response.status;
    };
    assert.deepEqual([await statusFor("::1"), await statusFor("192.0.2.1")], [200, 403]);
  });

  await t.step("call runs the hooks too", async () => {
    assert.match((await project.cli(["call", "pid"])).stderr, /closed version 2/);
  });
});

Deno.test(
  "every worker serves routes, and runs its hooks at shutdown",
  { ignore: Deno.build.os !== "linux" },
  async () => {
    await using server = await Server.start({ "functions.ts": source(1) }, { flags: ["--workers", "2"] });
    const { workers } = await listeningLogEntry(server);
    const client = clientWithoutKeepAlive(server);
    for (const pid of workers) await until(async () => (await client.get("/who/a%20b")).body.pid === pid);
    assert.equal((await client.get("/who/a%20b")).body.name, "a b");
    server.process.kill("SIGTERM");
    assert.equal(await server.ended, 0, server.log);
    for (const pid of workers) assert.ok(server.log.includes(`closed version 1 in ${pid}`), server.log);
  },
);
