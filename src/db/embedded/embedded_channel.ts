import { moduleUrl } from "../../base/lazy.ts";
import { messageOf } from "../../base/describe.ts";
import { linesOf } from "../../base/lines.ts";
import type { EmbeddedReply, EmbeddedRequest } from "./embedded_server.ts";

/** The way to a running `embedded_server.ts`. */
export interface EmbeddedChannel {
  /** Whether `end` stops a statement that is running. */
  readonly canInterrupt: boolean;
  send(request: EmbeddedRequest): void;
  /** Whether it keeps this process from ending. A worker always does. */
  keepAlive(isNeeded: boolean): void;
  end(): void;
}

export interface EmbeddedChannelListener {
  reply(reply: EmbeddedReply): void;
  ended(reason: string): void;
}

/** Only a process can be stopped in the middle of a statement. Functions that may not start one get a worker. */
export function openEmbeddedChannel(listener: EmbeddedChannelListener): EmbeddedChannel {
  return Deno.permissions.querySync({ name: "run" }).state === "granted" ? inProcess(listener) : inWorker(listener);
}

function inProcess({ reply, ended }: EmbeddedChannelListener): EmbeddedChannel {
  const main = moduleUrl(import.meta, "./embedded_process.ts");
  const args = ["run", "-A", "--quiet", "--no-config", "--node-modules-dir=manual", main];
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
  })().catch((error) => ended(messageOf(error)));
  return {
    canInterrupt: true,
    send: (request) => void input.write(encoder.encode(`${JSON.stringify(request)}\n`)).catch(() => {}),
    keepAlive: (isNeeded) => isNeeded ? child.ref() : child.unref(),
    end(): void {
      input.close().catch(() => {});
      try {
        child.kill("SIGKILL");
      } catch { /* it has ended */ }
    },
  };
}

function inWorker({ reply, ended }: EmbeddedChannelListener): EmbeddedChannel {
  const worker = new Worker(moduleUrl(import.meta, "./embedded_server.ts"), { type: "module" });
  worker.onmessage = ({ data }) => reply(JSON.parse(data));
  worker.onerror = (event) => (event.preventDefault(), ended(event.message));
  return {
    canInterrupt: false,
    send: (request) => worker.postMessage(JSON.stringify(request)),
    keepAlive() {},
    end: () => worker.terminate(),
  };
}
