import { areFatal, type Diagnostic } from "../diagnostics/diagnostic.ts";
import { render } from "../diagnostics/render.ts";
import { Stop } from "../text/stop.ts";
import { shorten } from "./files.ts";

export function renderAll(diagnostics: readonly Diagnostic[]): string {
  return diagnostics.map((entry) => `${render(entry, shorten)}\n`).join("\n");
}

/** Prints the diagnostics, and stops if they are fatal. */
export function report(diagnostics: readonly Diagnostic[], strict: boolean): void {
  if (diagnostics.length > 0) console.error("%s", renderAll(diagnostics));
  if (!areFatal(diagnostics, strict)) return;
  throw new Stop(areFatal(diagnostics, false) ? "" : "warnings are fatal, because strict is on");
}
