// Kysely's `sql` makes, freezes and visits several nodes for each piece, which took longer than the rest of a request.
import { type OperationNode, RawNode, ValueNode } from "kysely";

/** A value that is sent beside the text. */
export class Parameter {
  constructor(readonly value: unknown) {}
}

type Piece = string | Fragment | Parameter | OperationNode;

/** A piece of SQL. Its strings are text, and a query that a function returned is a node of Kysely's. */
export class Fragment {
  constructor(readonly pieces: readonly Piece[]) {}

  /** One node, however deep the pieces are. */
  toOperationNode(): RawNode {
    const [texts, nodes]: [string[], OperationNode[]] = [[], []];
    let text = "";
    const add = (piece: Piece): void => {
      if (typeof piece === "string") text += piece;
      else if (piece instanceof Fragment) piece.pieces.forEach(add);
      else {
        texts.push(text);
        nodes.push(piece instanceof Parameter ? ValueNode.create(piece.value) : piece);
        text = "";
      }
    };
    add(this);
    return RawNode.create([...texts, text], nodes);
  }

  /** What is not text, in order. */
  leaves(): (Parameter | OperationNode)[] {
    return this.pieces.flatMap((piece) =>
      typeof piece === "string" ? [] : piece instanceof Fragment ? piece.leaves() : [piece]
    );
  }
}

const COMMA = new Fragment([", "]);

function template(texts: TemplateStringsArray, ...parts: readonly (Fragment | number)[]): Fragment {
  const pieces: Piece[] = [texts[0]!];
  for (const [i, part] of parts.entries()) {
    pieces.push(part instanceof Fragment ? part : new Parameter(part), texts[i + 1]!);
  }
  return new Fragment(pieces);
}

/** As Kysely's `sql`: whatever is put in and is not SQL becomes a parameter. */
export const sql = Object.assign(template, {
  raw: (text: string): Fragment => new Fragment([text]),
  lit: (number: number): Fragment => new Fragment([String(number)]),
  val: (value: unknown): Fragment => new Fragment([new Parameter(value)]),
  node: (node: OperationNode): Fragment => new Fragment([node]),
  id: (...names: readonly string[]): Fragment =>
    new Fragment([names.map((name) => `"${name.replaceAll('"', '""')}"`).join(".")]),
  join(parts: readonly Fragment[], separator: Fragment = COMMA): Fragment {
    const pieces: Piece[] = [];
    for (const part of parts) pieces.push(separator, part);
    return new Fragment(pieces.slice(1));
  },
});
