import { type ChildMessage, IpcChannel, LOOPBACK, type ParentMessage } from "../ipc.ts";
import type { ServeOptions } from "../../server/serve.ts";
import { ChildProcess, type LaunchSpec, type Sandbox } from "../launch.ts";

/** A worker that is busy for longer is counted as it last reported. */
const REPORT_WAIT_MS = 1000;

/** One worker as its supervisor sees it. The other side is `host/supervisor_link.ts`. */
export class WorkerProcess {
  /** Its latest metrics. */
  figures = "";
  /** It has been told to listen, and so may hold requests. */
  mayListen = false;
  /** Whether it loaded the functions, or ended first. */
  readonly loaded: Promise<boolean>;
  /** Resolves once it has ended and its last report is read. */
  readonly ended: Promise<Deno.CommandStatus>;
  readonly #child: ChildProcess;
  readonly #loaded = Promise.withResolvers<boolean>();
  readonly #serving = Promise.withResolvers<boolean>();
  readonly #asked: (() => void)[] = [];
  #channel: IpcChannel<ParentMessage, ChildMessage> | undefined;
  #receiving: Promise<void> | undefined;
  #answering: Promise<void> = Promise.resolve();

  /** `scrape` gives the metrics of all workers. */
  constructor(launch: LaunchSpec, options: ServeOptions, sandbox: Sandbox, readonly scrape: () => Promise<string>) {
    const door = Deno.listen({ hostname: LOOPBACK, port: 0 });
    const supervisor = { port: door.addr.port, secret: crypto.randomUUID() };
    try {
      this.#child = new ChildProcess(
        { ...launch, task: { kind: "serve", options: { ...options, supervisor } } },
        sandbox,
      );
    } catch (error) {
      door.close();
      throw error;
    }
    this.#child.go();
    void admit(door, supervisor.secret, (connection) => {
      this.#channel = new IpcChannel(connection);
      this.#receiving = this.#channel.receive((message) => this.#take(message));
    });
    this.loaded = this.#loaded.promise;
    this.ended = this.#child.status.then(async (status) => {
      door[Symbol.dispose]();
      await this.#receiving;
      for (const step of [this.#loaded, this.#serving]) step.resolve(false);
      for (const answered of this.#asked.splice(0)) answered();
      return status;
    });
  }

  get pid(): number {
    return this.#child.pid;
  }

  /** Lets it take the port, and says whether it then serves. */
  listen(): Promise<boolean> {
    this.mayListen = true;
    void this.#channel?.send({ kind: "listen" });
    return this.#serving.promise;
  }

  /** Brings `figures` up to date, if it answers in time. */
  refresh(): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    const timer = setTimeout(resolve, REPORT_WAIT_MS);
    this.#asked.push(resolve);
    void this.#channel?.send({ kind: "report" });
    return promise.finally(() => clearTimeout(timer));
  }

  /** Says whether it ended with all its requests answered. */
  async stop(): Promise<boolean> {
    if (!this.mayListen) this.kill();
    // Between listening and saying so, it would end at once and not drain.
    else if (await this.#serving.promise) void this.#child.stop();
    return (await this.ended).success || !this.mayListen;
  }

  kill(): void {
    this.#child.kill();
  }

  #take(message: ChildMessage): void {
    switch (message.kind) {
      case "loaded":
        return this.#loaded.resolve(true);
      case "serving":
        return this.#serving.resolve(true);
      case "figures":
        this.figures = message.text;
        return message.wasAsked ? this.#asked.shift()?.() : undefined;
      case "scrape": {
        const sum = this.scrape();
        this.#answering = this.#answering.then(async () => this.#channel!.send({ kind: "sum", text: await sum }));
      }
    }
  }
}

/** Hands over the first connection that begins with `secret`, and then closes the door. */
async function admit(door: Deno.TcpListener, secret: string, take: (connection: Deno.TcpConn) => void): Promise<void> {
  const check = async (connection: Deno.TcpConn): Promise<void> => {
    const given = new Uint8Array(secret.length);
    for (let at = 0, read; at < given.length; at += read) {
      if (!(read = await connection.read(given.subarray(at)).catch(() => null))) break;
    }
    if (new TextDecoder().decode(given) !== secret) return connection.close();
    door[Symbol.dispose]();
    take(connection);
  };
  for await (const connection of door) void check(connection);
}
