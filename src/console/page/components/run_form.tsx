import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { formatCount, formatDuration } from "../format.ts";
import type { Run, Timed } from "../runs.ts";
import { EmptyState } from "./basics.tsx";

/** A form that Ctrl+Enter submits from anywhere on the page. Its output is the next element. */
export function RunForm(
  { run, onRun, actions, children }: {
    run: Run<unknown>;
    onRun: () => void;
    actions?: ComponentChildren;
    children: ComponentChildren;
  },
): JSX.Element {
  const form = useRef<HTMLFormElement>(null);
  const shown = useRef(run.result);
  useEffect(() => {
    if (!run.result || run.result === shown.current) return;
    const invalid = form.current?.querySelector<HTMLElement>('[aria-invalid="true"]');
    const output = form.current?.nextElementSibling;
    if (invalid) invalid.focus();
    // The Run button is sticky, so the output may be out of view.
    else if (output && output.getBoundingClientRect().top > innerHeight * 0.9) output.scrollIntoView();
  }, [run.result]);
  // On the window, because the focus is still in the list when a function has just been picked.
  useEffect(() => {
    const submit = (event: KeyboardEvent): void => {
      if (event.key !== "Enter") return;
      const isShortcut = event.ctrlKey || event.metaKey;
      if (isShortcut || (event.repeat && !(event.target as Element).matches("textarea, div"))) event.preventDefault();
      // Preact removes the listener only after the next paint, when the form may be gone.
      if (isShortcut && !event.repeat) form.current?.requestSubmit();
    };
    addEventListener("keydown", submit);
    return () => removeEventListener("keydown", submit);
  }, []);
  return (
    <form
      class="card"
      aria-label="Call"
      ref={form}
      onSubmit={(event) => (event.preventDefault(), onRun())}
      onInvalidCapture={(event) => (event.target as Element).closest("details")?.setAttribute("open", "")}
    >
      {children}
      <div class="bar actions">
        <button type="submit" class="primary" aria-busy={run.isRunning} onClick={ignoreSecondClick}>Run</button>
        {actions}
      </div>
    </form>
  );
}

const ignoreSecondClick = (event: MouseEvent): void => void (event.detail > 1 && event.preventDefault());

export function RunStatus(
  { run: { isRunning, result }, status, errors = 0 }: {
    run: Run<Timed<object>>;
    status?: number | string;
    errors?: number;
  },
): JSX.Element {
  const code = result?.error?.status ?? status ?? 200;
  return (
    <span role="status">
      {isRunning ? <span class="badge warn">Running…</span> : result && (
        <>
          <span class={`badge ${code === 0 || Number(code) >= 400 || errors > 0 ? "bad" : "good"}`}>
            {code || "No response"}
            {errors > 0 && `, ${formatCount(errors, "error")}`}
          </span>{" "}
          <span class="hint">{formatDuration(result.ms)} · {new Date(result.at).toLocaleTimeString()}</span>
        </>
      )}
    </span>
  );
}

export const NoResult = ({ isRunning }: Run<unknown>): JSX.Element =>
  isRunning
    ? <EmptyState title="Waiting for the response">You can leave this page and come back.</EmptyState>
    : <EmptyState title="Nothing has run yet">Press Run, or Ctrl+Enter.</EmptyState>;
