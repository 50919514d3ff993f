import { MAX_TIMER_MS } from "../base/lifetime.ts";
import type { Log } from "../library/context.ts";

/** A second signal within this time is a duplicate: a terminal signals every process, and launchers forward theirs. */
export const DUPLICATE_SIGNAL_MS = 1000;

/** When to kill a process that was asked to stop. The margin lets one that is not blocked report the timeout itself. */
export const killDelay = (timeoutMs: number): number => Math.min(timeoutMs + 500, MAX_TIMER_MS);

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

/** Until it is disposed of, any exit is reported with its stack and has a failure status, so that it gets restarted. */
export function trapExit(report: (message: string, stack: string) => void): Disposable {
  const listener = (): void => {
    const frames = new Error().stack?.split("\n").slice(2).filter((line) => !/[( ](?:ext|node):/.test(line)) ?? [];
    const message = frames.length > 0
      ? `The functions called exit(${Deno.exitCode}). Throw an error instead: an exit ends every running call`
      : "The process is exiting, because nothing is left to wait for";
    Deno.exitCode = Deno.exitCode % 256 || 1;
    report(message, frames.join("\n"));
  };
  addEventListener("unload", listener);
  return { [Symbol.dispose]: () => removeEventListener("unload", listener) };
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
  { ignoreRepeats = false, exit = Deno.exit } = {},
): () => void {
  let started: number | undefined;
  return () => {
    if (started !== undefined) {
      if (!ignoreRepeats && performance.now() - started > DUPLICATE_SIGNAL_MS) exit(1);
      return;
    }
    started = performance.now();
    setTimeout(() => {
      log.error(describeShutdownTimeout(timeoutMs));
      exit(1);
    }, timeoutMs);
    drain().then(() => exit(0), (error) => {
      log.error("Shutdown failed", { error });
      exit(1);
    });
  };
}

export const describeShutdownTimeout = (timeoutMs: number): string =>
  `Calls were still running ${timeoutMs} ms after the signal to stop (--shutdown-timeout)`;

/** Closing its standard input stops an orphan too, but one with a blocked event loop would never notice. */
export function dieWithParent(): void {
  const [PR_SET_PDEATHSIG, SIGKILL] = [1, 9n];
  try {
    Deno.dlopen("libc.so.6", { prctl: { parameters: ["i32", "u64"], result: "i32" } })
      .symbols.prctl(PR_SET_PDEATHSIG, SIGKILL);
  } catch { /* a C library other than glibc, or `permissions` without `ffi` */ }
}
