import { parseEnv } from "node:util";

export interface EnvFileProblem {
  readonly line: number;
  /** It never quotes a value, which may be a secret. */
  readonly message: string;
  /** Whether the line was skipped, as opposed to read in a way that may surprise. */
  readonly isError: boolean;
}

const SPACE = /[^\S\n]*/.source;
const QUOTED = /"(?:\\[^]|[^"\\])*"|'[^']*'|`[^`]*`/.source;
/** A comment or a blank line, an assignment (which may span lines inside quotes), or any other line. */
const ENTRY = new RegExp(
  `${SPACE}(?:(?:#[^\n]*)?|(?:export[^\\S\n]+)?(?<name>[\\w.-]+)${SPACE}=${SPACE}` +
    `(?:(?<quoted>${QUOTED})${SPACE}(?:#[^\n]*)?|(?<bare>[^\n]*))|(?<invalid>[^\n]*))\n`,
  "gy",
);

/** Values are read as Node reads them. Its parser skips bad lines in silence, so it gets one entry at a time. */
export function parseEnvFile(text: string): { variables: Map<string, string>; problems: EnvFileProblem[] } {
  const variables = new Map<string, string>();
  const problems: EnvFileProblem[] = [];
  let line = 1;
  for (const match of `${text.replace(/\r\n?/g, "\n")}\n`.matchAll(ENTRY)) {
    const { name, quoted, bare, invalid } = match.groups!;
    const raw = quoted ?? bare?.trim() ?? "";
    const error = invalid ? "expected NAME=value, or a comment that begins with #" : findError(name!, raw, !!quoted);
    const message = error ?? findWarning(name!, raw);
    if (message) problems.push({ line, message, isError: error !== undefined });
    if (name && !error) variables.set(name, parseEnv(`V=${raw}`).V ?? "");
    line += match[0].split("\n").length - 1;
  }
  return { variables, problems };
}

function findError(name: string, raw: string, isQuoted: boolean): string | undefined {
  if (raw.includes("\0")) return `the value of ${name} contains a NUL character`;
  if (!isQuoted && /^["'`]/.test(raw) && !/^(.).*\1$/s.test(raw)) {
    return `the value of ${name} begins with a quote, but does not end with it`;
  }
}

function findWarning(name: string, raw: string): string | undefined {
  if (/^[^"'`#][^#]*(?<!\s)#/.test(raw)) return `the value of ${name} ends at its #; put it in quotes to keep the rest`;
  if (/^[“‘„].*[”’“]$/.test(raw)) return `the typographic quotes are part of the value of ${name}; use straight ones`;
  if (/^(?!').*\$\{\w+/s.test(raw)) return `\${…} is not expanded in the value of ${name}; write the value out`;
}
