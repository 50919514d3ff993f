import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { counted } from "../format.ts";
import { Fault } from "../parts/basics.tsx";
import { ask, asRefusal, type Refusal } from "../server.ts";

/** With no `id`, `replay` takes every failed invocation. `report` says how that went. */
export function useReplay(refresh: () => void): { replay: (id?: string) => Promise<void>; report: JSX.Element } {
  const [end, setEnd] = useState<{ count?: number; error?: Refusal }>({});
  return {
    async replay(id): Promise<void> {
      setEnd(
        await ask<{ count: number }>("events/replay", id ? { id } : { all: "" }, "POST").catch((thrown) => ({
          error: asRefusal(thrown),
        })),
      );
      refresh();
    },
    report: (
      <>
        <Fault error={end.error} />
        <p role="status" class="good">
          {end.count !== undefined && `Queued ${counted(end.count, "invocation")} again.`}
        </p>
      </>
    ),
  };
}
