import { lazy } from "../base/lazy.ts";
import { ServiceUnavailable } from "../library/errors.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import { type ChildMessage, type IpcAddress, IpcChannel, LOOPBACK, type ParentMessage } from "./ipc.ts";

/** A worker that is killed loses what it has counted since its last report. */
const REPORT_INTERVAL_MS = 5000;
const MAX_FAILURE_LENGTH = 8000;

/** A child's connection to its supervisor. Its peer is `ServerProcess`. */
export class SupervisorLink {
  readonly #channel: IpcChannel<ChildMessage, ParentMessage>;
  readonly #mayListen = Promise.withResolvers<void>();
  /** The supervisor replies in order. */
  readonly #scrapes: PromiseWithResolvers<string>[] = [];
  #metrics: Metrics | undefined;
  #isClosed = false;

  private constructor(connection: Deno.TcpConn) {
    this.#channel = new IpcChannel(connection);
    void this.#channel.receive((message) => this.#onMessage(message)).then(() => {
      this.#isClosed = true;
      this.#rejectScrapes();
    });
  }

  static async open({ port, secret }: IpcAddress): Promise<SupervisorLink> {
    const connection = await Deno.connect({ hostname: LOOPBACK, port });
    await connection.write(new TextEncoder().encode(secret));
    return new SupervisorLink(connection);
  }

  /** Reports that the functions are loaded, and waits for permission to listen. */
  loaded(metrics: Metrics): Promise<void> {
    this.#metrics = metrics;
    setInterval(() => this.#reportMetrics(), REPORT_INTERVAL_MS);
    void this.#channel.send({ kind: "loaded" });
    return this.#mayListen.promise;
  }

  listening(address: Deno.NetAddr): void {
    void this.#channel.send({ kind: "listening", address });
  }

  /** Says why this process is about to exit. */
  failed(text: string): Promise<void> {
    return this.#channel.sendNow({ kind: "failed", text: text.slice(0, MAX_FAILURE_LENGTH) });
  }

  /** Sends the final counts. */
  async closed(hasConsole: boolean): Promise<void> {
    await this.#reportMetrics();
    if (!hasConsole) return;
    const { readTraffic } = await lazy<typeof import("../console/traffic.ts")>(import.meta, "../console/traffic.ts");
    await this.#channel.send({ kind: "traffic", snapshot: readTraffic(this.#metrics!) });
  }

  #reportMetrics(isReply = false): Promise<void> {
    return this.#channel.send({ kind: "metrics", families: this.#metrics!.collect(), isReply });
  }

  /** The metrics of all workers. */
  scrape(): Promise<string> {
    const scrape = Promise.withResolvers<string>();
    this.#scrapes.push(scrape);
    if (this.#isClosed) this.#rejectScrapes();
    else void this.#channel.send({ kind: "scrape" });
    return scrape.promise;
  }

  #onMessage(message: ParentMessage): void {
    switch (message.kind) {
      case "listen":
        return this.#mayListen.resolve();
      case "report":
        return void this.#reportMetrics(true);
      case "ping":
        return void this.#channel.send({ kind: "pong" });
      case "scraped":
        return this.#scrapes.shift()?.resolve(message.text);
    }
  }

  #rejectScrapes(): void {
    for (const { reject } of this.#scrapes.splice(0)) {
      reject(new ServiceUnavailable("The supervisor, which sums the workers' metrics, has exited"));
    }
  }
}
