// The names that hasura/ndc-nodejs-lambda gives to types. They depend on the order in which it meets the types, and on
// types of functions that it then rejects, so this walks the compiler's types as it does.
import { dirname, extname } from "node:path";
import { type NodeHandle, ObjectFlags, type Symbol as TsSymbol, type Type, TypeFlags } from "typescript/async";
import type { Sources } from "../program/sources.ts";
import { primitiveOf } from "../types/primitives.ts";
import { lambdaExports } from "./export_order.ts";
import { declarationOfType, isAnonymousObject, TypeIdentities } from "./identity.ts";
import { typePrinter } from "./print_type.ts";

const BUILT_IN_NAMES = ["String", "Float", "Boolean", "BigInt", "DateTime", "JSON"];
/** Ends the walk of a type that expands forever. */
const MAX_VISITS = 200_000;
const MAX_DEPTH = 200;

/** A relaxed type is one that the connector publishes, as an unchecked scalar, only under `@allowrelaxedtypes`. */
type Support = "strict" | "relaxed" | "unsupported";

interface Use {
  /** The name that an anonymous object gets here. */
  readonly name: string;
  readonly at: NodeHandle | undefined;
  readonly allowsRelaxed: boolean;
  readonly depth: number;
}

interface Candidate {
  readonly preferred: string;
  readonly at: NodeHandle | undefined;
}

/** Names by the compiler's type id. Types with the same name are one type to the Node.js connector. */
export async function lambdaTypeNames(
  sources: Sources,
  projectRoot = dirname(sources.entry),
): Promise<Map<number, string>> {
  const walker = new LambdaTypeWalker(sources);
  for (const { name, target } of await lambdaExports(sources)) {
    await walker.visitFunction(name === "default" ? await sources.nameOf(target) ?? name : name, target);
  }
  const rivals = Map.groupBy(walker.candidates.values(), ({ preferred }) => preferred);
  const taken = new Set(BUILT_IN_NAMES);
  const names = new Map<number, string>();
  for (const [identity, { preferred, at }] of walker.candidates) {
    const file = rivals.get(preferred)!.length > 1 && (await sources.resolve(at))?.getSourceFile().fileName;
    let name = file ? `${moduleName(file, projectRoot)}_${preferred}` : preferred;
    // The suffixes accumulate: `array`, `array2`, `array23`.
    for (let suffix = 2; taken.has(name); suffix++) name += suffix;
    taken.add(name);
    names.set(identity, name);
  }
  return new Map(
    [...walker.identityOfType].flatMap(([id, identity]) => names.has(identity) ? [[id, names.get(identity)!]] : []),
  );
}

function moduleName(file: string, projectRoot: string): string {
  const root = `${projectRoot.replaceAll("\\", "/").replace(/\/$/, "")}/`;
  const path = /.*node_modules\/(.*)/.exec(file)?.[1] ?? (file.startsWith(root) ? file.slice(root.length) : file);
  return path.slice(0, path.length - extname(path).length).replaceAll("/", "_");
}

class LambdaTypeWalker {
  /** By identity. An object follows its fields. */
  readonly candidates = new Map<number, Candidate>();
  /** By the compiler's type id, in the order of first use. */
  readonly identityOfType = new Map<number, number>();
  readonly #objects = new Map<number, Support>();
  readonly #rejected = new Set<string>();
  readonly #identities: TypeIdentities;
  readonly #print: (type: Type) => Promise<string>;
  #visits = 0;

  constructor(readonly sources: Sources) {
    this.#identities = new TypeIdentities(sources);
    this.#print = typePrinter(sources);
  }

  async visitFunction(name: string, symbol: TsSymbol): Promise<void> {
    const { checker } = this.sources;
    const [signature] = await (await checker.getTypeOfSymbol(symbol)).getCallSignatures();
    if (!signature) return;
    const allowsRelaxed = (await symbol.getJsDocTags(checker)).some((tag) => tag.name === "allowrelaxedtypes");
    const visit = (type: Type, suffix: string, at: NodeHandle | undefined): Promise<Support> =>
      this.#visit(type, { name: `${name}_${suffix}`, at, allowsRelaxed, depth: 0 });
    for (const parameter of await signature.getParameters()) {
      await visit(await checker.getTypeOfSymbol(parameter), parameter.name, parameter.declarations[0]);
    }
    const result = await signature.getReturnType();
    const isPromise = result.isTypeReference() && (await result.getSymbol())?.name === "Promise";
    await visit(isPromise ? (await checker.getTypeArguments(result))[0]! : result, "output", symbol.valueDeclaration);
  }

  async #visit(type: Type, use: Use): Promise<Support> {
    const { checker } = this.sources;
    if (this.#visits++ > MAX_VISITS || use.depth > MAX_DEPTH) return "unsupported";
    if (type.flags & (TypeFlags.Any | TypeFlags.Unknown | TypeFlags.Enum) || type.isTupleType()) {
      return await this.#relaxed(type, use);
    }
    if (type.isUnionType()) {
      const members = await type.getTypes();
      if (members.every((member) => member.isBooleanLiteralType())) return "strict";
      const isNullable = members.some(({ flags }) => flags & (TypeFlags.Null | TypeFlags.Undefined));
      const inner = isNullable ? await checker.getNonNullableType(type) : type;
      return inner === type ? await this.#relaxed(type, use) : await this.#visit(inner, use);
    }
    if (primitiveOf(type)) return "strict";
    // The connector has no brands, but adopting `Int` or `UUID` must not rename the types around it.
    if (type.isIntersectionType() && (await type.getTypes()).some(primitiveOf)) return "strict";
    if (!type.isObjectType() && !type.isIntersectionType()) return "unsupported";

    const [symbol, calls, constructs, indexes, isArray] = await Promise.all([
      type.getSymbol(),
      type.getCallSignatures(),
      type.getConstructSignatures(),
      type.getIndexInfos(),
      checker.isArrayType(type),
    ]);
    if (isArray && type.isTypeReference()) {
      return await this.#visit((await checker.getTypeArguments(type))[0]!, {
        ...use,
        name: "array",
        depth: use.depth + 1,
      });
    }
    if (this.sources.libraryName(symbol) === "JSONValue") return "strict";
    if (this.sources.libraryName(symbol) || calls.length + constructs.length > 0) return "unsupported";
    if (symbol?.declarations.some((at) => this.sources.isPlatform(at))) {
      if (symbol.name === "Date") return "strict";
      if (["Promise", "Map"].includes(symbol.name)) return "unsupported";
    }
    if (indexes.length > 0) return await this.#relaxed(type, use);
    const declared = type.isTypeReference() ? await type.getTarget() : type;
    const isObject = type.isIntersectionType() || isAnonymousObject(type) ||
      (declared.isObjectType() && declared.objectFlags & ObjectFlags.Interface);
    return isObject ? await this.#object(type, use) : "unsupported";
  }

  async #relaxed(type: Type, use: Use): Promise<Support> {
    if (!use.allowsRelaxed) return "unsupported";
    await this.#register(await this.#identify(type, use), await this.#print(type), type, use);
    return "relaxed";
  }

  async #object(type: Type, use: Use): Promise<Support> {
    const identity = await this.#identify(type, use);
    const known = this.#objects.get(identity);
    if (known) return known === "relaxed" && !use.allowsRelaxed ? "unsupported" : known;
    if (this.#rejected.has(`${identity} ${use.allowsRelaxed}`)) return "unsupported";

    const isUnnamed = (type.isIntersectionType() || isAnonymousObject(type)) && !await type.getAliasSymbol();
    const preferred = isUnnamed ? use.name : await this.#print(type);
    const members = await type.getProperties();
    const types = await Promise.all(members.map((member) => this.sources.checker.getTypeOfSymbol(member)));
    // Until its fields are known, a reference back to it counts as supported.
    this.#objects.set(identity, "strict");
    const found = new Set<Support>();
    for (const [i, { name, declarations: [at] }] of members.entries()) {
      found.add(await this.#visit(types[i]!, { ...use, name: `${preferred}_${name}`, at, depth: use.depth + 1 }));
    }
    if (found.has("unsupported")) {
      this.#objects.delete(identity);
      this.#rejected.add(`${identity} ${use.allowsRelaxed}`);
      return "unsupported";
    }
    this.#objects.set(identity, found.has("relaxed") ? "relaxed" : "strict");
    await this.#register(identity, preferred, type, use);
    return this.#objects.get(identity)!;
  }

  async #identify(type: Type, use: Use): Promise<number> {
    const identity = await this.#identities.of(type, use.at);
    if (!this.identityOfType.has(type.id)) this.identityOfType.set(type.id, identity);
    return identity;
  }

  async #register(identity: number, preferred: string, type: Type, use: Use): Promise<void> {
    if (!this.candidates.has(identity)) {
      this.candidates.set(identity, { preferred, at: await declarationOfType(type, use.at) });
    }
  }
}
