// A tokenizer for valid Postgres SQL.

export type SqlToken =
  /** `text` is a keyword or an unquoted name in lower case, or a quoted name as Postgres reads it. */
  | { readonly kind: "word" | "quoted" | "symbol" | "literal"; readonly text: string }
  /** What is between parentheses or brackets. `text` is the opening one. */
  | { readonly kind: "group"; readonly text: string; readonly tokens: readonly SqlToken[] };

const LITERAL =
  /[eE]'(?:\\[^]|''|[^'\\])*'|'(?:''|[^'])*'|\$\d+|(?<tag>\$[\w\u0080-\uffff]*\$)[^]*?\k<tag>|\.?\d[\w.]*/.source;
const NEXT_TOKEN = new RegExp(
  `\\s+|--.*|/\\*[^]*?\\*/|(?<literal>${LITERAL})|"(?<quoted>(?:""|[^"])*)"|` +
    "(?<word>[\\w\\u0080-\\uffff][\\w$\\u0080-\\uffff]*)|(?<symbol>::|[^])",
  "g",
);

/** Leaves out white space and comments. */
export function tokenizeSql(text: string): SqlToken[] {
  const open: SqlToken[][] = [[]];
  for (const { groups } of text.matchAll(NEXT_TOKEN)) {
    const [{ literal, quoted, word, symbol }, current] = [groups!, open.at(-1)!];
    if (symbol === "(" || symbol === "[") {
      const tokens: SqlToken[] = [];
      current.push({ kind: "group", text: symbol, tokens });
      open.push(tokens);
    } else if ((symbol === ")" || symbol === "]") && open.length > 1) open.pop();
    else if (symbol) current.push({ kind: "symbol", text: symbol });
    else if (word) current.push({ kind: "word", text: word.toLowerCase() });
    else if (quoted) current.push({ kind: "quoted", text: quoted.replaceAll('""', '"') });
    else if (literal) current.push({ kind: "literal", text: literal });
  }
  return open[0]!;
}

/** Whether the token is one of these keywords or symbols. */
export const isToken = (token: SqlToken | undefined, ...texts: readonly string[]): boolean =>
  (token?.kind === "word" || token?.kind === "symbol") && texts.includes(token.text);

export const identifierOf = (token: SqlToken | undefined): string | undefined =>
  token?.kind === "word" || token?.kind === "quoted" ? token.text : undefined;

/** Splits at these keywords or symbols, outside any parentheses. */
export function splitTokens(tokens: readonly SqlToken[], ...separators: readonly string[]): SqlToken[][] {
  const parts: SqlToken[][] = [[]];
  for (const token of tokens) isToken(token, ...separators) ? parts.push([]) : parts.at(-1)!.push(token);
  return parts;
}
