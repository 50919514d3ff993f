import type { Diagnostic, Span } from "./diagnostic.ts";

const WIDEST_FRAME = 160;

/** A diagnostic for a terminal. `shorten` gives the name to show for a file. */
export function render(
  { severity, code, message, span, path, help }: Diagnostic,
  shorten: (file: string) => string,
): string {
  return [
    `${severity}[${code}]: ${message}`,
    ...(span ? frame(span, shorten(span.file)) : []),
    ...(path ? [`path: ${path}`] : []),
    `help: ${help}`,
  ].join("\n");
}

function frame({ line, column, length, text }: Span, file: string): string[] {
  const from = Math.max(0, column - 1 - WIDEST_FRAME / 2) * Number(text.length > WIDEST_FRAME);
  const shown = text.slice(from, from + WIDEST_FRAME);
  const gutter = " ".repeat(String(line).length);
  const indent = shown.slice(0, column - 1 - from).replace(/[^\t]/g, " ");
  const marks = "^".repeat(Math.max(1, Math.min(length, shown.length - indent.length)));
  return [`${gutter}--> ${file}:${line}:${column}`, `${line} | ${shown}`, `${gutter} | ${indent}${marks}`];
}
