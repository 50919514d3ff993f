// The cost of one MCP call with few tools and with many. It goes through the handler, with no socket.
import { cpuUsage } from "node:process";
import { pathToFileURL } from "node:url";
import { createApp } from "../src/app/create_app.ts";
import { toServeOptions } from "../src/cli/serve_flags.ts";
import { loadProjectManifest } from "../src/process/start.ts";
import { openProject } from "../src/project/project.ts";
import { ToolCatalog } from "../src/protocols/mcp/tool_catalog.ts";
import { createHandler } from "../src/server/handler.ts";
import { createLogger } from "../src/telemetry/log.ts";
import { pathOf } from "./harness/program.ts";
import { createProject } from "./harness/programs.ts";
import { times } from "./harness/requests.ts";
import { measureInRounds } from "./harness/rounds.ts";
import { atMost, formatNumber, type Options, type Table } from "./harness/section.ts";

const VERSIONS = ["2025-11-25", "2026-07-28"];
const CONNECTION = { remoteAddr: { transport: "tcp", hostname: "127.0.0.1", port: 1 } } as const;

type Call = (version: string) => Promise<void>;

function requestFor(version: string, n: number): Request {
  const _meta = version < "2026"
    ? undefined
    : { "io.modelcontextprotocol/protocolVersion": version, "io.modelcontextprotocol/clientCapabilities": {} };
  const params = { name: "tool7", arguments: { input: { n } }, _meta };
  const headers = {
    "content-type": "application/json",
    accept: "application/json, text/event-stream",
    "mcp-protocol-version": version,
    "mcp-method": "tools/call",
    "mcp-name": params.name,
  };
  return new Request("http://localhost/mcp", {
    method: "POST",
    headers,
    body: JSON.stringify({ jsonrpc: "2.0", id: n, method: "tools/call", params }),
  });
}

async function serveTools(stack: AsyncDisposableStack, count: number): Promise<Call> {
  const source = times(
    count,
    (i) => `/** @pure */ export function tool${i}(input: { n: number }) { return { sum: input.n + ${i} }; }`,
  );
  const project = await openProject({ configuration: stack.use(createProject(source.join("\n"))).path });
  const config = { mcp: true, rateLimit: 1e9 };
  const log = createLogger({ level: "error", pretty: true, write: console.error });
  const manifest = await loadProjectManifest(project);
  const app = stack.use(await createApp({ manifest, entry: pathToFileURL(project.entry), config, log }));
  const handler = await createHandler(app, toServeOptions({}));
  let n = 0;
  return async (version) => {
    const reply = await (await handler(requestFor(version, ++n), CONNECTION)).json();
    if (reply.result?.structuredContent?.sum !== n + 7) throw new Error(`A wrong reply: ${JSON.stringify(reply)}`);
  };
}

async function time(call: () => Promise<void>, seconds: number): Promise<{ micros: number }> {
  const [start, cpu] = [performance.now(), cpuUsage()];
  let count = 0;
  for (; performance.now() - start < seconds * 1000; count++) await call();
  const { user, system } = cpuUsage(cpu);
  return { micros: (user + system) / count };
}

export default async function* mcp({ seconds, turns }: Options): AsyncIterable<Table> {
  await using stack = new AsyncDisposableStack();
  const servers = [await serveTools(stack, 10), await serveTools(stack, 1000)];
  const rows: string[][] = [];
  for (const version of VERSIONS) {
    const measure = (call: Call): Promise<{ micros: number }> => time(() => call(version), seconds);
    for (const call of servers) await measure(call);
    const [few, many] = (await measureInRounds(turns, servers, measure)).map(({ micros }) => micros) as [
      number,
      number,
    ];
    rows.push([version, formatNumber(few), formatNumber(many), ...atMost(many / few, 1.2)]);
  }
  yield { title: "MCP", columns: ["Protocol", "CPU µs a call, 10 tools", "1,000 tools", "Ratio", "Target"], rows };
  yield await listSizes();
}

async function listSizes(): Promise<Table> {
  const catalog = new ToolCatalog(await loadProjectManifest(await openProject({ configuration: pathOf(".") })), false);
  const kilobytes = (value: unknown): string => formatNumber(new Blob([JSON.stringify(value)]).size / 1000);
  const rows = ["driver", "dealer", "admin"].map((role) => {
    const tools = catalog.list(role);
    return [
      role,
      `${tools.length}`,
      kilobytes(tools),
      kilobytes(tools.map((tool) => ({ ...tool, outputSchema: undefined }))),
    ];
  });
  return { title: "The example's tools/list", columns: ["Role", "Tools", "kB", "Without output schemas"], rows };
}
