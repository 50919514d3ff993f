// A light replacement for Kysely's `sql` tag, whose node allocation dominated request time.
import { type OperationNode, RawNode, ValueNode } from "kysely";

/** A bind parameter. */
export class SqlParameter {
  constructor(readonly value: unknown) {}
}

/** A user's compiled query, with placeholders from `$1`. */
export class EmbeddedQuery {
  constructor(readonly text: string, readonly values: readonly unknown[]) {}
}

/** Strings are SQL text. Kysely nodes appear only in conditions for a user's own Kysely query. */
type Piece = string | Sql | SqlParameter | EmbeddedQuery | OperationNode;

/** A placeholder, or a quoted string, an identifier or a comment, any of which may contain text that looks like one. */
const TOKEN =
  /\$(\d+)|\b[eE]'(?:\\[^]|''|[^'\\])*'|[\w\u0080-\uffff][\w$\u0080-\uffff]*|'[^']*'|"[^"]*"|--.*|\/\*[^]*?\*\/|(\$[\w\u0080-\uffff]*\$)[^]*?\2/g;

export interface CompiledSql {
  readonly text: string;
  /** The sources of the statement's values, in order. */
  readonly slots: readonly (SqlParameter | EmbeddedQuery)[];
  readonly values: readonly unknown[];
}

export class Sql {
  constructor(readonly pieces: readonly Piece[]) {}

  /** A parameter or a query that appears twice is sent once. */
  compile(): CompiledSql {
    const placed = new Map<SqlParameter | EmbeddedQuery, string>();
    const values: unknown[] = [];
    const place = (slot: SqlParameter | EmbeddedQuery): string => {
      if (slot instanceof SqlParameter) return `$${values.push(slot.value)}`;
      const offset = values.length;
      for (const value of slot.values) values.push(value);
      if (offset === 0 || slot.values.length === 0) return slot.text;
      return slot.text.replace(TOKEN, (token, number) => number ? `$${Number(number) + offset}` : token);
    };
    let text = "";
    this.#visit((piece) => {
      const slot = piece as SqlParameter | EmbeddedQuery;
      text += typeof piece === "string" ? piece : placed.get(slot) ?? placed.set(slot, place(slot)).get(slot);
    });
    return { text, slots: [...placed.keys()], values };
  }

  toOperationNode(): RawNode {
    const [texts, nodes]: [string[], OperationNode[]] = [[""], []];
    this.#visit((piece) => {
      if (typeof piece === "string") return texts[texts.length - 1] += piece;
      nodes.push(piece instanceof SqlParameter ? ValueNode.create(piece.value) : piece as OperationNode);
      texts.push("");
    });
    return RawNode.create(texts, nodes);
  }

  #visit(visit: (piece: Exclude<Piece, Sql>) => void): void {
    for (const piece of this.pieces) piece instanceof Sql ? piece.#visit(visit) : visit(piece);
  }
}

const COMMA = new Sql([", "]);

function template(texts: TemplateStringsArray, ...parts: readonly Sql[]): Sql {
  const pieces: Piece[] = [texts[0]!];
  for (const [i, part] of parts.entries()) pieces.push(part, texts[i + 1]!);
  return new Sql(pieces);
}

export const sql = Object.assign(template, {
  raw: (text: string): Sql => new Sql([text]),
  lit: (number: number): Sql => new Sql([String(number)]),
  val: (value: unknown): Sql => new Sql([new SqlParameter(value)]),
  id: (...names: readonly string[]): Sql => new Sql([names.map((name) => `"${name.replaceAll('"', '""')}"`).join(".")]),
  join(parts: readonly Sql[], separator: Sql = COMMA): Sql {
    const pieces: Piece[] = [];
    for (const part of parts) pieces.push(separator, part);
    return new Sql(pieces.slice(1));
  },
});

export const castSql = (value: Sql, type: string): Sql => sql`${value}::${sql.raw(type)}`;

export const andSql = (parts: readonly Sql[]): Sql =>
  parts.length === 0 ? sql`true` : sql`(${sql.join(parts, sql` and `)})`;

/** Thrown when SQL cannot give the same result as in-memory evaluation. */
const NOT_IN_SQL: unique symbol = Symbol("not in SQL");

export function notInSql(): never {
  throw NOT_IN_SQL;
}

/** Returns `undefined` if the expression must run in memory. */
export function tryInSql<T>(translate: () => T): T | undefined {
  try {
    return translate();
  } catch (thrown) {
    if (thrown === NOT_IN_SQL) return undefined;
    throw thrown;
  }
}
