import type { TrafficSnapshot } from "../console/api_types.ts";
import type { MetricFamily } from "../telemetry/metrics.ts";
import { ChildProcess } from "./child_process.ts";
import { acceptChild, type ChildMessage, IpcChannel, LOOPBACK, type ParentMessage } from "./ipc.ts";
import type { LaunchSpec, Sandbox } from "./launch.ts";
import { killDelay } from "./lifecycle.ts";

/** Past this, a busy process is counted with its previous report. */
const REPORT_TIMEOUT_MS = 1000;
const PINGS_PER_TIMEOUT = 10;

/** A supervisor's handle on a child that serves: a worker, or a version in watch mode. Its peer is `SupervisorLink`. */
export class ServerProcess {
  metrics: MetricFamily[] = [];
  /** It has been told to listen, so it may have requests in flight. */
  mayListen = false;
  /** Its final counts for the console, if it has one. */
  traffic: TrafficSnapshot | undefined;
  /** Why it exited, if it said so. */
  failure: string | undefined;
  /** Resolves once it has exited and its last message has been read. */
  readonly exited: Promise<Deno.CommandStatus>;
  readonly #child: ChildProcess;
  readonly #loaded = Promise.withResolvers<boolean>();
  readonly #listening = Promise.withResolvers<Deno.NetAddr | undefined>();
  readonly #pendingReports: (() => void)[] = [];
  #channel: IpcChannel<ParentMessage, ChildMessage> | undefined;
  #receiving: Promise<void> | undefined;
  #missedPings = 0;
  #replying: Promise<void> = Promise.resolve();

  /** `scrape` renders the metrics of all workers. */
  constructor(launch: LaunchSpec, sandbox: Sandbox, readonly scrape?: () => Promise<string>) {
    const listener = Deno.listen({ hostname: LOOPBACK, port: 0 });
    const supervisor = { port: listener.addr.port, secret: crypto.randomUUID() };
    try {
      this.#child = new ChildProcess({ ...launch, supervisor }, sandbox);
    } catch (error) {
      listener.close();
      throw error;
    }
    void acceptChild(listener, supervisor.secret, (connection) => {
      this.#channel = new IpcChannel(connection);
      this.#receiving = this.#channel.receive((message) => this.#onMessage(message));
    });
    this.exited = this.#child.status.then(async (status) => {
      listener[Symbol.dispose]();
      await this.#receiving;
      this.#loaded.resolve(false);
      this.#listening.resolve(undefined);
      for (const resolve of this.#pendingReports.splice(0)) resolve();
      return status;
    });
  }

  get pid(): number {
    return this.#child.pid;
  }

  /** Lets it load the functions. Resolves to false if it exits first. */
  load(): Promise<boolean> {
    this.#child.start();
    return this.#loaded.promise;
  }

  /** Lets it bind its port. Resolves to the address, or to nothing if it exits first. */
  listen(): Promise<Deno.NetAddr | undefined> {
    this.mayListen = true;
    void this.#channel?.send({ kind: "listen" });
    return this.#listening.promise;
  }

  /** Updates `metrics`, if it replies in time. */
  refreshMetrics(): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    const timer = setTimeout(resolve, REPORT_TIMEOUT_MS);
    this.#pendingReports.push(resolve);
    void this.#channel?.send({ kind: "report" });
    return promise.finally(() => clearTimeout(timer));
  }

  /** Resolves to true once its event loop has been blocked for `timeoutMs`, or to false when it exits. */
  waitUntilBlocked(timeoutMs: number): Promise<boolean> {
    const { promise, resolve } = Promise.withResolvers<boolean>();
    // Pings are counted, not timed, so that a suspended machine does not make every worker look blocked.
    const timer = setInterval(() => {
      if (this.#missedPings >= PINGS_PER_TIMEOUT) return resolve(true);
      if (this.#missedPings++ === 0) void this.#channel?.send({ kind: "ping" });
    }, timeoutMs / PINGS_PER_TIMEOUT);
    void this.exited.then(() => resolve(false));
    return promise.finally(() => clearInterval(timer));
  }

  /** Like `stop`, but kills it if its event loop stays blocked, since it then cannot enforce the timeout itself. */
  async stopWithin(timeoutMs: number): Promise<void> {
    const timer = setTimeout(() => this.kill(), killDelay(timeoutMs));
    await this.stop();
    clearTimeout(timer);
  }

  /** Shuts it down gracefully. Resolves to whether it answered all its requests. */
  async stop(): Promise<boolean> {
    if (!this.mayListen) this.kill();
    // Until it reports that it listens, it has no shutdown handler, and would exit without draining.
    else if (await this.#listening.promise) this.#child.stop();
    return (await this.exited).success || !this.mayListen;
  }

  kill(): void {
    this.#child.kill();
  }

  #onMessage(message: ChildMessage): void {
    switch (message.kind) {
      case "loaded":
        return this.#loaded.resolve(true);
      case "listening":
        return this.#listening.resolve(message.address);
      case "pong":
        return void (this.#missedPings = 0);
      case "traffic":
        return void (this.traffic = message.snapshot);
      case "failed":
        return void (this.failure = message.text);
      case "metrics":
        this.metrics = message.families;
        return message.isReply ? this.#pendingReports.shift()?.() : undefined;
      case "scrape": {
        const sum = this.scrape!();
        this.#replying = this.#replying.then(async () => this.#channel!.send({ kind: "scraped", text: await sum }));
      }
    }
  }
}

export function describeExit({ code, signal }: Deno.CommandStatus): string {
  return signal ? `was killed by ${signal}` : `exited with status ${code}`;
}
