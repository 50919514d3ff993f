import type { Hook } from "./context.ts";

/** Any module may add a hook as it loads, before there is an app to hold it. */
const hooks: Hook[] = [];

/**
 * Runs `hook` when the connector stops or reloads, after running calls have ended and before the database closes.
 * Hooks are awaited one at a time, the last one added first, within the shutdown timeout.
 *
 * ```ts
 * import { onShutdown } from "ndc-deno";
 * onShutdown(() => console.log("Stopped"));
 * ```
 */
export function onShutdown(hook: Hook): void {
  if (typeof hook !== "function") throw new TypeError("onShutdown takes a function");
  hooks.push(hook);
}

/** Runs and removes every hook, also one that another adds. A failure is reported, and the rest still run. */
export async function runShutdownHooks(report: (error: unknown) => void): Promise<void> {
  for (let hook; (hook = hooks.pop());) await Promise.try(hook).catch(report);
}
