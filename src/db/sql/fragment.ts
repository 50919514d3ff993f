// A light replacement for Kysely's `sql` tag, whose node allocation dominated request time.
import { type OperationNode, RawNode, ValueNode } from "kysely";

/** A bind parameter. */
export class SqlParameter {
  constructor(readonly value: unknown) {}
}

type Piece = string | SqlFragment | SqlParameter | OperationNode;

/** Strings are SQL text; a node is a user's Kysely query. */
export class SqlFragment {
  constructor(readonly pieces: readonly Piece[]) {}

  /** Flattens the pieces into one node. */
  toOperationNode(): RawNode {
    const [texts, nodes]: [string[], OperationNode[]] = [[], []];
    let text = "";
    const add = (piece: Piece): void => {
      if (typeof piece === "string") text += piece;
      else if (piece instanceof SqlFragment) piece.pieces.forEach(add);
      else {
        texts.push(text);
        nodes.push(piece instanceof SqlParameter ? ValueNode.create(piece.value) : piece);
        text = "";
      }
    };
    add(this);
    return RawNode.create([...texts, text], nodes);
  }

  /** The parameters and nodes, in order. */
  leaves(): (SqlParameter | OperationNode)[] {
    return this.pieces.flatMap((piece) =>
      typeof piece === "string" ? [] : piece instanceof SqlFragment ? piece.leaves() : [piece]
    );
  }
}

const COMMA = new SqlFragment([", "]);

function template(texts: TemplateStringsArray, ...parts: readonly (SqlFragment | number)[]): SqlFragment {
  const pieces: Piece[] = [texts[0]!];
  for (const [i, part] of parts.entries()) {
    pieces.push(part instanceof SqlFragment ? part : new SqlParameter(part), texts[i + 1]!);
  }
  return new SqlFragment(pieces);
}

/** Interpolated values that are not fragments become parameters. */
export const sql = Object.assign(template, {
  raw: (text: string): SqlFragment => new SqlFragment([text]),
  lit: (number: number): SqlFragment => new SqlFragment([String(number)]),
  val: (value: unknown): SqlFragment => new SqlFragment([new SqlParameter(value)]),
  node: (node: OperationNode): SqlFragment => new SqlFragment([node]),
  id: (...names: readonly string[]): SqlFragment =>
    new SqlFragment([names.map((name) => `"${name.replaceAll('"', '""')}"`).join(".")]),
  join(parts: readonly SqlFragment[], separator: SqlFragment = COMMA): SqlFragment {
    const pieces: Piece[] = [];
    for (const part of parts) pieces.push(separator, part);
    return new SqlFragment(pieces.slice(1));
  },
});
