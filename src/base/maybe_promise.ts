/** A value, or a promise of one. Synchronous functions stay synchronous all the way to the reply. */
export type MaybePromise<T> = T | Promise<T>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" && value !== null && typeof (value as PromiseLike<unknown>).then === "function";
}

/** `next(value)`, at once if the value is there. */
export function andThen<T, U>(value: MaybePromise<T>, next: (value: T) => MaybePromise<U>): MaybePromise<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** The result of `work`, or of `recover` if that throws or rejects. */
export function orElse<T, U>(work: () => MaybePromise<T>, recover: (thrown: unknown) => U): MaybePromise<T | U> {
  try {
    const result = work();
    return result instanceof Promise ? result.catch(recover) : result;
  } catch (thrown) {
    return recover(thrown);
  }
}

/** Maps in order with at most `limit` promises pending. After a failure no further item is started. */
export function mapLimited<T, U>(
  items: readonly T[],
  limit: number,
  map: (item: T, index: number) => MaybePromise<U>,
): MaybePromise<U[]> {
  if (items.length !== 1) return mapMany(items, limit, map);
  const only = map(items[0]!, 0);
  return only instanceof Promise ? only.then(toArray) : [only];
}

export const toArray = <T>(value: T): T[] => [value];

function mapMany<T, U>(
  items: readonly T[],
  limit: number,
  map: (item: T, index: number) => MaybePromise<U>,
): MaybePromise<U[]> {
  const results: U[] = [];
  let next = 0;
  const work = async (first: MaybePromise<U>, at: number): Promise<void> => {
    try {
      results[at] = await first;
      while (next < items.length) results[at = next++] = await map(items[at]!, at);
    } catch (error) {
      next = items.length;
      throw error;
    }
  };
  let workers: Promise<void>[] | undefined;
  while (next < items.length && (workers === undefined || workers.length < limit)) {
    const at = next++;
    let result: MaybePromise<U>;
    try {
      result = map(items[at]!, at);
    } catch (error) {
      if (workers === undefined) throw error;
      next = items.length;
      result = Promise.reject(error);
    }
    if (result instanceof Promise) (workers ??= []).push(work(result, at));
    else results[at] = result;
  }
  return workers === undefined ? results : Promise.all(workers).then(() => results);
}
