import { moduleUrl } from "../loading/lazy.ts";
import { linesOf } from "../text/lines.ts";
import type { Reply, Request } from "./embedded_server.ts";

/** The way to a running `embedded_server.ts`. */
export interface Channel {
  /** Whether `end` stops a statement that is running. */
  readonly canInterrupt: boolean;
  send(request: Request): void;
  end(): void;
}

export interface Listener {
  reply(reply: Reply): void;
  ended(reason: string): void;
}

const SERVER = moduleUrl(import.meta, "./embedded_server.ts");

/** Only a process can be stopped in the middle of a statement. Functions that may not start one get a worker. */
export function openChannel(listener: Listener): Channel {
  return Deno.permissions.querySync({ name: "run" }).state === "granted" ? inProcess(listener) : inWorker(listener);
}

function inProcess({ reply, ended }: Listener): Channel {
  const args = ["run", "-A", "--quiet", "--no-config", "--node-modules-dir=manual", SERVER];
  const child = new Deno.Command(Deno.execPath(), {
    args,
    env: { OTEL_DENO: "false" },
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const input = child.stdin.getWriter();
  const encoder = new TextEncoder();
  void (async (): Promise<void> => {
    for await (const line of linesOf(child.stdout)) reply(JSON.parse(line));
    ended(`its process ended with status ${(await child.status).code}`);
  })();
  return {
    canInterrupt: true,
    send: (request) => void input.write(encoder.encode(`${JSON.stringify(request)}\n`)).catch(() => {}),
    end(): void {
      input.close().catch(() => {});
      try {
        child.kill("SIGKILL");
      } catch { /* it has ended */ }
    },
  };
}

function inWorker({ reply, ended }: Listener): Channel {
  const worker = new Worker(SERVER, { type: "module" });
  worker.onmessage = ({ data }) => reply(data);
  worker.onerror = (event) => (event.preventDefault(), ended(event.message));
  return { canInterrupt: false, send: (request) => worker.postMessage(request), end: () => worker.terminate() };
}
