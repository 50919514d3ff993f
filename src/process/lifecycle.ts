import type { Log } from "../library/context.ts";

/** A promise that nobody awaits, or a throw in a timer, must not end every other caller's request. */
export function logUncaughtErrors(log: Log): void {
  addEventListener("unhandledrejection", (event) => {
    event.preventDefault();
    log.error("A promise was rejected and nothing awaited it", { error: event.reason });
  });
  addEventListener("error", (event) => {
    event.preventDefault();
    log.error("An error was thrown outside any call", { error: event.error });
  });
}

export function onStopSignal(listener: (signal: Deno.Signal) => void): void {
  const signals: Deno.Signal[] = Deno.build.os === "windows" ? ["SIGINT", "SIGBREAK"] : ["SIGINT", "SIGTERM"];
  for (const signal of signals) Deno.addSignalListener(signal, () => listener(signal));
}

/** Within this, a second signal is an echo: a terminal signals every process, and launchers pass theirs on. */
const DUPLICATE_SIGNAL_MS = 1000;

/**
 * Gives a function that drains and then ends the process, timers of the user's or not. Calling it again later, or
 * running past `graceMs`, ends the process at once with a failure.
 */
export function createShutdownHandler(drain: () => Promise<void>, graceMs: number, log: Log): () => void {
  let started: number | undefined;
  return () => {
    if (started !== undefined) return performance.now() - started > DUPLICATE_SIGNAL_MS ? Deno.exit(1) : undefined;
    started = performance.now();
    setTimeout(() => {
      log.error(`Calls were still running ${graceMs} ms after the signal to stop (--shutdown-timeout)`);
      Deno.exit(1);
    }, graceMs);
    drain().then(() => Deno.exit(0), (error) => {
      log.error("Stopping failed", { error });
      Deno.exit(1);
    });
  };
}
