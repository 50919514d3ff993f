import { columnGetter, type Environment, type Getter } from "./evaluate.ts";
import { combine, type Key } from "./forms.ts";
import type { Column, Link } from "./query.ts";
import type { Shelf, Slot } from "./shelf.ts";

/** Where one row's related rows are. With a null among its keys, there are none. */
export interface Address {
  readonly slot: Slot;
  readonly keys: readonly Key[] | null;
}

type KeysOf = (row: unknown, env: Environment) => Key[] | null;

function keysOf(columns: readonly Column[]): KeysOf {
  const getters = columns.map(columnGetter);
  return (row, env) => {
    const keys: Key[] = [];
    for (let i = 0; i < getters.length; i++) {
      const value = getters[i]!(row, env);
      if (value === null) return null;
      keys.push(columns[i]!.form.key(value));
    }
    return keys;
  };
}

/** Finds the address of a row's related rows, in variable set `set`, unless `isSure` says that a stand-in was read. */
export function addresser(
  link: Link,
  shelf: Shelf,
): (row: unknown, env: Environment, set: number, isSure: () => boolean) => Address | undefined {
  const keys = keysOf(link.pairs.map(({ source }) => source));
  const asJson = link.fromRow.map(({ column }): Getter => {
    const get = columnGetter(column);
    return (row, env) => {
      const value = get(row, env);
      return value === null ? null : column.form.encode(value);
    };
  });
  return (row, env, set, isSure) => {
    const [found, values] = [keys(row, env), asJson.map((get) => get(row, env))];
    return isSure() ? { keys: found, slot: shelf.slot(link, set, values) } : undefined;
  };
}

export type Index = ReadonlyMap<Key | null, readonly unknown[]>;

/** Rows by the combined key of `columns`, each list in the order of `rows`. */
export function indexRows(rows: readonly unknown[], columns: readonly Column[], env: Environment): Index {
  const index = new Map<Key | null, unknown[]>();
  const read = keysOf(columns);
  for (const row of rows) {
    const keys = read(row, env);
    if (keys === null) continue;
    const key = combine(keys);
    const bucket = index.get(key);
    if (bucket) bucket.push(row);
    else index.set(key, [row]);
  }
  return index;
}
