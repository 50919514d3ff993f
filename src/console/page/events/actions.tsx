// What an operator can do to a dead letter or a waiting job.
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { type ApiError, fetchApi, toApiError } from "../api_client.ts";
import { ErrorMessage } from "../components/basics.tsx";
import { Button } from "../components/controls.tsx";
import { formatCount } from "../format.ts";
import { RepeatGuard } from "../repeat_guard.ts";

interface Action {
  readonly label: string;
  readonly done: (count: number) => string;
  /** It cannot be undone, so it asks first. */
  readonly warning?: string;
}

const ACTIONS = {
  replay: { label: "Replay", done: (count) => `Queued ${formatCount(count, "invocation")} again.` },
  discard: {
    label: "Discard",
    done: (count) => `Discarded ${formatCount(count, "invocation")}.`,
    warning: "This deletes the payload and the jobs' errors for good.",
  },
  run: { label: "Run now", done: () => "The job is due now. It will appear under Invocations." },
  cancel: { label: "Cancel", done: () => "Cancelled the job.", warning: "It will not run." },
} satisfies Record<string, Action>;

interface Actions {
  /** Without a target, the action applies to every failed invocation. */
  button(name: keyof typeof ACTIONS, target?: { id: string; name: string }, className?: string): JSX.Element;
  readonly report: JSX.Element;
}

/** The report is shown only while `scope` stays the same. */
export function useActions(scope: string, refresh: () => void): Actions {
  const [end, setEnd] = useState<{ scope: string; message?: string; error?: ApiError }>();
  useEffect(() => setEnd(undefined), [scope]);
  // One guard for all rows, since the second click may land on the row that has moved up.
  const state = useRef({ guard: new RepeatGuard(), isBusy: false }).current;
  const shown = end?.scope === scope ? end : undefined;
  return {
    button(name, target, className = "small"): JSX.Element {
      const { label, done, warning = "" }: Action = ACTIONS[name];
      async function perform(event: MouseEvent): Promise<void> {
        if (state.guard.isRepeat() || event.detail > 1 || state.isBusy) return;
        const subject = target?.name ?? "every failed invocation, on all pages";
        if ((warning || !target) && !confirm(`${label} ${subject}? ${warning}`)) return;
        state.isBusy = true;
        const request = fetchApi<{ count: number }>(`events/${name}`, target ? { id: target.id } : { all: "" }, "POST");
        setEnd(
          await request.then(
            ({ count }) => ({ scope, message: done(count) }),
            (thrown) => ({ scope, error: toApiError(thrown) }),
          ),
        );
        state.isBusy = false;
        refresh();
      }
      return (
        <Button class={className} aria-label={target && `${label} ${target.name}`} onClick={perform}>
          {target ? label : `${label} all`}
        </Button>
      );
    },
    report: (
      <>
        <ErrorMessage error={shown?.error} />
        <p role="status" class="good">{shown?.message}</p>
      </>
    ),
  };
}
