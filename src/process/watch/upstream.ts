import type { Project } from "../../project/project.ts";
import { CLIENT_ADDRESS_HEADER } from "../../server/serve.ts";
import { LOOPBACK } from "../ipc.ts";
import type { ProcessOptions } from "../launch.ts";
import { ServerProcess } from "../server_process.ts";
import { createLaunchSpec, createSandbox } from "../start.ts";
import type { ProxiedRequest } from "./proxy.ts";

/** One version of the functions in watch mode: a process on a private port, behind the proxy. */
export class Upstream {
  readonly process: ServerProcess;
  readonly #requests = new Set<Promise<unknown>>();
  #client: Deno.HttpClient | undefined;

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
    if (!address) return false;
    // A TCP proxy leaves the URL as it is, so the upstream sees the Host that the client sent.
    this.#client = Deno.createHttpClient({ proxy: { transport: "tcp", hostname: LOOPBACK, port: address.port } });
    return true;
  }

  forward(request: ProxiedRequest, client: Deno.NetAddr): Promise<Response> {
    const headers = new Headers(request.headers);
    headers.set(CLIENT_ADDRESS_HEADER, client.hostname);
    headers.set("accept-encoding", "identity");
    headers.delete("expect");
    const { method, body, signal } = request;
    const response = fetch(request.url, { method, headers, body, signal, client: this.#client, redirect: "manual" });
    const settled = response.catch(() => {}).finally(() => this.#requests.delete(settled));
    this.#requests.add(settled);
    return response;
  }

  /** Stops the process once it has answered every forwarded request. */
  async retire(): Promise<void> {
    await Promise.all(this.#requests);
    await this.process.stopWithin(this.options.shutdownTimeout);
    this.#client?.close();
  }
}
