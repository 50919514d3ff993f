// The embedded database's subprocess. PGlite runs in a worker, so this thread notices its parent exit mid-statement.
import { moduleUrl } from "../../base/lazy.ts";
import { linesTo } from "../../telemetry/log.ts";
import { linesOf } from "../../base/lines.ts";

// Ctrl-C reaches the whole process group while the parent still has calls to finish. Exit when stdin closes.
for (const signal of Deno.build.os === "windows" ? ["SIGINT"] as const : ["SIGINT", "SIGTERM"] as const) {
  Deno.addSignalListener(signal, () => {});
}
const write = linesTo(Deno.stdout);
const worker = new Worker(moduleUrl(import.meta, "./embedded_server.ts"), { type: "module" });
worker.onmessage = ({ data }) => write(data);
for await (const line of linesOf(Deno.stdin.readable)) worker.postMessage(line);
Deno.exit(0);
