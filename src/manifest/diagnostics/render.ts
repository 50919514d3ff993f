import type { Diagnostic, SourceSpan } from "./diagnostic.ts";

const MAX_FRAME_WIDTH = 160;

/** Formats a diagnostic for a terminal. `shorten` gives a file's display name. */
export function renderDiagnostic(
  { severity, code, message, span, path, help }: Diagnostic,
  shorten: (file: string) => string,
): string {
  return [
    `${severity}[${code}]: ${message}`,
    ...(span ? codeFrame(span, shorten(span.file)) : []),
    ...(path ? [`path: ${path}`] : []),
    `help: ${help}`,
  ].join("\n");
}

function codeFrame({ line, column, length, text }: SourceSpan, file: string): string[] {
  const from = Math.max(0, column - 1 - MAX_FRAME_WIDTH / 2) * Number(text.length > MAX_FRAME_WIDTH);
  const shown = text.slice(from, from + MAX_FRAME_WIDTH);
  const gutter = " ".repeat(String(line).length);
  const indent = shown.slice(0, column - 1 - from).replace(/[^\t]/g, " ");
  const marks = "^".repeat(Math.max(1, Math.min(length, shown.length - indent.length)));
  return [`${gutter}--> ${file}:${line}:${column}`, `${line} | ${shown}`, `${gutter} | ${indent}${marks}`];
}
