import assert from "node:assert/strict";
import { giving } from "../project/support.ts";
import { TempProject } from "../support/project.ts";
import { Server } from "../support/server.ts";

Deno.test("OpenTelemetry's variables for traces are honoured", { ignore: Deno.build.os === "windows" }, async () => {
  using project = new TempProject({ "functions.ts": giving("1") });
  const posts: string[] = [];
  await using collector = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    await request.bytes();
    posts.push(`${new URL(request.url).pathname} ${request.headers.get("content-type")}`);
    return new Response();
  });
  const base = `http://127.0.0.1:${collector.addr.port}`;
  const exported = async (env: Record<string, string>) => {
    await using server = await Server.start(project, { env });
    await server.query("value");
    server.process.kill("SIGTERM");
    assert.equal(await server.ended, 0, server.log);
    return [...new Set(posts.splice(0))];
  };
  const traces = {
    OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: `${base}/spans`,
    OTEL_EXPORTER_OTLP_TRACES_PROTOCOL: "http/json",
  };
  const general = { OTEL_EXPORTER_OTLP_ENDPOINT: base, OTEL_EXPORTER_OTLP_PROTOCOL: "http/protobuf" };
  assert.deepEqual(await exported(traces), ["/spans application/json"]);
  const both = await exported({ ...general, ...traces });
  assert.deepEqual(both.filter((post) => !post.startsWith("/v1/metrics")), ["/spans application/json"]);
  assert.deepEqual(await exported({ ...general, ...traces, OTEL_TRACES_EXPORTER: "none" }), []);
});
