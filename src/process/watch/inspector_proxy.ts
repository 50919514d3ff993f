import { type InspectorOptions, listenForDebugger } from "../inspector.ts";
import { LOOPBACK } from "../ipc.ts";
import { formatHostPort } from "../deno_command.ts";

const RETRY_MS = 50;

/**
 * Keeps the debugger's port open across reloads. Two versions run at once during a reload, so each has a private
 * inspector port, and this forwards to one of them.
 */
export class InspectorProxy {
  readonly #listener: Deno.TcpListener;
  #target: InspectorOptions | undefined;
  #sessions = new AbortController();

  constructor(readonly options: InspectorOptions) {
    this.#listener = listenForDebugger(options);
    void this.#accept();
  }

  /** The inspector options for a new version. */
  allocate(): InspectorOptions {
    using probe = Deno.listen({ hostname: LOOPBACK, port: 0 });
    return { ...this.options, hostname: LOOPBACK, port: probe.addr.port };
  }

  /** Disconnects the debuggers of the previous version, which also resumes it if it is paused. */
  switchTo(target: InspectorOptions | undefined): void {
    if (target === this.#target) return;
    this.#sessions.abort();
    this.#sessions = new AbortController();
    this.#target = target;
    if (target) void this.#announce(target);
  }

  async #accept(): Promise<void> {
    for (;;) await this.#listener.accept().then((client) => void this.#forward(client), pause);
  }

  async #forward(connection: Deno.TcpConn): Promise<void> {
    using client = connection;
    if (!this.#target) return;
    const { signal } = this.#sessions;
    using server = await Deno.connect(this.#target).catch(() => undefined);
    if (!server) return;
    for (const side of [client, server]) side.setNoDelay();
    const copy = (from: Deno.Conn, to: Deno.Conn): Promise<void> => from.readable.pipeTo(to.writable, { signal });
    await Promise.allSettled([copy(client, server), copy(server, client)]);
  }

  /** Prints the line that Deno would print, which editors look for, with the public port. */
  async #announce(target: InspectorOptions): Promise<void> {
    for (; this.#target === target; await pause()) {
      const listed = fetch(`http://${formatHostPort(target)}/json/list`).then((response) => response.json());
      const [first] = await listed.catch(() => []);
      if (!first) continue;
      const { pathname } = new URL(first.webSocketDebuggerUrl);
      return console.error("Debugger listening on ws://%s%s", formatHostPort(this.#listener.addr), pathname);
    }
  }
}

const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, RETRY_MS));
