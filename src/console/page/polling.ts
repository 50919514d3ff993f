import { useEffect, useState } from "preact/hooks";
import { type ApiError, toApiError } from "./api_client.ts";

export interface Polled<T> {
  /** The last value loaded; kept during a reload and after an error. */
  readonly value?: T;
  readonly error?: ApiError;
  readonly refresh: () => void;
}

/** Loads now, when one of `inputs` changes, and every `everyMs`, by default only while the tab is visible. */
export function usePolled<T>(
  load: () => Promise<T>,
  inputs: readonly unknown[],
  everyMs: number,
  when: "visible" | "always" = "visible",
): Polled<T> {
  const [state, setState] = useState<Omit<Polled<T>, "refresh">>({});
  const [round, setRound] = useState(0);
  useEffect(() => {
    let isActive = true;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const step = async (isFirst: boolean): Promise<void> => {
      if (isFirst || when === "always" || !document.hidden) {
        await load().then(
          (value) => isActive && setState({ value }),
          (thrown) => isActive && setState(({ value }) => ({ value, error: toApiError(thrown) })),
        );
      }
      if (isActive && Number.isFinite(everyMs)) timer = setTimeout(() => step(false), everyMs);
    };
    void step(true);
    return () => (isActive = false, clearTimeout(timer));
  }, [...inputs, round]);
  return { ...state, refresh: () => setRound((round) => round + 1) };
}
