import { type Diagnostic, hasFatalDiagnostics } from "../../manifest/diagnostics/diagnostic.ts";
import { renderDiagnostic } from "../../manifest/diagnostics/render.ts";
import { CliError } from "../../base/cli_error.ts";
import { displayPath } from "../files.ts";

export function formatDiagnostics(diagnostics: readonly Diagnostic[]): string {
  return diagnostics.map((entry) => `${renderDiagnostic(entry, displayPath)}\n`).join("\n");
}

/** Prints the diagnostics, and stops if they are fatal. */
export function reportDiagnostics(diagnostics: readonly Diagnostic[], strict: boolean): void {
  if (diagnostics.length > 0) console.error("%s", formatDiagnostics(diagnostics));
  if (!hasFatalDiagnostics(diagnostics, strict)) return;
  throw new CliError(hasFatalDiagnostics(diagnostics, false) ? "" : "warnings are fatal, because strict is on");
}
