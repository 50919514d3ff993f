import { jobIdOf } from "../ids.ts";

/** An attempt of a job that calls `run`. */
export interface ParentJob {
  readonly id: string;
  readonly attempt: number;
}

/** Derives a job's id from its parent, its name and its position among jobs of that name. */
export class JobIdAllocator {
  /** Ids by parent and name, reused by every attempt of the parent. */
  readonly #series = new Map<string, { ids: string[]; place: number }>();
  readonly #counts = new Map<string, number>();
  readonly #taken = new Set<string>();

  constructor(
    readonly invocationId: string,
    readonly recorded: ReadonlyMap<string, { readonly eventName: string }> = new Map(),
  ) {}

  /** `mayBeFlat`: older records number nested jobs among the handler's own. */
  next(eventName: string, name: string, parent: ParentJob | undefined, mayBeFlat: boolean): string {
    const owner = parent?.id ?? eventName;
    const key = JSON.stringify([owner, name]);
    const series = this.#series.get(key) ?? { ids: [], place: 0 };
    this.#series.set(key, series);
    const index = this.#count(key, parent?.attempt);
    if (index < series.ids.length) return series.ids[index]!;

    let id: string;
    // Only 32 bits differ between jobs, so collisions are possible.
    do id = this.#idOf(owner, name, series.place++); while (!this.#isFree(id, eventName));
    const flatPlace = this.#count(eventName, name);
    if (parent && mayBeFlat && !this.recorded.has(id)) {
      const flat = this.#idOf(eventName, name, flatPlace);
      if (this.recorded.has(flat) && this.#isFree(flat, eventName)) id = flat;
    }
    this.#taken.add(id);
    series.ids.push(id);
    return id;
  }

  #idOf(owner: string, name: string, place: number): string {
    return jobIdOf(this.invocationId, JSON.stringify([owner, name, place]));
  }

  #isFree(id: string, eventName: string): boolean {
    return !this.#taken.has(id) && (this.recorded.get(id)?.eventName ?? eventName) === eventName;
  }

  /** Returns the counter for `parts`, and increments it. */
  #count(...parts: unknown[]): number {
    const key = JSON.stringify(parts);
    const before = this.#counts.get(key) ?? 0;
    this.#counts.set(key, before + 1);
    return before;
  }
}
