import assert from "node:assert/strict";
import { Server, until } from "../support/server.ts";

Deno.test({
  name: "the port is reopened after the process has run out of file descriptors",
  ignore: Deno.build.os === "windows",
  async fn() {
    await using server = await Server.start({ "functions.ts": "/** @pure */ export const one = (): number => 1;" }, {
      prefix: ["sh", "-c", 'ulimit -n 128 && exec "$@"', "sh"],
    });
    const connect = () => Deno.connect({ hostname: "127.0.0.1", port: Number(new URL(server.url).port) });
    const idle = await Promise.allSettled(Array.from({ length: 200 }, connect));
    await server.logged("ulimit -n");
    for (const result of idle) if (result.status === "fulfilled") result.value.close();
    using _fresh = await until(connect);
    assert.equal(await until(() => server.query("one")), 1);
    server.process.kill("SIGTERM");
    assert.equal(await server.ended, 0);
  },
});
