import type { Project } from "../../project/project.ts";
import { CLIENT_ADDRESS_HEADER } from "../../server/proxied_request.ts";
import { LOOPBACK } from "../ipc.ts";
import type { ProcessOptions } from "../launch.ts";
import { ServerProcess } from "../server_process.ts";
import { createLaunchSpec, createSandbox } from "../start.ts";
import type { ProxiedRequest } from "./proxy.ts";
import { UpstreamClient, type UpstreamExchange } from "./upstream_client.ts";

/** One version of the functions in watch mode: a process on a private port, behind the proxy. */
export class Upstream {
  readonly process: ServerProcess;
  readonly #exchanges = new Set<UpstreamExchange>();
  #client: UpstreamClient | undefined;

  /** Spawns the process, which loads the server and `preload` while inference is still running. */
  constructor(project: Project, readonly options: ProcessOptions, preload: readonly string[]) {
    const task = { kind: "serve", options: { ...options, host: LOOPBACK, port: 0, proxied: true } } as const;
    const launch = createLaunchSpec(project, task);
    const config = { ...launch.config, graphql: launch.config.graphql ?? options.dev };
    this.process = new ServerProcess({ ...launch, config, preload }, createSandbox(project));
  }

  /** Resolves to false if the process exits before it listens. */
  async start(): Promise<boolean> {
    const address = await this.process.load() && await this.process.listen();
    if (address) this.#client = new UpstreamClient(address.port);
    return !!address;
  }

  forward(request: ProxiedRequest, client: Deno.NetAddr): Promise<Response> {
    const headers = new Headers(request.headers);
    // Always overwritten, so that a remote caller cannot pose as a local one.
    headers.set(CLIENT_ADDRESS_HEADER, client.hostname);
    const exchange = this.#client!.send(request, headers);
    this.#exchanges.add(exchange);
    void exchange.closed.then(() => this.#exchanges.delete(exchange));
    return exchange.response;
  }

  /** Stops the process once it has answered every request. A body that may stream for ever gets the shutdown timeout. */
  async retire(): Promise<void> {
    const exchanges = [...this.#exchanges];
    await Promise.allSettled(exchanges.map(({ response }) => response));
    const timer = setTimeout(() => this.disconnect(), this.options.shutdownTimeout);
    await Promise.all(exchanges.map(({ closed }) => closed));
    clearTimeout(timer);
    this.disconnect();
    await this.process.stopWithin(this.options.shutdownTimeout);
  }

  disconnect(): void {
    this.#client?.close();
  }
}
