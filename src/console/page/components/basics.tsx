import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { printType } from "../../../manifest/print.ts";
import type { Documented, Type } from "../../../manifest/types.ts";
import { innermostType } from "../../../manifest/walk.ts";
import { href } from "../location.ts";
import { Button } from "./controls.tsx";

export function EmptyState({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <h2>{title}</h2>
      <p>{children}</p>
    </div>
  );
}

export function ErrorMessage({ error }: { error: { message: string } | undefined }): JSX.Element | null {
  return error ? <p class="error-text boxed" role="alert">{error.message}</p> : null;
}

/** Renders backticks as code, and unwraps a comment's lines. */
function withCode(text: string): ComponentChildren {
  return text.replace(/(?<=\S)\n(?=[^\s*-])/g, " ").split(/`([^`\n]+)`/).map((part, i) =>
    i % 2 ? <code key={i}>{part}</code> : part
  );
}

export function DocComment({ of }: { of: Documented }): JSX.Element {
  return (
    <>
      {of.description && <p class="docs">{withCode(of.description)}</p>}
      {of.deprecated !== undefined && <p class="docs warn">Deprecated. {of.deprecated}</p>}
    </>
  );
}

export function TypeLink({ type }: { type: Type }): JSX.Element {
  const inner = innermostType(type);
  return inner.kind === "named"
    ? <a class="type" href={href(["types", "type", inner.name])}>{printType(type)}</a>
    : <span class="type">{printType(type)}</span>;
}

export function StatCard({ label, value, tone = "" }: { label: string; value: string; tone?: string }): JSX.Element {
  return (
    <div class="card stat">
      <span>{label}</span>
      <strong class={tone}>{value}</strong>
    </div>
  );
}

/** Falls back to a prompt outside a secure context, which has no clipboard. */
export function CopyButton({ text, label = "Copy" }: { text: () => string; label?: string }): JSX.Element {
  const [isDone, setDone] = useState(false);
  const copy = (): Promise<unknown> =>
    Promise.resolve().then(() => navigator.clipboard.writeText(text())).then(
      () => (setDone(true), setTimeout(() => setDone(false), 1500)),
      () => prompt("Copy this:", text()),
    );
  return <Button onClick={copy}>{isDone ? "Copied" : label}</Button>;
}

export function Tabs<Name extends string>(
  { label, names, chosen, onChoose }: {
    label: string;
    names: readonly Name[];
    chosen: Name;
    onChoose: (name: Name) => void;
  },
): JSX.Element {
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    const at = (names.indexOf(chosen) + step + names.length) % names.length;
    onChoose(names[at]!);
    ((event.currentTarget as Element).children[at] as HTMLElement).focus();
  };
  return (
    <div class="tabs" role="tablist" aria-label={label} onKeyDown={onKeyDown}>
      {names.map((name) => (
        <button
          key={name}
          type="button"
          role="tab"
          aria-selected={name === chosen}
          tabIndex={name === chosen ? 0 : -1}
          onClick={() => onChoose(name)}
        >
          {name}
        </button>
      ))}
    </div>
  );
}

/** `columns` has a cell renderer for each heading. */
export function DataTable<Row>(
  { label, rows, columns }: {
    label: string;
    rows: readonly Row[];
    columns: Record<string, (row: Row) => ComponentChildren>;
  },
): JSX.Element {
  const cells = (row: Row): JSX.Element[] => Object.values(columns).map((cell, i) => <td key={i}>{cell(row)}</td>);
  return (
    <div class="scroll" tabIndex={0} role="region" aria-label={label}>
      <table>
        <thead>
          <tr>{Object.keys(columns).map((title) => <th key={title} scope="col">{title}</th>)}</tr>
        </thead>
        <tbody>{rows.map((row, i) => <tr key={(row as { id?: string }).id ?? i}>{cells(row)}</tr>)}</tbody>
      </table>
    </div>
  );
}

export const errorCount = (count: number): JSX.Element => (
  <span class={count > 0 ? "bad" : ""}>{count.toLocaleString()}</span>
);

export function Pager(
  { offset, shown, total, size, hasMore, onOffset }: {
    offset: number;
    shown: number;
    total?: number;
    size: number;
    hasMore: boolean;
    onOffset: (offset: number) => void;
  },
): JSX.Element {
  return (
    <div class="bar end">
      <span class="hint">{shown > 0 && `Rows ${offset + 1} to ${offset + shown}${total ? ` of ${total}` : ""}`}</span>
      <Button disabled={offset === 0} onClick={() => onOffset(Math.max(0, offset - size))}>Previous</Button>
      <Button disabled={!hasMore} onClick={() => onOffset(offset + size)}>Next</Button>
    </div>
  );
}
