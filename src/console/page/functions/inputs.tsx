// The controls for scalar and JSON values.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { ScalarId } from "../../../manifest/scalars.ts";
import type { Literal } from "../../../manifest/types.ts";
import { formatInline, formatJson, tryParseJson } from "../json.ts";
import { parseScalarText } from "./values.ts";

interface InputProps {
  readonly value: unknown;
  readonly onValue: (value: unknown) => void;
  /** The id and ARIA attributes. */
  readonly attributes: Record<string, string | boolean | undefined>;
}

const EXAMPLES: Partial<Record<ScalarId, string>> = {
  UUID: "00000000-0000-0000-0000-000000000000",
  Duration: "PT1H30M",
  URL: "https://…",
  Uint8Array: "base64",
  Buffer: "base64",
};

/** Keeps the typed text (`1.` on the way to `1.5`) until the value changes elsewhere. */
function useText(value: unknown, print: (value: unknown) => string): [string, (text: string, value: unknown) => void] {
  const [typed, setTyped] = useState<{ text: string; printed: string }>();
  const printed = print(value);
  return [
    typed?.printed === printed ? typed.text : printed,
    (text, value) => setTyped({ text, printed: print(value) }),
  ];
}

export function ScalarInput(
  { scalar, choices, value, onValue, attributes }: InputProps & { scalar: ScalarId; choices?: readonly Literal[] },
): JSX.Element {
  const [text, setText] = useText(value, (value) => formatInline(value ?? undefined));
  if (choices) {
    const all = value === undefined || value === null || choices.includes(value as Literal)
      ? choices
      : [...choices, value];
    return (
      <select
        {...attributes}
        value={all.indexOf(value as Literal)}
        onChange={(event) => onValue(all[Number(event.currentTarget.value)])}
      >
        <option value={-1}>—</option>
        {all.map((choice, i) => <option key={i} value={i}>{formatInline(choice)}</option>)}
      </select>
    );
  }
  if (scalar === "Date" || scalar === "Instant") {
    return <TimeInput value={value} onValue={onValue} attributes={attributes} />;
  }
  const onInput = ({ currentTarget }: { currentTarget: HTMLInputElement }): void => {
    const next = currentTarget.value === "" ? undefined : parseScalarText(currentTarget.value, scalar);
    setText(currentTarget.value, next);
    onValue(next);
  };
  if (scalar === "IsoDate" || scalar === "PlainDate") {
    return <input {...attributes} type="date" value={text} onInput={onInput} />;
  }
  return (
    <input
      {...attributes}
      type="text"
      autoComplete="off"
      spellcheck={false}
      placeholder={EXAMPLES[scalar]}
      value={text}
      onInput={onInput}
    />
  );
}

/** It shows the browser's local time, and sends UTC. */
function TimeInput({ value, onValue, attributes }: InputProps): JSX.Element {
  const [text, setText] = useText(value, (value) => {
    const time = new Date(typeof value === "string" ? value : NaN);
    return Number.isNaN(time.getTime())
      ? ""
      : new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
  });
  const onInput = ({ currentTarget }: { currentTarget: HTMLInputElement }): void => {
    const next = new Date(currentTarget.value).toJSON() ?? undefined;
    setText(currentTarget.value, next);
    onValue(next);
  };
  return <input {...attributes} type="datetime-local" title="In your time zone" value={text} onInput={onInput} />;
}

/** Invalid JSON leaves the value unchanged, and blocks submission. */
export function JsonInput(
  { value, onValue, attributes, rows = 3, check }: InputProps & {
    rows?: number;
    check?: (value: unknown) => string | undefined;
  },
): JSX.Element {
  const [text, setText] = useText(value, formatJson);
  const read = (text: string): { value?: unknown; error?: string } => {
    const parsed = text.trim() === "" ? {} : tryParseJson(text);
    return { ...parsed, error: parsed.error ?? check?.(parsed.value) };
  };
  const onInput = ({ currentTarget }: { currentTarget: HTMLTextAreaElement }): void => {
    const next = read(currentTarget.value);
    setText(currentTarget.value, next.error ? value : next.value);
    if (!next.error) onValue(next.value);
  };
  const { error } = read(text);
  return (
    <>
      <textarea
        {...attributes}
        ref={(element) => element?.setCustomValidity(error ?? "")}
        class="mono"
        rows={rows}
        spellcheck={false}
        placeholder="JSON"
        value={text}
        onInput={onInput}
      />
      {error && <p class="error-text">{error}</p>}
    </>
  );
}
