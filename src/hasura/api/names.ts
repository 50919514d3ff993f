import { legalName } from "../../base/graphql_name.ts";

/** Hands out legal GraphQL names that are distinct. Asking again with the same key gives the same name. */
export class NameAllocator {
  readonly #given = new Map<string, string>();
  readonly #taken = new Set<string>();

  /** Each of `names` that is legal keeps itself. With `foldsCase`, names that differ only in case clash, as files do. */
  constructor(names: Iterable<string> = [], readonly foldsCase: boolean = false) {
    for (const name of names) if (legalName(name) === name) this.name(name);
  }

  name(key: string, wish: string = key): string {
    let name = this.#given.get(key);
    if (name !== undefined) return name;
    const base = legalName(wish);
    const fold = (text: string): string => this.foldsCase ? text.toLowerCase() : text;
    name = base;
    for (let count = 2; this.#taken.has(fold(name)); count++) name = `${base}_${count}`;
    this.#taken.add(fold(name));
    this.#given.set(key, name);
    return name;
  }
}

export function pascalCase(name: string): string {
  return legalName(name).replace(/(?:^|_)+([A-Za-z\d])/g, (_, first) => first.toUpperCase());
}

/** The names of one type's fields, or of one function's arguments, in GraphQL. */
export function memberNames(members: readonly { readonly name: string }[]): NameAllocator {
  return new NameAllocator(members.map(({ name }) => name));
}

/** From GraphQL's names to the connector's, for those that differ. */
export function renamedMembers(members: readonly { readonly name: string }[]): Record<string, string> | undefined {
  const names = memberNames(members);
  const entries = members.filter(({ name }) => names.name(name) !== name).map((
    { name },
  ) => [names.name(name), name]);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
