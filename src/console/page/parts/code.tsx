import type { JSX } from "preact";
import { pretty } from "../json.ts";
import { Copy } from "./basics.tsx";

const LONGEST_COLOURED = 60_000;
const LONGEST_SHOWN = 500_000;
const TOKEN = /("(?:[^"\\\n]|\\.)*":?|-?\d[\d.eE+-]*|true|false|null)/;

const classOf = (token: string): string => token.endsWith('":') ? "key" : token.startsWith('"') ? "text" : "constant";

export function Code({ text, isJson }: { text: string; isJson?: boolean }): JSX.Element {
  const shown = isJson && text.length <= LONGEST_COLOURED
    ? text.split(TOKEN).map((part, i) => i % 2 ? <span key={i} class={classOf(part)}>{part}</span> : part)
    : text.slice(0, LONGEST_SHOWN);
  return (
    <div class="code">
      <Copy text={() => text} />
      <pre tabIndex={0}>{shown}</pre>
      {text.length > LONGEST_SHOWN && <p class="hint">Only the start is shown. Copy takes all of it.</p>}
    </div>
  );
}

export const Json = ({ value }: { value: unknown }): JSX.Element => <Code text={pretty(value)} isJson />;
