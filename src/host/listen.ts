import { messageOf } from "../text/describe.ts";
import { Stop } from "../text/stop.ts";

export interface Address {
  readonly port: number;
  /** Without one: every interface, IPv6 too where the machine has it. */
  readonly host?: string;
}

export function listen(
  { host, port }: Address,
  handler: Deno.ServeHandler<Deno.NetAddr>,
): Deno.HttpServer<Deno.NetAddr> {
  const serve = (hostname: string): Deno.HttpServer<Deno.NetAddr> =>
    Deno.serve({ hostname, port, onListen() {} }, handler);
  try {
    if (host !== undefined) return serve(host);
    try {
      return serve("::");
    } catch (error) {
      if (error instanceof Deno.errors.AddrInUse) throw error;
      return serve("0.0.0.0");
    }
  } catch (error) {
    if (error instanceof Deno.errors.AddrInUse) {
      throw new Stop(`port ${port} is in use: stop what holds it, or choose another with --port`);
    }
    throw new Stop(`cannot listen on ${host ?? "any interface"}, port ${port}: ${messageOf(error)}`);
  }
}

/** An address at which a person on this machine can reach the server. */
export function urlOf({ hostname, port }: Deno.NetAddr): string {
  const host = hostname === "::" || hostname === "0.0.0.0"
    ? "localhost"
    : hostname.includes(":")
    ? `[${hostname}]`
    : hostname;
  return `http://${host}:${port}`;
}
