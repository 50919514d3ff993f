// Finds the columns of a select whose values come from a division, an average or the like. Postgres reports only a
// column's type, so this reads the SQL. What it cannot follow counts as exact, which is refused and never rounded.
import { identifierOf, isToken, splitTokens, type SqlToken, tokenizeSql } from "./tokens.ts";

type Tokens = readonly SqlToken[];

interface OutputColumn {
  readonly name?: string;
  readonly isApproximate: boolean;
  /** The `*` of a table, which stands for an unknown number of exact columns. */
  readonly isStar?: boolean;
}

type Columns = readonly OutputColumn[];

interface Scope {
  /** The queries of `with`, by name. */
  readonly named: ReadonlyMap<string | undefined, Columns>;
  /** The items of `from`. */
  readonly sources: readonly { readonly alias?: string; readonly columns: Columns }[];
  readonly outer?: Scope;
}

const TABLE: Columns = [{ isApproximate: false, isStar: true }];

const ROUNDING_FUNCTION = /^(?:avg|stddev\w*|variance|var_\w+|sqrt|pow(?:er)?|exp|ln|log\d*)$/;
const AFTER_FROM = ["where", "group", "having", "window", "order", "limit", "offset", "fetch", "for"];
const JOIN_WORDS = ["lateral", "only", "natural", "cross", "inner", "left", "right", "full", "outer", "as"];

/** The names of the select's approximate columns. */
export function approximateColumns(text: string): Set<string> {
  const columns = queryColumns(tokenizeSql(text), { named: new Map(), sources: [] });
  return new Set(columns.flatMap(({ name, isApproximate }) => isApproximate && name ? name : []));
}

const isQuery = (token: SqlToken | undefined): token is SqlToken & { kind: "group" } =>
  token?.kind === "group" && (isToken(token.tokens[0], "select", "with", "values") ||
    isQuery(token.tokens[0]) &&
      (token.tokens.length === 1 || isToken(token.tokens[1], "union", "intersect", "except", ...AFTER_FROM)));

/** The columns whose positions are known. */
function beforeStar(columns: Columns): Columns {
  const star = columns.findIndex(({ isStar }) => isStar);
  return star < 0 ? columns : columns.slice(0, star);
}

/** Applies the list of names after an alias, as in `t(a, b)`. */
function renameColumns(columns: Columns, list: SqlToken | undefined): Columns {
  if (list?.kind !== "group") return columns;
  const [names, known] = [splitTokens(list.tokens, ",").map(([name]) => identifierOf(name)), beforeStar(columns)];
  const rest = names.length <= known.length ? columns.slice(names.length) : known.length < columns.length ? TABLE : [];
  return [...names.map((name, i) => ({ name, isApproximate: known[i]?.isApproximate ?? false })), ...rest];
}

function queryColumns(tokens: Tokens, scope: Scope): Columns {
  let at = 0;
  if (isToken(tokens[0], "with")) {
    const named = new Map(scope.named);
    scope = { ...scope, named };
    at = isToken(tokens[1], "recursive") ? 1 : 0;
    do {
      const [name, list] = [identifierOf(tokens[at + 1]), tokens[at + 2]];
      at = tokens.findIndex((token, i) =>
        i > at && token.kind === "group" && isToken(tokens[i - 1], "as", "materialized")
      );
      const body = tokens[at++];
      if (body?.kind !== "group") return TABLE;
      named.set(name, renameColumns(queryColumns(body.tokens, scope), list));
    } while (isToken(tokens[at], ","));
  }
  return mergeBranches(
    splitTokens(tokens.slice(at), "union", "intersect", "except").map((branch) => {
      const [first, ...rest] = isToken(branch[0], "all", "distinct") ? branch.slice(1) : branch;
      if (isToken(first, "select")) return selectColumns(rest, scope);
      return first?.kind === "group" ? queryColumns(first.tokens, scope) : TABLE;
    }),
  );
}

/** A column of a `union` is approximate only if it is so in every branch. */
function mergeBranches([first, ...others]: readonly Columns[]): Columns {
  const [known, rest] = [beforeStar(first!).length, others.map(beforeStar)];
  return first!.map((column, i) => ({
    ...column,
    isApproximate: column.isApproximate && rest.every((branch) => i < known && branch[i]?.isApproximate),
  }));
}

/** `tokens` follow `select`. */
function selectColumns(tokens: Tokens, outer: Scope): Columns {
  const start = isToken(tokens[0], "distinct", "all") ? isToken(tokens[1], "on") ? 3 : 1 : 0;
  const isClause = (token: SqlToken, i: number, words: readonly string[]): boolean =>
    isToken(token, ...words) && !isToken(tokens[i - 1], "as", ".", "distinct", "within");
  const end = tokens.findIndex((token, i) => isClause(token, i, AFTER_FROM));
  const clauses = end < 0 ? tokens : tokens.slice(0, end);
  const from = clauses.findIndex((token, i) => isClause(token, i, ["from"]));
  const sources: Scope["sources"][number][] = [];
  const scope = { named: outer.named, sources, outer };
  for (const item of from < 0 ? [] : splitTokens(clauses.slice(from + 1), ",", "join")) {
    sources.push(
      readSource(splitTokens(item, "on", "using")[0]!.filter((each) => !isToken(each, ...JOIN_WORDS)), scope),
    );
  }
  return splitTokens(clauses.slice(start, from < 0 ? undefined : from), ",").flatMap((item) =>
    itemColumns(item, scope)
  );
}

function readSource(tokens: Tokens, scope: Scope): Scope["sources"][number] {
  const [first] = tokens;
  let next = 1;
  while (isToken(tokens[next], ".")) next += 2;
  const name = identifierOf(tokens[next - 1]);
  if (tokens[next]?.kind === "group") next++;
  const columns = isQuery(first)
    ? queryColumns(first.tokens, scope)
    : next === 1 && name && scope.named.get(name) || TABLE;
  return { alias: identifierOf(tokens[next]) ?? name, columns: renameColumns(columns, tokens[next + 1]) };
}

/** One entry of a select list. */
function itemColumns(tokens: Tokens, scope: Scope): Columns {
  const [last, before] = [tokens.at(-1), tokens.at(-2)];
  if (isToken(last, "*")) {
    const alias = identifierOf(tokens.at(-3));
    const sources = scope.sources.filter((source) => alias === undefined || source.alias === alias);
    return sources.length > 0 ? sources.flatMap(({ columns }) => columns) : TABLE;
  }
  const hasAs = isToken(before, "as");
  const hasAlias = hasAs ||
    !!identifierOf(last) && !isToken(last, "end") && !!before && before.kind !== "symbol" && !isToken(before, "over");
  const value = hasAlias ? tokens.slice(0, hasAs ? -2 : -1) : tokens;
  // Without an alias, a column or a call has its own name.
  const hasOperator = value.some((token) => token.kind === "symbol" && !isToken(token, ".", "::"));
  const name = identifierOf(hasAlias ? last : hasOperator ? undefined : tokens[isToken(tokens[1], ".") ? 2 : 0]);
  return [{ name, isApproximate: isApproximate(value, scope) }];
}

/** Conditions, windows and orders choose values, and do not compute them. */
function isApproximate(tokens: Tokens, scope: Scope): boolean {
  /** For each open `case`: whether this is one of its results. */
  const cases: boolean[] = [];
  for (const [i, token] of tokens.entries()) {
    const [before, after] = [tokens[i - 1], tokens[i + 1]];
    if (isToken(token, "order")) break;
    if (isToken(token, "case")) cases.push(false);
    else if (isToken(token, "when", "then", "else")) cases[cases.length - 1] = token.text !== "when";
    else if (isToken(token, "end")) cases.pop();
    else if (cases.includes(false) || isToken(before, "filter", "over", "::", "as")) continue;
    else if (isToken(token, "/", "^")) return true;
    else if (token.kind === "group") {
      if (token.text === "[" && !isToken(before, "array")) continue;
      if (isQuery(token) ? queryColumns(token.tokens, scope)[0]?.isApproximate : isApproximate(token.tokens, scope)) {
        return true;
      }
    } else if (identifierOf(token) && !isToken(after, ".")) {
      const table = isToken(before, ".") ? identifierOf(tokens[i - 2]) : undefined;
      if (after?.text === "(" ? ROUNDING_FUNCTION.test(token.text) : refersToApproximate(table, token.text, scope)) {
        return true;
      }
    }
  }
  return false;
}

function refersToApproximate(table: string | undefined, name: string, { sources, outer }: Scope): boolean {
  const visible = sources.filter(({ alias }) => table === undefined || alias === table);
  if (visible.length === 0) return !!outer && refersToApproximate(table, name, outer);
  const found = visible.flatMap(({ columns }) => columns.filter((column) => column.name === name));
  return found.length > 0 && found.every(({ isApproximate }) => isApproximate);
}
