// Kysely's `sql` makes, freezes and visits several nodes for each piece, which took longer than the rest of a request.
import { type OperationNode, RawNode, ValueNode } from "kysely";

/** A value that is sent beside the text. */
export class SqlParameter {
  constructor(readonly value: unknown) {}
}

type Piece = string | SqlFragment | SqlParameter | OperationNode;

/** A piece of SQL. Its strings are text, and a query that a function returned is a node of Kysely's. */
export class SqlFragment {
  constructor(readonly pieces: readonly Piece[]) {}

  /** One node, however deep the pieces are. */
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

  /** What is not text, in order. */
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

/** As Kysely's `sql`: whatever is put in and is not SQL becomes a parameter. */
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
