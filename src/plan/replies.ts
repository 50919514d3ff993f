import type { Selection } from "../codec/selection.ts";
import { compileWriter, Shaped, type Writer } from "../codec/writer.ts";

/** Generated code is slower than `JSON.stringify` until it has been optimised, so a rare shape gets none. */
export const USES_BEFORE_WRITER = 16;
/** Below this many objects, a reply is sent sooner as a string than as bytes. */
const FEWEST_OBJECTS = 8;

/** Gives the replies of one plan's queries a writer, where that pays. */
export class Replies {
  readonly #selection: Selection;
  readonly #isListed: boolean;
  #uses = 0;
  #writer: Writer | undefined;

  /** `row` is the selection of a function's one row. */
  constructor(row: Selection) {
    this.#selection = { kind: "array", of: { kind: "wrap", members: [["rows", { kind: "array", of: row }]] } };
    this.#isListed = reaches(row, (part) => part.kind === "array" && reaches(part, ({ kind }) => kind === "object"));
  }

  shaped(rowSets: unknown[]): unknown {
    if (!(this.#isListed || rowSets.length >= FEWEST_OBJECTS) || this.#uses++ < USES_BEFORE_WRITER) return rowSets;
    return new Shaped(rowSets, this.#writer ??= compileWriter(this.#selection));
  }
}

function reaches(selection: Selection, holds: (part: Selection) => boolean): boolean {
  if (holds(selection)) return true;
  if (selection.kind === "array") return reaches(selection.of, holds);
  if (selection.kind === "wrap") return selection.members.some(([, inner]) => reaches(inner, holds));
  return selection.kind === "object" && selection.fields.some((field) => reaches(field.selection, holds));
}
