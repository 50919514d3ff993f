// The controls for scalar and JSON values.
import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { isIsoDate, parseTimestamp } from "../../../manifest/iso_time.ts";
import type { ScalarId } from "../../../manifest/scalars.ts";
import type { Literal } from "../../../manifest/types.ts";
import { formatInline, formatJson, tryParseJson } from "../json.ts";
import { type Leaf, parseScalarText } from "./values.ts";

interface InputProps {
  readonly value: unknown;
  readonly onValue: (value: unknown) => void;
  /** The id and ARIA attributes. */
  readonly attributes: Record<string, string | boolean | undefined>;
}

const EXAMPLES: Partial<Record<ScalarId, string>> = {
  UUID: "00000000-0000-0000-0000-000000000000",
  Decimal: "0.00",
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

const isTimeScalar = (scalar: ScalarId): boolean => scalar === "Date" || scalar === "Instant";
const isDateScalar = (scalar: ScalarId): boolean => scalar === "IsoDate" || scalar === "PlainDate";

/** Whether the scalar's own control shows the value without changing it. */
function fitsControl({ scalar, choices }: Leaf, value: unknown): boolean {
  if (choices || value === undefined || value === null || value === "") return true;
  if (isTimeScalar(scalar)) return toLocalTime(value) !== "";
  if (isDateScalar(scalar)) return isIsoDate(value);
  const text = formatInline(value);
  if ((scalar === "string" ? /\r/ : /[\r\n]/).test(text)) return false;
  return parseScalarText(text, scalar) === value;
}

/** A value that the scalar's control cannot show, from Raw JSON or a link, is edited as JSON. */
export function ScalarInput({ leaf, ...props }: InputProps & { leaf: Leaf }): JSX.Element {
  // Once JSON, it stays so: swapping the control while the user types would lose the focus.
  const isJson = useRef(false);
  if ((isJson.current ||= !fitsControl(leaf, props.value))) return <JsonInput {...props} rows={1} />;
  if (leaf.choices) return <ChoiceInput {...props} leaf={leaf} />;
  return isTimeScalar(leaf.scalar) ? <TimeInput {...props} /> : <TextInput {...props} scalar={leaf.scalar} />;
}

function ChoiceInput(
  { leaf: { choices = [], names }, value, onValue, attributes }: InputProps & { leaf: Leaf },
): JSX.Element {
  const isListed = value === undefined || value === null || choices.includes(value as Literal);
  const all: readonly unknown[] = isListed ? choices : [...choices, value];
  const label = (choice: unknown, i: number): string =>
    names?.[i] ? `${names[i]} (${choice})` : i < choices.length && choice !== "" ? `${choice}` : JSON.stringify(choice);
  return (
    <select
      {...attributes}
      value={all.includes(value) ? all.indexOf(value) : ""}
      onChange={(event) => onValue(all[event.currentTarget.selectedIndex - 1])}
    >
      <option value="">—</option>
      {all.map((choice, i) => <option key={i} value={i}>{label(choice, i)}</option>)}
    </select>
  );
}

function TextInput({ scalar, value, onValue, attributes }: InputProps & { scalar: ScalarId }): JSX.Element {
  const [text, setText] = useText(value, (value) => formatInline(value ?? undefined));
  const onInput = ({ currentTarget }: { currentTarget: { value: string } }): void => {
    const next = currentTarget.value === "" ? undefined : parseScalarText(currentTarget.value, scalar);
    setText(currentTarget.value, next);
    onValue(next);
  };
  const shared = {
    autoComplete: "off",
    spellcheck: false,
    placeholder: EXAMPLES[scalar],
    ...attributes,
    value: text,
    onInput,
  };
  if (isDateScalar(scalar)) return <input {...shared} type="date" max="9999-12-31" />;
  // An <input> would strip line breaks.
  return scalar === "string"
    ? <textarea {...shared} class="line" rows={1} onKeyDown={submitOnEnter} />
    : <input {...shared} type="text" />;
}

/** Enter submits, as in an <input>, and Shift+Enter breaks the line. */
function submitOnEnter(event: KeyboardEvent): void {
  if (event.key !== "Enter" || event.shiftKey || event.ctrlKey || event.metaKey || event.isComposing) return;
  event.preventDefault();
  if (!event.repeat) (event.currentTarget as HTMLTextAreaElement).form?.requestSubmit();
}

/** The instant that the connector would read, as the value of a `datetime-local`. Empty if that cannot hold it. */
function toLocalTime(value: unknown): string {
  const time = parseTimestamp(value);
  if (!time || time.extraNanoseconds > 0) return "";
  const local = new Date(time.date.getTime() - time.date.getTimezoneOffset() * 60_000).toJSON() ?? "";
  return /^\d{4}-/.test(local) ? local.replace(/(?:(?::00)?\.000)?Z$/, "") : "";
}

/** Shows the browser's local time, and sends UTC. */
function TimeInput({ value, onValue, attributes }: InputProps): JSX.Element {
  const [text, setText] = useText(value, toLocalTime);
  const onInput = ({ currentTarget }: { currentTarget: HTMLInputElement }): void => {
    const next = new Date(currentTarget.value).toJSON() ?? undefined;
    setText(currentTarget.value, next);
    onValue(next);
  };
  const step = text.length > "2030-01-31T09:30".length ? "any" : undefined;
  return (
    <>
      <input {...attributes} type="datetime-local" max="9999-12-31T23:59" step={step} value={text} onInput={onInput} />
      <span class="hint">Local time{value ? `, sent as ${parseTimestamp(value)?.date.toISOString()}` : ""}</span>
    </>
  );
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
