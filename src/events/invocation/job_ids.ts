import { jobIdOf } from "../ids.ts";

/** The attempt of a job that calls `run` itself. */
export interface ParentJob {
  readonly id: string;
  readonly attempt: number;
}

/** Gives a job its id from what started it, its name, and how many of that name were started before it. */
export class JobIdAllocator {
  /** The ids of each starter's jobs of one name, in order. Every attempt of an outer job gets the same ones. */
  readonly #series = new Map<string, { ids: string[]; place: number }>();
  readonly #counts = new Map<string, number>();
  readonly #taken = new Set<string>();

  constructor(
    readonly invocationId: string,
    readonly recorded: ReadonlyMap<string, { readonly eventName: string }> = new Map(),
  ) {}

  /** With `mayBeFlat`, the records may be those of a version that counted inner jobs among the handler's. */
  next(eventName: string, name: string, outer: ParentJob | undefined, mayBeFlat: boolean): string {
    const starter = outer?.id ?? eventName;
    const key = JSON.stringify([starter, name]);
    const series = this.#series.get(key) ?? { ids: [], place: 0 };
    this.#series.set(key, series);
    const index = this.#count(key, outer?.attempt);
    if (index < series.ids.length) return series.ids[index]!;

    let id: string;
    // An id has 32 bits of its own, so two of very many jobs can come to the same one.
    do id = this.#idOf(starter, name, series.place++); while (!this.#isFree(id, eventName));
    const flatPlace = this.#count(eventName, name);
    if (outer && mayBeFlat && !this.recorded.has(id)) {
      const flat = this.#idOf(eventName, name, flatPlace);
      if (this.recorded.has(flat) && this.#isFree(flat, eventName)) id = flat;
    }
    this.#taken.add(id);
    series.ids.push(id);
    return id;
  }

  #idOf(starter: string, name: string, place: number): string {
    return jobIdOf(this.invocationId, JSON.stringify([starter, name, place]));
  }

  #isFree(id: string, eventName: string): boolean {
    return !this.#taken.has(id) && (this.recorded.get(id)?.eventName ?? eventName) === eventName;
  }

  /** How often it was called with these parts before. */
  #count(...parts: unknown[]): number {
    const key = JSON.stringify(parts);
    const before = this.#counts.get(key) ?? 0;
    this.#counts.set(key, before + 1);
    return before;
  }
}
