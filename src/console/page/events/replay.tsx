import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { type ApiError, fetchApi, toApiError } from "../api_client.ts";
import { ErrorMessage } from "../components/basics.tsx";
import { formatCount } from "../format.ts";

/** With no `id`, `replay` takes every failed invocation. `report` says how that went. */
export function useReplay(refresh: () => void): { replay: (id?: string) => Promise<void>; report: JSX.Element } {
  const [end, setEnd] = useState<{ count?: number; error?: ApiError }>({});
  return {
    async replay(id): Promise<void> {
      setEnd(
        await fetchApi<{ count: number }>("events/replay", id ? { id } : { all: "" }, "POST").catch((thrown) => ({
          error: toApiError(thrown),
        })),
      );
      refresh();
    },
    report: (
      <>
        <ErrorMessage error={end.error} />
        <p role="status" class="good">
          {end.count !== undefined && `Queued ${formatCount(end.count, "invocation")} again.`}
        </p>
      </>
    ),
  };
}
