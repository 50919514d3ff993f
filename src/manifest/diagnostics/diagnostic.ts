import { DIAGNOSTIC_CODES, type DiagnosticCode, type Severity } from "./codes.ts";

/** A range within one source line. Lines and columns are 1-based. */
export interface SourceSpan {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly length: number;
  readonly text: string;
}

export interface Diagnostic {
  readonly severity: Severity;
  readonly code: DiagnosticCode;
  readonly message: string;
  readonly span?: SourceSpan;
  /** The path from the function to the offending type. */
  readonly path?: string;
  readonly help: string;
}

export function createDiagnostic(
  code: DiagnosticCode,
  message: string,
  more: Partial<Pick<Diagnostic, "span" | "path" | "help">> = {},
): Diagnostic {
  const { severity, help } = DIAGNOSTIC_CODES[code];
  return { severity, code, message, span: more.span, path: more.path, help: more.help ?? help };
}

/** The span from `start` to `end` in `source`, cut at the end of its first line. */
export function spanAt(file: string, source: string, start: number, end: number): SourceSpan {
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

export function hasFatalDiagnostics(diagnostics: readonly Diagnostic[], strict: boolean): boolean {
  return diagnostics.some(({ severity }) => severity === "error" || (strict && severity === "warning"));
}
