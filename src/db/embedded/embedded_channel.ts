import { moduleUrl } from "../../base/lazy.ts";
import { messageOf } from "../../base/describe.ts";
import { linesOf } from "../../base/lines.ts";
import type { EmbeddedReply, EmbeddedRequest } from "./embedded_server.ts";

/** A message channel to `embedded_server.ts`. */
export interface EmbeddedChannel {
  /** Whether `end` interrupts a running statement. */
  readonly canInterrupt: boolean;
  send(request: EmbeddedRequest): void;
  /** Whether it keeps this process alive. A worker always does. */
  keepAlive(isNeeded: boolean): void;
  end(): void;
}

export interface EmbeddedChannelListener {
  reply(reply: EmbeddedReply): void;
  ended(reason: string): void;
}

/** Only a subprocess can be killed mid-statement. Without the `run` permission, a worker is used. */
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
      } catch { /* already exited */ }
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
