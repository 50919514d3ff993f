import { ConnectorError } from "../../library/errors.ts";
import { errorResponse } from "../../protocols/response.ts";
import { LOOPBACK } from "../ipc.ts";
import type { UpstreamExchange } from "./upstream_client.ts";

/**
 * Opens a WebSocket to the upstream, and only then accepts the caller's, so that a route can refuse it. `Deno.serve`
 * gives no access to the raw connection, so messages are relayed one by one.
 */
export function proxyWebSocket(request: Request, headers: Headers, port: number, cut: AbortSignal): UpstreamExchange {
  const protocols = headers.get("sec-websocket-protocol")?.split(",").map((name) => name.trim());
  const forwarded = [...headers].filter(([name]) => !/^(?:sec-websocket-.*|upgrade|connection|host)$/.test(name));
  // A TCP proxy leaves the URL as it is, so the upstream sees the Host that the caller sent.
  const client = Deno.createHttpClient({ proxy: { transport: "tcp", hostname: LOOPBACK, port } });
  const upstream = new WebSocket(request.url, { protocols, headers: forwarded, client });
  const onCut = (): void => upstream.close();
  cut.addEventListener("abort", onCut);
  const response = new Promise<Response>((resolve, reject) => {
    upstream.onopen = () =>
      Promise.try(() => accept(request, upstream)).then(resolve, (error) => (onCut(), reject(error)));
    upstream.onerror = (event) => {
      // The client API has nothing more of a refusal than its status, in the message.
      const status = /status code: ([45]\d\d)/i.exec((event as ErrorEvent).message)?.[1];
      if (status) resolve(errorResponse(new ConnectorError(Number(status), "The WebSocket upgrade was refused")));
      else reject(new Error((event as ErrorEvent).message));
    };
  });
  const closed = new Promise<void>((resolve) => upstream.addEventListener("close", () => resolve()));
  void closed.then(() => {
    cut.removeEventListener("abort", onCut);
    client.close();
  });
  return { response, closed };
}

function accept(request: Request, upstream: WebSocket): Response {
  const { socket, response } = Deno.upgradeWebSocket(request, { protocol: upstream.protocol || undefined });
  // The upstream may speak before the caller's side is open.
  const opened = new Promise((resolve) => socket.onopen = socket.onerror = resolve);
  for (const [from, to] of [[socket, upstream], [upstream, socket]] as const) {
    from.binaryType = "arraybuffer";
    from.onmessage = ({ data }) => opened.then(() => to.readyState === WebSocket.OPEN && to.send(data));
    from.onclose = ({ code, reason }) =>
      opened.then(() => code === 1000 || code >= 3000 ? to.close(code, reason) : to.close());
  }
  return response;
}
