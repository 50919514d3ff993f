// The main module of a thread that enforces the shutdown timeout while a function blocks the main thread's event loop,
// and with it the main thread's signal handlers.
import { lazy } from "../base/lazy.ts";
import type { LogLevel } from "../telemetry/log.ts";
import { describeShutdownTimeout, DUPLICATE_SIGNAL_MS, killDelay, onStopSignal } from "./lifecycle.ts";

export interface WatchdogOptions {
  readonly shutdownTimeout: number;
  readonly logLevel: LogLevel;
  readonly prettyLogs: boolean;
}

/** `Deno.exit` would end only this thread. */
function exitProcess(): void {
  try {
    // The first process of a container cannot kill itself with a signal.
    Deno.dlopen("libc.so.6", { _exit: { parameters: ["i32"], result: "void" } }).symbols._exit(1);
  } catch {
    Deno.kill(Deno.pid, "SIGKILL");
  }
}

const { shutdownTimeout, logLevel, prettyLogs }: WatchdogOptions = JSON.parse(self.name);
let firstSignal: number | undefined;
onStopSignal(() => {
  firstSignal ??= performance.now();
  const isRepeat = performance.now() - firstSignal > DUPLICATE_SIGNAL_MS;
  setTimeout(async () => {
    const { createLogger, linesTo } = await lazy<typeof import("../telemetry/log.ts")>(
      import.meta,
      "../telemetry/log.ts",
    );
    const log = createLogger({ level: logLevel, pretty: prettyLogs, write: linesTo(Deno.stdout) });
    if (!isRepeat) log.error(`${describeShutdownTimeout(shutdownTimeout)}, and one blocks the event loop`);
    exitProcess();
  }, killDelay(isRepeat ? 0 : shutdownTimeout));
});
