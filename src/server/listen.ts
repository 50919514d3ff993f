import { messageOf } from "../base/describe.ts";
import { CliError } from "../base/cli_error.ts";
import type { Log } from "../library/context.ts";

export interface Address {
  readonly port: number;
  /** Without one: every interface, IPv6 too where the machine has it. */
  readonly host?: string;
  /** Set in a worker, which shares the port with the others. */
  readonly reusePort?: boolean;
}

export type Listener = Pick<Deno.HttpServer<Deno.NetAddr>, "addr" | "shutdown">;

const REOPEN_DELAY_MS = 100;
const REOPEN_LOG_INTERVAL_MS = 10_000;

/**
 * Serves on the address. Deno closes the port for good when accepting a connection fails, as it does while the process
 * has no file descriptor left, so the port is then opened again as soon as it can be.
 */
export function listen(address: Address, handler: Deno.ServeHandler<Deno.NetAddr>, log: Log = console): Listener {
  // Without this Deno prints the error as plain text, also when a response's stream fails.
  const onError = (error: unknown): Response => {
    log.error("A response failed, or was cut off", { error });
    return new Response("Internal Server Error", { status: 500 });
  };
  const open = (hostname: string, port: number): Deno.HttpServer<Deno.NetAddr> =>
    Deno.serve({ hostname, port, reusePort: address.reusePort, onListen() {}, onError }, handler);
  let server: Deno.HttpServer<Deno.NetAddr> | undefined = bind(address, (hostname) => open(hostname, address.port));
  const { addr } = server;
  let isClosed = false;
  let loggedAt = -Infinity;

  const reopenLater = (error: unknown): void => {
    server = undefined;
    if (isClosed) return;
    if (performance.now() - loggedAt > REOPEN_LOG_INTERVAL_MS) {
      loggedAt = performance.now();
      const hint = messageOf(error).includes("open files") ? " Raise the limit on open files (ulimit -n)." : "";
      log.error(`Port ${addr.port} cannot accept connections, and is being reopened: ${messageOf(error)}.${hint}`);
    }
    setTimeout(() => {
      if (isClosed) return;
      Promise.try(() => (server = open(addr.hostname, addr.port)).finished).catch(reopenLater);
    }, REOPEN_DELAY_MS);
  };
  server.finished.catch(reopenLater);
  return {
    addr,
    async shutdown(): Promise<void> {
      isClosed = true;
      await server?.shutdown();
    },
  };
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
