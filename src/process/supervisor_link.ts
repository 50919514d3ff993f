// A worker's side of `--workers`. The other side is `project/worker_process.ts`.
import { attachments } from "../runtime/attachments.ts";
import { ServiceUnavailable } from "../library/errors.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import { type ChildMessage, type IpcAddress, IpcChannel, LOOPBACK, type ParentMessage } from "./ipc.ts";

/** A worker that is killed takes with it what it has counted since its last report. */
const REPORT_MS = 5000;

export class SupervisorLink {
  readonly #channel: IpcChannel<ChildMessage, ParentMessage>;
  readonly #turn = Promise.withResolvers<void>();
  /** The supervisor answers in the order of asking. */
  readonly #scrapes: PromiseWithResolvers<string>[] = [];
  #metrics: Metrics | undefined;
  #isCut = false;

  private constructor(connection: Deno.TcpConn) {
    this.#channel = new IpcChannel(connection);
    void this.#channel.receive((message) => this.#take(message)).then(() => {
      this.#isCut = true;
      this.#refuseScrapes();
    });
  }

  static async open({ port, secret }: IpcAddress): Promise<SupervisorLink> {
    dieWithParent();
    const connection = await Deno.connect({ hostname: LOOPBACK, port });
    await connection.write(new TextEncoder().encode(secret));
    return new SupervisorLink(connection);
  }

  /** Says that the functions are loaded, and waits for leave to listen. From now on `/metrics` is that of all workers. */
  loaded(metrics: Metrics): Promise<void> {
    this.#metrics = metrics;
    metrics.scrape = () => this.#scrape();
    setInterval(() => this.#report(), REPORT_MS);
    attachments.closers.add(() => this.#report());
    void this.#channel.send({ kind: "loaded" });
    return this.#turn.promise;
  }

  /** Gives a `stop` that acts once: a terminal's signal comes both straight and through the supervisor. */
  serving(stop: () => void): () => void {
    void this.#channel.send({ kind: "serving" });
    let isStopping = false;
    return () => {
      if (!isStopping) stop();
      isStopping = true;
    };
  }

  #take(message: ParentMessage): void {
    switch (message.kind) {
      case "listen":
        return this.#turn.resolve();
      case "report":
        return void this.#report(true);
      case "sum":
        return this.#scrapes.shift()?.resolve(message.text);
    }
  }

  #report(wasAsked = false): Promise<void> {
    return this.#channel.send({ kind: "figures", text: this.#metrics!.render(), wasAsked });
  }

  #scrape(): Promise<string> {
    const scrape = Promise.withResolvers<string>();
    this.#scrapes.push(scrape);
    if (this.#isCut) this.#refuseScrapes();
    else void this.#channel.send({ kind: "scrape" });
    return scrape.promise;
  }

  #refuseScrapes(): void {
    for (const { reject } of this.#scrapes.splice(0)) {
      reject(new ServiceUnavailable("The process that adds up the workers' metrics has ended"));
    }
  }
}

/** The end of its standard input stops an orphan too, but one that is stuck in a loop would never read it. */
function dieWithParent(): void {
  const [PR_SET_PDEATHSIG, SIGKILL] = [1, 9n];
  try {
    Deno.dlopen("libc.so.6", { prctl: { parameters: ["i32", "u64"], result: "i32" } })
      .symbols.prctl(PR_SET_PDEATHSIG, SIGKILL);
  } catch { /* a C library other than glibc, or `permissions` without `ffi` */ }
}
