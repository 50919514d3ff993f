import {
  type CallToolResult,
  type ListToolsResult,
  ProtocolError,
  ProtocolErrorCode,
  Server,
} from "@modelcontextprotocol/server";
import { quote } from "../../base/describe.ts";
import { suggestion } from "../../base/suggestion.ts";
import { VERSION } from "../../base/version.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { callTool, type McpPeer } from "./call_tool.ts";
import type { ToolCatalog } from "./tool_catalog.ts";

/** Lets a transport follow each call, and cancel it by means other than the server's own `signal`. */
export type CallTracker = (
  id: string | number,
  signal: AbortSignal,
  call: (signal: AbortSignal) => Promise<CallToolResult>,
) => Promise<CallToolResult>;

/** The runtime checks arguments itself. The package's default validator would only be built for nothing. */
const NO_VALIDATOR = {
  getValidator(): never {
    throw new Error("This server validates no JSON Schema");
  },
};

/** An MCP server for one caller. It is cheap to make, since HTTP makes one for each request. */
export function createMcpServer(runtime: Runtime, catalog: ToolCatalog, peer: McpPeer, track: CallTracker): Server {
  const server = new Server({ name: "ndc-deno", version: VERSION }, {
    capabilities: { tools: {} },
    jsonSchemaValidator: NO_VALIDATOR,
  });
  server.setRequestHandler("tools/list", ({ params }) => {
    if (params?.cursor !== undefined) {
      throw new ProtocolError(ProtocolErrorCode.InvalidParams, "The list of tools has one page, and no cursor");
    }
    return { tools: catalog.list(peer.role) as ListToolsResult["tools"] };
  });
  server.setRequestHandler("tools/call", async ({ params: { name, arguments: args = {} } }, { mcpReq }) => {
    const tool = catalog.find(name, peer.role);
    // A tool that the role may not call is not revealed.
    if (!tool) {
      throw new ProtocolError(
        ProtocolErrorCode.InvalidParams,
        `There is no tool ${quote(name)}${suggestion(name, catalog.names(peer.role))}`,
      );
    }
    const { id } = mcpReq;
    const result = await track(id, mcpReq.signal, (signal) => callTool(runtime, tool, { id, args }, peer, signal));
    return server.projectCallToolResult(result, tool.outputSchema);
  });
  return server;
}
