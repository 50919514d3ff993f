import { type NodeHandle, ObjectFlags, type Type, TypeFlags } from "typescript/async";
import type { Sources } from "../program/sources.ts";

/** Ends the comparison of a type that expands forever. */
const MAX_DEPTH = 32;

export const isAnonymousObject = (type: Type): boolean =>
  type.isObjectType() && (type.objectFlags & ObjectFlags.Anonymous) !== 0;

/** Where a type is declared. One with no symbol, such as a tuple, counts as declared where it is used. */
export async function declarationOfType(type: Type, usedAt: NodeHandle | undefined): Promise<NodeHandle | undefined> {
  return (await type.getAliasSymbol() ?? await type.getSymbol())?.declarations[0] ?? usedAt;
}

/**
 * Decides which types the Node.js connector takes for one: anonymous types with the same structure, and declared types
 * with the same declaration and type arguments.
 */
export class TypeIdentities {
  readonly #ids = new Map<string, number>();

  constructor(readonly sources: Sources) {}

  async of(type: Type, usedAt: NodeHandle | undefined, parents: readonly Type[] = []): Promise<number> {
    const key = parents.includes(type) || parents.length > MAX_DEPTH
      ? `#${type.id}`
      : await this.#key(type, usedAt, [...parents, type]);
    if (!this.#ids.has(key)) this.#ids.set(key, this.#ids.size);
    return this.#ids.get(key)!;
  }

  async #key(type: Type, usedAt: NodeHandle | undefined, parents: readonly Type[]): Promise<string> {
    const { checker } = this.sources;
    const idsOf = (types: readonly Type[]): Promise<number[]> =>
      Promise.all(types.map((part) => this.of(part, usedAt, parents)));
    if (type.isLiteralType()) return `${typeof type.value} ${type.value}`;
    if (!(type.flags & (TypeFlags.Object | TypeFlags.Union | TypeFlags.Intersection | TypeFlags.Enum))) {
      return `flags ${type.flags}`;
    }
    const alias = await type.getAliasSymbol();
    if (!alias && isAnonymousObject(type)) {
      const members = await type.getProperties();
      const ids = await idsOf(await Promise.all(members.map((member) => checker.getTypeOfSymbol(member))));
      return JSON.stringify(members.map(({ name }, i) => `${ids[i]} ${name}`).sort());
    }
    if (!alias && (type.isUnionType() || type.isIntersectionType())) {
      return (await idsOf(await type.getTypes())).sort().join(type.isUnionType() ? "|" : "&");
    }
    const aliasArguments = await type.getAliasTypeArguments();
    const parts = aliasArguments.length === 0 && type.isTypeReference()
      ? await checker.getTypeArguments(type)
      : aliasArguments;
    const at = await declarationOfType(type, usedAt);
    return `${at?.path}:${at?.index}<${await idsOf(parts)}>`;
  }
}
