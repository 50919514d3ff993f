import type { ParseError } from "jsonc-parser";
import { spanAt } from "../../manifest/diagnostics/diagnostic.ts";
import { isObject, type JsonObject } from "../../base/json.ts";
import { CliError } from "../../base/cli_error.ts";
import { displayPath } from "../files.ts";
import { requireDependency } from "../installation.ts";

/** Parses a JSON object with comments and trailing commas. An empty file is `{}`. */
export function parseJsoncObject(text: string, path: string): JsonObject {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    value = parseLeniently(text, path);
  }
  if (value === undefined || isObject(value)) return value ?? {};
  throw new CliError(`${displayPath(path)} must hold a JSON object`);
}

/** Loaded only for text that is not plain JSON, because loading a CommonJS package is slow. */
function parseLeniently(text: string, path: string): unknown {
  const { parse, printParseErrorCode } = requireDependency<typeof import("jsonc-parser")>("jsonc-parser");
  const errors: ParseError[] = [];
  let value: unknown;
  try {
    value = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  } catch (error) {
    throw error instanceof RangeError ? new CliError(`${displayPath(path)} is nested too deeply to be read`) : error;
  }
  if (errors[0]) {
    const { line, column, text: source } = spanAt(path, text, errors[0].offset, errors[0].offset);
    const problem = printParseErrorCode(errors[0].error).replace(/(?<=.)[A-Z]/g, " $&").toLowerCase();
    const hint = problem.includes("escape") || problem.includes("unicode")
      ? " (write a backslash as \\\\, or use /)"
      : "";
    throw new CliError(
      `${displayPath(path)}:${line}:${column} is not valid JSON: ${problem}${hint} in: ${source.trim().slice(0, 80)}`,
    );
  }
  return value;
}
