import type { Log } from "../library/context.ts";

/** A second signal within this time is a duplicate: a terminal signals every process, and launchers forward theirs. */
const DUPLICATE_SIGNAL_MS = 1000;

/** An unhandled rejection, or a throw in a timer, must not end every other caller's request. */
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

export function onStopSignal(listener: () => void): void {
  const signals: Deno.Signal[] = Deno.build.os === "windows" ? ["SIGINT", "SIGBREAK"] : ["SIGINT", "SIGTERM"];
  for (const signal of signals) Deno.addSignalListener(signal, listener);
}

/** The handler drains and then exits, even with timers pending. A second signal or the timeout exits with status 1. */
export function createShutdownHandler(
  drain: () => Promise<void>,
  timeoutMs: number,
  log: Log,
  { ignoreRepeats = false } = {},
): () => void {
  let started: number | undefined;
  return () => {
    if (started !== undefined) {
      if (!ignoreRepeats && performance.now() - started > DUPLICATE_SIGNAL_MS) Deno.exit(1);
      return;
    }
    started = performance.now();
    setTimeout(() => {
      log.error(`Calls were still running ${timeoutMs} ms after the signal to stop (--shutdown-timeout)`);
      Deno.exit(1);
    }, timeoutMs);
    drain().then(() => Deno.exit(0), (error) => {
      log.error("Shutdown failed", { error });
      Deno.exit(1);
    });
  };
}

/** Closing its standard input stops an orphan too, but one with a blocked event loop would never notice. */
export function dieWithParent(): void {
  const [PR_SET_PDEATHSIG, SIGKILL] = [1, 9n];
  try {
    Deno.dlopen("libc.so.6", { prctl: { parameters: ["i32", "u64"], result: "i32" } })
      .symbols.prctl(PR_SET_PDEATHSIG, SIGKILL);
  } catch { /* a C library other than glibc, or `permissions` without `ffi` */ }
}
