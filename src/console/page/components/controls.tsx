import type { JSX } from "preact";

export function Button(props: JSX.IntrinsicElements["button"]): JSX.Element {
  return <button type="button" {...props} />;
}

/** `options` are values, or pairs of a value and its label. */
export function Dropdown(
  { label, value, options, onValue }: {
    label: string;
    value: string;
    options: readonly (string | readonly [string, string])[];
    onValue: (value: string) => void;
  },
): JSX.Element {
  const pairs = options.map((option) => typeof option === "string" ? [option, option] : option);
  return (
    <select aria-label={label} value={value} onChange={(event) => onValue(event.currentTarget.value)}>
      {pairs.map(([value, text]) => <option key={value} value={value}>{text}</option>)}
    </select>
  );
}
