// Not `fetch`, which adds headers of its own, drops `Content-Length` and decompresses: a route would notice all three.
import { Agent, type IncomingMessage, request as httpRequest } from "node:http";
import { Readable } from "node:stream";
import { LOOPBACK } from "../ipc.ts";
import type { ProxiedRequest } from "./proxy.ts";
import { proxyWebSocket } from "./websocket_proxy.ts";

/** They describe one connection, so a proxy does not forward them. */
const HOP_BY_HOP = ["connection", "keep-alive", "transfer-encoding", "upgrade", "expect"];

/** The head waits this long for the body. Deno's server notices a disconnect only if the two arrive together. */
const HEAD_DELAY_MS = 100;

export interface UpstreamExchange {
  readonly response: Promise<Response>;
  /** Resolves once the response's body has ended too, or the exchange has failed. */
  readonly closed: Promise<void>;
}

/** Forwards requests to a port on loopback as they came, and streams both bodies. */
export class UpstreamClient {
  readonly #agent = new Agent({ keepAlive: true });
  readonly #closing = new AbortController();

  constructor(readonly port: number) {}

  /** `headers` take the place of the request's own. */
  send({ url, method, body, signal, upgrade }: ProxiedRequest, headers: Headers): UpstreamExchange {
    if (upgrade) return proxyWebSocket(upgrade, headers, this.port, this.#closing.signal);
    const { host, pathname, search } = new URL(url);
    const forwarded = Object.fromEntries([["host", host], ...headers].filter(([name]) => !HOP_BY_HOP.includes(name!)));
    // Node chooses chunked encoding by itself for some methods only.
    if (body && !headers.has("content-length")) forwarded["transfer-encoding"] = "chunked";
    const target = { agent: this.#agent, host: LOOPBACK, port: this.port, path: pathname + search };
    const outgoing = httpRequest({ ...target, method, headers: forwarded, signal });
    // If a reused socket closes before the response, Deno sends the request again: also a mutation, or an aborted one.
    outgoing.reusedSocket = false;
    outgoing.setNoDelay();
    const response = new Promise<IncomingMessage>((resolve, reject) => {
      outgoing.on("response", resolve).on("error", reject);
    });
    const closed = new Promise<void>((resolve) => outgoing.on("close", resolve));
    if (body) {
      // `flushHeaders` would encode the head's bytes as UTF-8 a second time.
      setTimeout(() => outgoing.headersSent || outgoing.destroyed || outgoing.write(new Uint8Array(0)), HEAD_DELAY_MS);
      Readable.fromWeb(body as never).on("error", (error) => outgoing.destroy(error)).pipe(outgoing);
    } else outgoing.end();
    return { response: response.then((incoming) => toResponse(incoming, method)), closed };
  }

  /** Also ends the exchanges that are still running. */
  close(): void {
    this.#agent.destroy();
    this.#closing.abort();
  }
}

function toResponse(incoming: IncomingMessage, method: string): Response {
  const { statusCode: status, rawHeaders } = incoming;
  const headers = new Headers();
  for (let i = 0; i < rawHeaders.length; i += 2) {
    if (!HOP_BY_HOP.includes(rawHeaders[i]!.toLowerCase())) headers.append(rawHeaders[i]!, rawHeaders[i + 1]!);
  }
  const hasBody = method !== "HEAD" && ![204, 205, 304].includes(status!);
  if (!hasBody) incoming.resume();
  return new Response(hasBody ? Readable.toWeb(incoming) as ReadableStream : null, { status, headers });
}
