import { isLoopback } from "../../server/access.ts";
import { LOCAL_CLIENT_HEADER, type ServeOptions } from "../../server/serve.ts";
import { ChildProcess } from "../launch.ts";
import type { Project } from "../../project/project.ts";
import type { ProxiedRequest } from "./proxy.ts";
import { createLaunchSpec, createSandbox } from "../start.ts";

const HOST = "127.0.0.1";
const POLL_MS = 3;

/** One version of the functions in watch mode: a process on a private port, to which requests are passed on. */
export class Upstream {
  readonly #child: ChildProcess;
  readonly #client: Deno.HttpClient;
  readonly #requests = new Set<Promise<unknown>>();
  readonly #graceMs: number;
  #ended = false;
  #hasServed = false;

  /** Starts the process, which loads the host and `preload` while inference still runs. */
  constructor(project: Project, options: ServeOptions, preload: readonly string[]) {
    this.#graceMs = options.shutdownTimeout;
    const probe = Deno.listen({ hostname: HOST, port: 0 });
    const { port } = probe.addr;
    probe.close();
    const task = { kind: "serve", options: { ...options, host: HOST, port, proxied: true } } as const;
    this.#child = new ChildProcess({ ...createLaunchSpec(project, task), preload }, createSandbox(project));
    // Every request goes to that port whatever its address, so the process sees the Host that the client sent.
    this.#client = Deno.createHttpClient({ proxy: { transport: "tcp", hostname: HOST, port } });
    void this.#child.status.then(() => this.#ended = true);
  }

  get ended(): Promise<Deno.CommandStatus> {
    return this.#child.status;
  }

  /** Lets it load the functions, and says whether it then serves. It gives up when `isWanted` turns false. */
  async start(isWanted: () => boolean): Promise<boolean> {
    this.#child.go();
    while (!this.#ended && isWanted()) {
      const reply = await fetch(`http://${HOST}/health`, { client: this.#client }).catch(() => undefined);
      await reply?.body?.cancel();
      if (reply?.ok) return this.#hasServed = true;
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
    return false;
  }

  forward(request: ProxiedRequest, client: Deno.NetAddr): Promise<Response> {
    const headers = new Headers(request.headers);
    headers.set(LOCAL_CLIENT_HEADER, isLoopback(client.hostname) ? "1" : "0");
    headers.set("accept-encoding", "identity");
    headers.delete("expect");
    const { method, body, signal } = request;
    const reply = fetch(request.url, { method, headers, body, signal, client: this.#client, redirect: "manual" });
    const settled = reply.catch(() => {}).finally(() => this.#requests.delete(settled));
    this.#requests.add(settled);
    return reply;
  }

  kill(): void {
    this.#child.kill();
  }

  /** Ends it once every request that it was given is answered. */
  async retire(): Promise<void> {
    await Promise.all(this.#requests);
    // The process ends itself after its grace, unless a function keeps it busy.
    const timer = setTimeout(() => this.#child.kill(), this.#hasServed ? this.#graceMs : 0);
    await this.#child.stop();
    clearTimeout(timer);
    this.#client.close();
  }
}
