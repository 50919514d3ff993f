import { Client } from "./client.ts";
import { CLI, TempProject } from "./project.ts";

export const sleep = (ms: number) => new Promise<void>((resolve) => setTimeout(resolve, ms));

/** Waits until `holds` gives something true. A throw counts as not yet. */
export async function until<T>(
  holds: () => T | Promise<T>,
  what: string | (() => string) = "the condition",
  ms = 60_000,
) {
  for (const end = Date.now() + ms; Date.now() < end; await sleep(15)) {
    const value = await Promise.try(holds).catch(() => undefined);
    if (value) return value;
  }
  throw new Error(`Timed out waiting for ${typeof what === "string" ? what : what()}`);
}

const [FIRST_PORT, PORT_COUNT] = [20_000, 5000];
const portLocks: Deno.Listener[] = [];

/**
 * A port that stays free until its server binds it. It is below the range that the system uses for port 0 and for
 * outgoing connections, and a listener on a twin port locks it against other tests until this file ends.
 */
export function freePort() {
  const start = Math.floor(Math.random() * PORT_COUNT);
  for (let i = 0; i < PORT_COUNT; i++) {
    const port = FIRST_PORT + (start + i) % PORT_COUNT;
    try {
      portLocks.push(Deno.listen({ hostname: "127.0.0.1", port: port + PORT_COUNT }));
      Deno.listen({ hostname: "127.0.0.1", port }).close();
      return port;
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
  throw new Error(`No port from ${FIRST_PORT} to ${FIRST_PORT + PORT_COUNT - 1} is free`);
}

/** Hands on the text of both output streams, and gives the exit code once they have ended. */
export async function followOutput(child: Deno.ChildProcess, take: (text: string) => void) {
  await Promise.all([child.stdout, child.stderr].map(async (stream) => {
    for await (const text of stream.pipeThrough(new TextDecoderStream())) take(text);
  }));
  return (await child.status).code;
}

export interface ServerOptions {
  /** Deno's arguments, before `--host` and `--port`. By default the command line's `serve`. */
  args?: string[];
  flags?: string[];
  /** A command that runs Deno, such as a shell that sets a limit first. */
  prefix?: string[];
  env?: Record<string, string>;
  port?: number;
}

/** A connector in a process of its own on loopback, which is killed at the end of its `await using` block. */
export class Server extends Client {
  /** Both output streams. */
  log = "";
  exitCode: number | undefined;
  readonly url: string;
  readonly process: Deno.ChildProcess;
  readonly ended: Promise<number>;
  #owned: TempProject | undefined;

  constructor(
    readonly project: { dir: string },
    { args = [...CLI, "serve"], flags = [], prefix = [], env, port = freePort() }: ServerOptions = {},
  ) {
    super((path, init) => fetch(this.url + path, init));
    this.url = `http://127.0.0.1:${port}`;
    const [program, ...before] = [...prefix, Deno.execPath()];
    this.process = new Deno.Command(program, {
      args: [...before, ...args, "--host", "127.0.0.1", "--port", `${port}`, ...flags],
      cwd: project.dir,
      env: { NO_COLOR: "1", ...env },
      stdin: "null",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    this.ended = followOutput(this.process, (text) => this.log += text).then((code) => this.exitCode = code);
  }

  /** Serves a project, or one made of `files`, and waits until it answers. */
  static async start(files: TempProject | Record<string, string>, options?: ServerOptions) {
    const project = files instanceof TempProject ? files : new TempProject(files);
    const server = new Server(project, options);
    if (project !== files) server.#owned = project;
    try {
      await until(
        async () => server.exitCode !== undefined || (await server.get("/health")).status === 200,
        () => `the start: ${server.log}`,
      );
      if (server.exitCode !== undefined) throw new Error(`It did not start: ${server.log}`);
    } catch (error) {
      await server[Symbol.asyncDispose]();
      throw error;
    }
    return server;
  }

  logged(text: string) {
    return until(() => this.log.includes(text), () => `${text} in the log: ${this.log}`);
  }

  async [Symbol.asyncDispose]() {
    try {
      this.process.kill("SIGKILL");
    } catch { /* it has ended */ }
    await this.ended;
    this.#owned?.[Symbol.dispose]();
  }
}
