import type { Selection } from "../../codec/selection.ts";
import { type ByteWriter, compileByteWriter, WritableJson } from "../../codec/byte_writer.ts";

/** Generated code is slower than `JSON.stringify` until it has been optimised, so a rare shape gets none. */
export const USES_BEFORE_WRITER = 16;
/** Below this many objects, a reply is sent sooner as a string than as bytes. */
const MIN_OBJECTS = 8;

/** Gives the replies of one plan's queries a writer, where that pays. */
export class ReplyWriter {
  readonly #selection: Selection;
  readonly #isListed: boolean;
  #uses = 0;
  #writer: ByteWriter | undefined;

  /** `row` is the selection of a function's one row. */
  constructor(row: Selection) {
    this.#selection = { kind: "array", of: { kind: "wrap", members: [["rows", { kind: "array", of: row }]] } };
    this.#isListed = reaches(row, (part) => part.kind === "array" && reaches(part, ({ kind }) => kind === "object"));
  }

  shaped(rowSets: unknown[]): unknown {
    if (!(this.#isListed || rowSets.length >= MIN_OBJECTS) || this.#uses++ < USES_BEFORE_WRITER) return rowSets;
    return new WritableJson(rowSets, this.#writer ??= compileByteWriter(this.#selection));
  }
}

function reaches(selection: Selection, holds: (part: Selection) => boolean): boolean {
  if (holds(selection)) return true;
  if (selection.kind === "array") return reaches(selection.of, holds);
  if (selection.kind === "wrap") return selection.members.some(([, inner]) => reaches(inner, holds));
  return selection.kind === "object" && selection.fields.some((field) => reaches(field.selection, holds));
}
