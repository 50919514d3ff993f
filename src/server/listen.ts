import { messageOf } from "../base/describe.ts";
import { CliError } from "../base/cli_error.ts";

export interface Address {
  readonly port: number;
  /** Without one: every interface, IPv6 too where the machine has it. */
  readonly host?: string;
  /** Set in a worker, which shares the port with the others. */
  readonly reusePort?: boolean;
}

export function listen(
  address: Address,
  handler: Deno.ServeHandler<Deno.NetAddr>,
): Deno.HttpServer<Deno.NetAddr> {
  const { port, reusePort } = address;
  return bind(address, (hostname) => Deno.serve({ hostname, port, reusePort, onListen() {} }, handler));
}

/** The address that `listen` would get, if nobody holds it. It is left free. */
export function probeAddress(address: Address): Deno.NetAddr {
  using listener = bind(address, (hostname) => Deno.listen({ hostname, port: address.port }));
  return listener.addr;
}

function bind<T>({ host, port }: Address, open: (hostname: string) => T): T {
  try {
    if (host !== undefined) return open(host);
    try {
      return open("::");
    } catch (error) {
      if (error instanceof Deno.errors.AddrInUse) throw error;
      return open("0.0.0.0");
    }
  } catch (error) {
    if (error instanceof Deno.errors.AddrInUse) {
      throw new CliError(`port ${port} is in use: stop what holds it, or choose another with --port`);
    }
    throw new CliError(`cannot listen on ${host ?? "any interface"}, port ${port}: ${messageOf(error)}`);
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
