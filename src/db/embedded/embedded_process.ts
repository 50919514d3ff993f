// The main module of the embedded database's process. The database runs in a worker, so that this thread sees its
// host go, even in the middle of a statement.
import { moduleUrl } from "../../base/lazy.ts";
import { linesTo } from "../../telemetry/log.ts";
import { linesOf } from "../../base/lines.ts";

// A terminal signals every process, and the host still has calls to finish. This one ends when its input does.
for (const signal of Deno.build.os === "windows" ? ["SIGINT"] as const : ["SIGINT", "SIGTERM"] as const) {
  Deno.addSignalListener(signal, () => {});
}
const write = linesTo(Deno.stdout);
const worker = new Worker(moduleUrl(import.meta, "./embedded_server.ts"), { type: "module" });
worker.onmessage = ({ data }) => write(data);
for await (const line of linesOf(Deno.stdin.readable)) worker.postMessage(line);
Deno.exit(0);
