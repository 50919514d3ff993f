import assert from "node:assert/strict";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { CLI, TempProject } from "../../support/project.ts";
import { until } from "../../support/server.ts";
import { connect, type Era, SHOP } from "./shop.ts";

const PRICE = "/** @pure */ export function price(amount: Decimal): Decimal { return amount; }";
const NOISY = `
import fs from "node:fs";
import process from "node:process";
import { onShutdown } from "ndc-deno";
console.log("noise at load");
onShutdown(() => console.log("noise at shutdown"));
/** @pure */
export async function noisy(): Promise<string> {
  console.table(["noise in a table"]);
  process.stdout.write("noise from process\\n");
  Deno.stdout.writeSync(new TextEncoder().encode("noise from Deno\\n"));
  fs.writeSync(1, "noise from fs\\n");
  Promise.reject(new Error("noise from a promise"));
  if (Deno.permissions.querySync({ name: "run" }).state === "granted") {
    await new Deno.Command(Deno.execPath(), { args: ["eval", "console.log('noise from a subprocess')"], stdin: "null" }).spawn().status;
  }
  await new Promise((resolve) => setTimeout(resolve, 50));
  return "x".repeat(90_000);
}`;

Deno.test("ndc-deno mcp", async (t) => {
  using project = new TempProject({ "functions.ts": SHOP + PRICE + NOISY });
  const start = (era: Era, ...flags: string[]) => {
    const env = Deno.env.toObject();
    return connect(
      new StdioClientTransport({
        command: Deno.execPath(),
        args: [...CLI, "mcp", ...flags],
        cwd: project.dir,
        env,
        stderr: "ignore",
      }),
      era,
    );
  };

  await t.step("serves the official client as admin, and aborts a cancelled query", async () => {
    await using admin = await start("2025-11-25");
    assert.deepEqual((await admin.call("order", { length: 2 })).structuredContent, { receipt: "xx" });
    assert.equal((await admin.call("borrow", { title: "Moss" })).text, "internal error");
    const controller = new AbortController();
    const call = admin.call("wait", {}, controller.signal);
    assert.equal((await admin.call("aborted")).text, "0");
    controller.abort();
    await assert.rejects(call);
    await until(async () => (await admin.call("aborted")).text === "1", "the abort");
  });

  await t.step("serves protocol 2026-07-28, for another role and read-only", async () => {
    await using reader = await start("2026-07-28", "--role", "reader", "--read-only");
    assert.equal(reader.client.getNegotiatedProtocolVersion(), "2026-07-28");
    assert.deepEqual(reader.tools.map(({ name }) => name), ["books", "me", "numbers", "text", "titles", "wait"]);
    assert.deepEqual((await reader.call("titles")).structuredContent, ["Dunes", "Tides", "Moss"]);
  });

  await t.step("refuses a bare number that parsing would round, even if its line arrives in parts", async () => {
    const pipes = { stdin: "piped", stdout: "piped", stderr: "null" } as const;
    const child = new Deno.Command(Deno.execPath(), { args: [...CLI, "mcp"], cwd: project.dir, ...pipes }).spawn();
    const amounts = ["1.000000000000000001", "1.5", '"1.000000000000000001"'];
    const padding = " ".repeat(200_000);
    const lines = amounts.map((amount, id) =>
      `{"jsonrpc":"2.0","id":${id},"params":{"name":"price","arguments":{"amount":${amount}}},${padding}"method":"tools/call"}\n`
    );
    const [{ stdout }] = await Promise.all([child.output(), new Blob(lines).stream().pipeTo(child.stdin)]);
    const replies = new TextDecoder().decode(stdout).trimEnd().split("\n").map((line) => JSON.parse(line));
    const [rounded, ...exact] = replies.sort((a, b) => a.id - b.id).map(({ result }) => result);
    assert.equal(rounded.isError, true);
    assert.match(rounded.content[0].text, /Send a Decimal as a string/);
    assert.deepEqual(exact.map(({ structuredContent }) => structuredContent.result), ["1.5", "1.000000000000000001"]);
  });

  for (const permissions of [undefined, { env: true }]) {
    await t.step(
      `writes only messages to standard output${
        permissions ? ", also when confined" : ""
      }, and answers after its input ends`,
      async () => {
        project.write("config.json", JSON.stringify({ permissions }));
        const pipes = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
        const child = new Deno.Command(Deno.execPath(), { args: [...CLI, "mcp"], cwd: project.dir, ...pipes }).spawn();
        const clientInfo = { name: "test", version: "1" };
        const messages = [
          { id: 0, method: "initialize", params: { protocolVersion: "2025-06-18", capabilities: {}, clientInfo } },
          ...[1, 2, 3].map((id) => ({ id, method: "tools/call", params: { name: "noisy" } })),
        ];
        await new Blob(messages.map((message) => `${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`)).stream()
          .pipeTo(child.stdin);
        const output = await child.output();
        const [stdout, stderr] = [output.stdout, output.stderr].map((bytes) => new TextDecoder().decode(bytes)) as [
          string,
          string,
        ];
        assert.equal(output.code, 0, stderr);
        const replies = stdout.trimEnd().split("\n").map((line) => JSON.parse(line)).sort((a, b) => a.id - b.id);
        assert.deepEqual(replies.map(({ result }) => result.structuredContent?.result.length), [
          undefined,
          90_000,
          90_000,
          90_000,
        ]);
        const sources = [
          "at load",
          "at shutdown",
          "in a table",
          "from process",
          "from Deno",
          "from fs",
          "from a promise",
        ];
        for (const source of permissions ? sources : [...sources, "from a subprocess"]) {
          assert.ok(stderr.includes(`noise ${source}`), source);
        }
      },
    );
  }
});
