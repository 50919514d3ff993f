// Behind watch mode's proxy, a request must look as it would without one.
import type { ConnectionInfo, Handler } from "./handler.ts";

/** Watch mode's proxy sets this header to the caller's IP address on every request. */
export const CLIENT_ADDRESS_HEADER = "x-ndc-deno-client-address";

/** Gives `handler` the caller's address as that of the connection, and removes the headers that the proxy added. */
export function behindProxy(handler: Handler): Handler {
  return (request, connection) => {
    const headers = new Headers(request.headers);
    const original: ConnectionInfo = {
      remoteAddr: { ...connection.remoteAddr, hostname: headers.get(CLIENT_ADDRESS_HEADER) ?? "" },
      get completed(): Promise<void> | undefined {
        return connection.completed;
      },
    };
    headers.delete(CLIENT_ADDRESS_HEADER);
    // Only Deno's own request can be upgraded, and its headers are immutable.
    if (headers.has("upgrade")) return handler(Object.defineProperty(request, "headers", { value: headers }), original);
    headers.delete("connection");
    return handler(new Request(request, { headers }), original);
  };
}
