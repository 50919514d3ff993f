export interface HiddenProperty<T> {
  /** Returns `target`. It can be set only once for each object. */
  set<Target extends object>(target: Target, value: T): Target;
  get(target: object): T | undefined;
}

class ReturnsArgument {
  constructor(target: object) {
    return target;
  }
}

/** A private field that can be added to any object. Unlike a symbol it is invisible, and it costs far less than a WeakMap. */
export function createHiddenProperty<T>(): HiddenProperty<T> {
  class Holder extends ReturnsArgument {
    readonly #value: T;

    constructor(target: object, value: T) {
      super(target);
      this.#value = value;
    }

    static get(target: object): T | undefined {
      return #value in target ? target.#value : undefined;
    }
  }
  return { set: (target, value) => (new Holder(target, value), target), get: Holder.get };
}
