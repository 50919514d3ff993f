// The latest run of each function. It is kept outside the components, so that it survives navigation.
import { useLayoutEffect, useState } from "preact/hooks";
import { type ApiError, toApiError } from "./api_client.ts";
import { RepeatGuard } from "./repeat_guard.ts";

export interface Run<Result> {
  readonly isRunning: boolean;
  readonly result?: Result;
  /** Aborts the signal of the run in progress. */
  readonly stop?: () => void;
}

export interface RunControls<Result> extends Run<Result> {
  /** Does nothing during a run. `write` identifies a request with side effects, which a double click sends once. */
  start(send: (signal: AbortSignal) => Promise<Result>, write?: string): Promise<void>;
}

const runs = new Map<string, Run<unknown>>();
const changes = new EventTarget();
const guard = new RepeatGuard();

function update(key: string, run: Run<unknown>): void {
  runs.set(key, run);
  changes.dispatchEvent(new Event("change"));
}

/** A run in progress still shows its result when it ends. */
export const clearResult = (key: string): void => update(key, { isRunning: runs.get(key)?.isRunning ?? false });

export function useRun<Result>(key: string): RunControls<Result> {
  const [, setVersion] = useState(0);
  useLayoutEffect(() => {
    const render = (): void => setVersion((version) => version + 1);
    changes.addEventListener("change", render);
    return () => changes.removeEventListener("change", render);
  }, []);
  return {
    isRunning: false,
    ...runs.get(key) as Run<Result> | undefined,
    async start(send, write): Promise<void> {
      const isWrite = write !== undefined;
      if ((isWrite && guard.isRepeat(`${key} ${write}`)) || runs.get(key)?.isRunning) return;
      // A reload would lose the only record of whether the write happened.
      const confirmUnload = (event: Event): void => event.preventDefault();
      if (isWrite) addEventListener("beforeunload", confirmUnload);
      const controller = new AbortController();
      update(key, { ...runs.get(key), isRunning: true, stop: () => controller.abort() });
      const result = await send(controller.signal);
      removeEventListener("beforeunload", confirmUnload);
      update(key, { isRunning: false, result });
    },
  };
}

/** When a request ended, how long it took, and its value or error. */
export type Timed<Value> = Partial<Value> & { readonly at: string; readonly ms: number; readonly error?: ApiError };

export async function timeRequest<Value extends object>(send: () => Promise<Value>): Promise<Timed<Value>> {
  const started = performance.now();
  const end = await Promise.resolve().then(send).catch((thrown) => ({ error: toApiError(thrown) }));
  return { ...end, at: new Date().toISOString(), ms: performance.now() - started } as Timed<Value>;
}
