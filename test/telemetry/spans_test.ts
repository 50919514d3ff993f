import assert from "node:assert/strict";
import { joinOf, queryOf } from "../support/client.ts";
import { TempProject } from "../support/project.ts";
import { Server } from "../support/server.ts";
import { test } from "../runtime/support.ts";

const FILES = {
  "config.json": JSON.stringify({ strict: true }),
  "functions.ts": `
    import { trace } from "@opentelemetry/api";
    import { Conflict, type Context, withActiveSpan } from "ndc-deno";
    const tracer = trace.getTracer("mine");
    /** @pure */
    export function outer(word: string, ctx: Context): Promise<number> {
      return withActiveSpan(tracer, "inner", async (span) => {
        await new Promise((done) => setTimeout(done, 1));
        span.setAttribute("rows", 3);
        ctx.log.info("Inside");
        return word.length;
      }, { table: "moves" });
    }
    /** @pure */
    export async function relay(url: string): Promise<string> { return await (await fetch(url)).text(); }
    /** @pure */
    export function activeSpanId(): string { return trace.getActiveSpan()!.spanContext().spanId; }
    /** @pure */
    export function refuse(word: string): number { throw new Conflict(word + " is taken"); }
    /** @pure */
    export async function crash(): Promise<number> { throw new Error("broken"); }
    /**
     * @pure
     * @timeout 10
     */
    export function stuck(): Promise<number> { return new Promise(() => {}); }
  `,
};
const PARENT = "b".repeat(16);
const traceId = (digit: string) => digit.repeat(32);
const w3c = (digit: string, flags = "01") => ({ traceparent: `00-${traceId(digit)}-${PARENT}-${flags}` });

/** Serves `project`, sends what `use` sends, stops it by a signal, and gives what a collector received. */
async function collect(
  project: TempProject,
  env: (endpoint: string) => Record<string, string>,
  use: (server: Server) => Promise<unknown>,
) {
  const posts: { path: string; type: string | null; text: string }[] = [];
  await using collector = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    posts.push({
      path: new URL(request.url).pathname,
      type: request.headers.get("content-type"),
      text: await request.text(),
    });
    return new Response(null, { headers: { "grpc-status": "0" } });
  });
  // With so long a delay, only the flush at the end can have sent a span.
  const all = { OTEL_BSP_SCHEDULE_DELAY: "600000", ...env(`http://127.0.0.1:${collector.addr.port}`) };
  await using server = await Server.start(project, { env: all });
  await use(server);
  server.process.kill("SIGTERM");
  assert.equal(await server.ended, 0, server.log);
  return { posts, log: server.log };
}

const exporting = (protocol: string, more = {}) => (endpoint: string) => ({
  OTEL_EXPORTER_OTLP_ENDPOINT: endpoint,
  OTEL_EXPORTER_OTLP_PROTOCOL: protocol,
  ...more,
});

const echoTrace = () =>
  Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    ({ headers }) => new Response(`${headers.get("traceparent")} ${headers.get("baggage")}`),
  );

function spansIn(posts) {
  return posts.filter((post) => post.path === "/v1/traces").flatMap((post) => JSON.parse(post.text).resourceSpans)
    .flatMap((resource) => resource.scopeSpans).flatMap((scope) => scope.spans).map((span) => ({
      ...span,
      attributes: Object.fromEntries(span.attributes.map(({ key, value }) => [key, Object.values(value)[0]])),
    }));
}

/** The spans below `parent` as nested lists of names. */
const tree = (spans, parent = PARENT) =>
  spans.filter((span) => span.parentSpanId === parent).map((span) => [span.name, ...tree(spans, span.spanId)]);

test("spans continue the caller's trace, nest, mark failures, hold no secret, and are flushed at SIGTERM", async () => {
  using project = new TempProject(FILES);
  const args = { word: "SECRET", forwarded_headers: { authorization: "Bearer SECRET", "x-hasura-role": "SECRET" } };
  const { posts, log } = await collect(project, exporting("http/json", { OTEL_SERVICE_NAME: "moves" }), async (s) => {
    s.headers.cookie = "SECRET";
    await s.ok("/query", queryOf("outer", args), { ...w3c("1"), "x-b3-traceid": traceId("1"), "x-b3-spanid": PARENT });
    await s.ok("/query", queryOf("outer", args), { b3: `${traceId("2")}-${PARENT}-1` });
    await s.ok("/query", joinOf("outer", [{ word: "a" }, { word: "b" }]), {
      "x-b3-traceid": traceId("3"),
      "x-b3-spanid": PARENT,
    });
    await s.post("/query", queryOf("refuse", { word: "SECRET" }), w3c("4"));
    await s.post("/query", queryOf("crash"), w3c("5"));
    await s.post("/query", queryOf("stuck"), w3c("6"));
    await s.post("/query", queryOf("crash"), { b3: `${traceId("7")}-${PARENT}` });
    await s.send("/query", { method: "INVENTED" });
  });
  const spans = spansIn(posts);
  const of = (digit: string) => spans.filter((span) => span.traceId === traceId(digit));
  const call = ["Function: outer", ["inner"]];
  assert.deepEqual(tree(of("1")), [["POST /query", call]]);
  assert.deepEqual(tree(of("2")), [["POST /query", call]]);
  assert.deepEqual(tree(of("3")), [["POST /query", call, call]]);
  assert.deepEqual(
    spans.filter((span) => span.attributes["internal.visibility"] === "user"),
    spans.filter((span) => /^(.)\1+$/.test(span.traceId)),
  );
  assert.deepEqual(of("1").find((span) => span.name === "inner").attributes, {
    "internal.visibility": "user",
    table: "moves",
    rows: 3,
  });

  const { attributes } = of("2").find((span) => span.name === "POST /query");
  assert.deepEqual([attributes["url.path"], attributes["url.scheme"]], ["/query", "http"]);

  const failed = of("7").find((span) => span.name === "POST /query");
  assert.deepEqual([failed.status.code, failed.attributes["error.type"]], [2, "500"]);

  const failure = (digit: string) => {
    const { status, attributes, events = [] } = of(digit).find((span) => span.name.startsWith("Function"));
    return [status.code, attributes["error.type"], events.map((event) => event.name)];
  };
  assert.deepEqual([..."456"].map(failure), [[2, "409", []], [2, "500", ["exception"]], [2, "504", ["exception"]]]);
  // Spans are handed over later, and the last of them at the exit, but each keeps the time at which it ended.
  const ends = ["inner", "Function: outer", "POST /query"].map((name) => of("1").find((span) => span.name === name))
    .map((span) => Number(BigInt(span.endTimeUnixNano) / 1000n) / 1000);
  const next = Number(of("3").find((span) => span.name === "POST /query").startTimeUnixNano) / 1e6;
  assert.ok([...ends, next].every((time, i, all) => i === 0 || time > all[i - 1] - 1), `${ends} ${next}`);
  assert.match(posts[0].text, /"service\.name",\s*"value":\s*\{\s*"stringValue":\s*"moves"/);
  assert.doesNotMatch(JSON.stringify(posts) + log, /SECRET/);
  const inside = log.trim().split("\n").map((line) => JSON.parse(line)).filter((line) => line.message === "Inside");
  assert.deepEqual(inside.map((line) => line.trace_id), [..."1233"].map(traceId));
});

test("spans go out as protobuf over HTTP and over gRPC, and not at all without the endpoint", async () => {
  using project = new TempProject(FILES);
  const call = async (server: Server) => assert.equal(await server.query("outer", { word: "abc" }), 3);
  const sent = async (env) =>
    (await collect(project, env, call)).posts.filter((post) => post.text.includes("Function: outer")).map((post) =>
      post.type
    );
  assert.deepEqual(await sent(exporting("")), ["application/x-protobuf"]);
  assert.deepEqual(await sent(exporting("grpc")), ["application/grpc"]);
  assert.deepEqual(await sent((endpoint) => ({ OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: `${endpoint}/v1/traces` })), [
    "application/x-protobuf",
  ]);
  assert.deepEqual(await sent(() => ({})), []);
});

test("with a parent-based sampler, a trace that the caller did not sample is not exported", async () => {
  using project = new TempProject(FILES);
  const env = exporting("http/json", { OTEL_TRACES_SAMPLER: "parentbased_always_on" });
  await using echo = echoTrace();
  const { posts, log } = await collect(project, env, async (server) => {
    for (const headers of [w3c("1"), w3c("2", "00"), { b3: `${traceId("3")}-${PARENT}-0` }]) {
      await server.ok("/query", queryOf("outer", { word: "" }), headers);
    }
    server.headers = { ...w3c("2", "00"), baggage: "plan=free" };
    const seen = await server.query("relay", { url: `http://127.0.0.1:${echo.addr.port}` });
    assert.match(seen, /^00-2{32}-[\da-f]{16}-00 plan=free$/);
    // The caller's own span is the active one. This fails if Deno's tracer can no longer be intercepted.
    assert.equal(await server.query("activeSpanId"), PARENT);
  });
  assert.ok(log.includes(`"trace_id":"${traceId("2")}"`), log);
  assert.deepEqual(spansIn(posts).filter((span) => span.traceId === traceId("2")), []);
  assert.deepEqual(spansIn(posts).filter((span) => span.name === "inner").map((span) => span.traceId), [traceId("1")]);
});

test("a fetch in a function passes on the caller's trace and baggage, whichever headers named the trace", async () => {
  using project = new TempProject(FILES);
  await using echo = echoTrace();
  await collect(project, exporting("http/json"), async (server) => {
    for (const headers of [w3c("1"), { b3: `${traceId("1")}-${PARENT}-1` }]) {
      server.headers = { ...headers, baggage: "plan=free" };
      const seen = await server.query("relay", { url: `http://127.0.0.1:${echo.addr.port}` });
      assert.match(seen, /^00-1{32}-(?!b{16})[\da-f]{16}-01 plan=free$/);
    }
  });
});
