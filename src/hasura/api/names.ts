import { legalName } from "../../base/graphql_name.ts";

/** Allocates unique, legal GraphQL names. The same key always gets the same name. */
export class NameAllocator {
  readonly #byKey = new Map<string, string>();
  readonly #taken = new Set<string>();

  /** The legal ones of `names` are reserved first, so they stay unchanged. */
  constructor(names: Iterable<string> = [], readonly ignoreCase: boolean = false) {
    for (const name of names) if (legalName(name) === name) this.name(name);
  }

  name(key: string, preferred: string = key): string {
    let name = this.#byKey.get(key);
    if (name !== undefined) return name;
    const base = legalName(preferred);
    const fold = (text: string): string => this.ignoreCase ? text.toLowerCase() : text;
    name = base;
    for (let count = 2; this.#taken.has(fold(name)); count++) name = `${base}_${count}`;
    this.#taken.add(fold(name));
    this.#byKey.set(key, name);
    return name;
  }
}

export function pascalCase(name: string): string {
  return legalName(name).replace(/(?:^|_)+([A-Za-z\d])/g, (_, first) => first.toUpperCase());
}

/** The GraphQL names of a type's fields or a function's arguments. */
export function memberNames(members: readonly { readonly name: string }[]): NameAllocator {
  return new NameAllocator(members.map(({ name }) => name));
}

/** Maps GraphQL names to manifest names, where they differ. */
export function renamedMembers(members: readonly { readonly name: string }[]): Record<string, string> | undefined {
  const names = memberNames(members);
  const entries = members.filter(({ name }) => names.name(name) !== name).map((
    { name },
  ) => [names.name(name), name]);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
