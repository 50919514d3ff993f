import type { JSX } from "preact";
import { formatJson } from "../json.ts";
import { CopyButton } from "./basics.tsx";

const MAX_HIGHLIGHTED = 60_000;
const MAX_SHOWN = 500_000;
const TOKEN = /("(?:[^"\\\n]|\\.)*":?|-?\d[\d.eE+-]*|true|false|null)/;

const classOf = (token: string): string => token.endsWith('":') ? "key" : token.startsWith('"') ? "text" : "constant";

export function CodeBlock({ text, isJson }: { text: string; isJson?: boolean }): JSX.Element {
  const shown = isJson && text.length <= MAX_HIGHLIGHTED
    ? text.split(TOKEN).map((part, i) => i % 2 ? <span key={i} class={classOf(part)}>{part}</span> : part)
    : text.slice(0, MAX_SHOWN);
  return (
    <div class="code">
      <CopyButton text={() => text} />
      <pre tabIndex={0}>{shown}</pre>
      {text.length > MAX_SHOWN && <p class="hint">Only the start is shown. Copy takes all of it.</p>}
    </div>
  );
}

export const JsonBlock = ({ value }: { value: unknown }): JSX.Element => <CodeBlock text={formatJson(value)} isJson />;
