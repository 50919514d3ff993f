// JavaScript cannot hold all that Postgres stores: microseconds, long JSON numbers, the bounds of an array. Such a
// value remembers the text that it was read from, so that writing it back unchanged loses nothing.
import type { CatalogType } from "./type_catalog.ts";

export interface SourceText {
  readonly type: CatalogType;
  readonly text: string;
}

class ReturnsArgument {
  constructor(target: object) {
    return target;
  }
}

/** Adds a private field to any object. Unlike a symbol it is invisible, and it costs far less than a WeakMap. */
class WithSource extends ReturnsArgument {
  readonly #source: SourceText;

  constructor(target: object, source: SourceText) {
    super(target);
    this.#source = source;
  }

  static read(value: object): SourceText | undefined {
    return #source in value ? value.#source : undefined;
  }
}

export const attachSourceText = (value: object, source: SourceText): unknown => new WithSource(value, source);

export const sourceTextOf = (value: object): SourceText | undefined => WithSource.read(value);
