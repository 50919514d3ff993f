// MCP over Streamable HTTP. It keeps no sessions, so any replica can answer any request.
import {
  createMcpHandler,
  isLegacyRequest,
  ProtocolErrorCode,
  type Server,
  WebStandardStreamableHTTPServerTransport,
} from "@modelcontextprotocol/server";
import { isObject, stringify } from "../../base/json.ts";
import type { ConnectorError } from "../../library/errors.ts";
import { InvalidToken } from "../../runtime/auth/identity.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Client, ClientRoute, HttpExchange, Protocol } from "../protocol.ts";
import { errorHeaders, HttpError, JSON_TYPE } from "../response.ts";
import { bearerChallenge, METADATA_PATH, resourceMetadata } from "./authorization.ts";
import { Cancellations } from "./cancellations.ts";
import { type CallTracker, createMcpServer } from "./server.ts";
import { ToolCatalog } from "./tool_catalog.ts";

const DEFAULT_RATE_LIMIT = 3000;
/** JSON-RPC's code for an error that the server defines. */
const SERVER_ERROR = -32000;

export const mcpProtocol: Protocol = {
  routes(runtime): ClientRoute[] {
    const { jwt } = runtime.services.config;
    const endpoint = { path: "/mcp", access: "client", defaultRateLimit: DEFAULT_RATE_LIMIT, formatError } as const;
    // Clients probe with GET for a stream of notifications, and a `@route GET /*` must not answer that.
    const refuseGet = (): never => {
      throw new HttpError(405, "/mcp answers only to POST", { allow: "POST" });
    };
    const metadata = (path: string): ClientRoute => ({
      method: "GET",
      path,
      access: "client",
      isPublic: true,
      handle: (exchange) => exchange.respond(resourceMetadata(exchange, jwt!)),
    });
    return [
      { ...endpoint, method: "POST", handle: createPostHandler(runtime) },
      { ...endpoint, method: "GET", handle: refuseGet },
      ...jwt ? [metadata(METADATA_PATH), metadata(`${METADATA_PATH}/mcp`)] : [],
    ];
  },
};

function createPostHandler(runtime: Runtime): ClientRoute["handle"] {
  const { config: { mcp }, verifier, log } = runtime.services;
  const { readOnly = false, maxListBytes } = typeof mcp === "object" ? mcp : {};
  const catalog = new ToolCatalog(runtime.manifest, readOnly, maxListBytes);
  const cancellations = new Cancellations();
  const servers = new WeakMap<Request, () => Server>();
  const onerror = (error: Error): void => log.debug("An MCP request was refused", { error: error.message });
  const modern = createMcpHandler(({ requestInfo }) => servers.get(requestInfo!)!(), { legacy: "reject", onerror });

  return async (exchange, client) => {
    const { request } = exchange;
    if (verifier && client.role === undefined) {
      throw bearerChallenge(exchange, `Send a token in ${verifier.place}`, false);
    }
    const body = await exchange.text();
    const message = parseMessage(body);
    if (message instanceof Response) return message;
    const peer = {
      role: client.role,
      identity: client.caller.identity,
      source: exchange,
      checkNumbers: () => runtime.checkNumbers(body),
      publicError: (error: ConnectorError) => exchange.publicError(error),
    };
    const createServer = (track: CallTracker): Server => createMcpServer(runtime, catalog, peer, track);
    if (!await isLegacyRequest(request, message)) {
      servers.set(request, () => createServer(UNTRACKED));
      return await modern.fetch(request, { parsedBody: message });
    }

    const credentials = credentialsOf(exchange, client);
    if (credentials && message.method === "notifications/cancelled" && isObject(message.params)) {
      cancellations.cancel(credentials, message.params.requestId);
    }
    // The package's own fallback answers with an event stream, which would outlive the request's limits and deadline.
    const transport = new WebStandardStreamableHTTPServerTransport({
      sessionIdGenerator: undefined,
      enableJsonResponse: true,
    });
    const server = createServer(credentials ? cancellations.trackerFor(credentials) : UNTRACKED);
    server.onerror = onerror;
    await server.connect(transport);
    try {
      return await transport.handleRequest(request, { parsedBody: message });
    } finally {
      await server.close();
    }
  };
}

const UNTRACKED: CallTracker = (_id, signal, call) => call(signal);

/** Anonymous callers cannot be told apart, so they can cancel only by disconnecting. */
function credentialsOf(exchange: HttpExchange, { role, caller }: Client): string | undefined {
  return role &&
    JSON.stringify([caller.identity.session, exchange.header("authorization"), exchange.header("user-agent")]);
}

function parseMessage(body: string): Record<string, unknown> | Response {
  let message: unknown;
  try {
    message = JSON.parse(body);
  } catch {
    return rpcError(400, ProtocolErrorCode.ParseError, "The request body is not valid JSON");
  }
  // A batch would get past the rate limit, and the protocol has dropped batches.
  return isObject(message)
    ? message
    : rpcError(400, ProtocolErrorCode.InvalidRequest, "Send one JSON-RPC message per request");
}

function formatError(thrown: ConnectorError, exchange: HttpExchange): Response {
  const error = thrown instanceof InvalidToken
    ? bearerChallenge(exchange, thrown.message, true)
    : exchange.publicError(thrown);
  return rpcError(error.statusCode, SERVER_ERROR, error.message, errorHeaders(error));
}

function rpcError(
  status: number,
  code: number,
  message: string,
  headers: Record<string, string> = JSON_TYPE,
): Response {
  return new Response(stringify({ jsonrpc: "2.0", id: null, error: { code, message } }), { status, headers });
}
