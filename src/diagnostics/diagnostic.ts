import { type Code, CODES, type Severity } from "./codes.ts";

/** A stretch of one line of source. Lines and columns count from 1. */
export interface Span {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly length: number;
  /** The whole line. */
  readonly text: string;
}

export interface Diagnostic {
  readonly severity: Severity;
  readonly code: Code;
  readonly message: string;
  readonly span?: Span;
  /** The way from the function to the type at fault. */
  readonly path?: string;
  readonly help: string;
}

export function diagnostic(
  code: Code,
  message: string,
  more: Partial<Pick<Diagnostic, "span" | "path" | "help">> = {},
): Diagnostic {
  const { severity, help } = CODES[code];
  return { severity, code, message, span: more.span, path: more.path, help: more.help ?? help };
}

/** The span from `start` to `end` in `source`, cut at the end of its first line. */
export function spanAt(file: string, source: string, start: number, end: number): Span {
  const before = source.slice(0, start).split("\n");
  const column = before.at(-1)!.length;
  const text = /.*/.exec(source.slice(start - column))![0];
  return {
    file,
    line: before.length,
    column: column + 1,
    length: Math.max(1, Math.min(end - start, text.length - column)),
    text,
  };
}

/** Whether they keep the connector from starting. */
export function areFatal(diagnostics: readonly Diagnostic[], strict: boolean): boolean {
  return diagnostics.some((diagnostic) => strict || diagnostic.severity === "error");
}
