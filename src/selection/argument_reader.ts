import { compileDecoders, type Decoder } from "../codec/decoder.ts";
import { argumentError, prependPath, TypeMismatch } from "../codec/mismatch.ts";
import { BadRequest } from "../library/errors.ts";
import type { Definitions, Member } from "../manifest/types.ts";
import { FORWARDED_HEADERS } from "../manifest/session.ts";
import { isNullable } from "../manifest/walk.ts";
import { asObject, asString, malformed, unknownName } from "../base/request_shape.ts";
import { quote } from "../base/describe.ts";
import { type JsonObject, own } from "../base/json.ts";

/** A query's arguments with the literals decoded, and the places that each variable set fills. */
export interface BoundArguments {
  readonly values: unknown[];
  readonly variables: readonly { readonly argument: string; readonly at: number; readonly name: string }[] | undefined;
  /** The literals that decode to objects, which a call could change under the calls that follow it. */
  readonly objects: readonly { readonly at: number; readonly value: unknown }[] | undefined;
  /** How many more variable sets get their own copy of `objects`. */
  copies?: number;
}

/** Values copied for the variable sets of one request. Past it they share, so that memory is not size times sets. */
const MAX_COPIED_VALUES = 2_000_000;

/** Reads the arguments of one function or computed field into a list, in the order of their declaration. */
export class ArgumentReader {
  readonly #owner: string;
  readonly #declared: readonly Member[];
  readonly #decoders: readonly Decoder[];
  readonly #indexes: ReadonlyMap<string, number>;
  readonly #skipped: string | undefined;

  /** An argument called `skipped` is ignored: it carries the session. */
  constructor(owner: string, declared: readonly Member[], types: Definitions, skipped?: string) {
    this.#owner = owner;
    this.#declared = declared;
    this.#decoders = compileDecoders(declared.map((argument) => argument.type), types);
    this.#indexes = new Map(declared.map((argument, at) => [argument.name, at]));
    this.#skipped = skipped;
  }

  /** Decodes arguments that are plain values. */
  read(given: JsonObject): unknown[] {
    for (const name in given) if (!this.#indexes.has(name)) this.#refuseUnlessNull(name, given[name]);
    return this.#declared.map(({ name }, at) => this.#decode(at, own(given, name)));
  }

  /** Decodes arguments that are each a literal or a variable. */
  bind(given: JsonObject): BoundArguments {
    const values: unknown[] = new Array(this.#declared.length);
    let variables: { argument: string; at: number; name: string }[] | undefined;
    let objects: { at: number; value: unknown }[] | undefined;
    let seen = 0;
    for (const argument in given) {
      const source = asObject(given[argument], "an argument");
      const at = this.#indexes.get(argument) ?? -1;
      if (at >= 0) seen++;
      if (source.type === "variable") {
        (variables ??= []).push({ argument, at, name: asString(source.name, "a variable's name") });
      } else if (at >= 0) {
        values[at] = this.#decode(at, literalOf(source));
        if (typeof values[at] === "object" && values[at] !== null) (objects ??= []).push({ at, value: source.value });
      } else this.#refuseUnlessNull(argument, literalOf(source));
    }
    if (seen < values.length) {
      this.#declared.forEach(({ name }, at) =>
        Object.hasOwn(given, name) || (values[at] = this.#decode(at, undefined))
      );
    }
    return { values, variables, objects };
  }

  /** The values for one variable set. With `skipNull`, nothing if a variable is null where null cannot go. */
  fill(bound: BoundArguments, set: JsonObject | undefined, skipNull: boolean): unknown[] | undefined {
    const objects = set && bound.objects;
    if (bound.variables === undefined && objects === undefined) return bound.values;
    const values = bound.values.slice();
    if (objects) {
      bound.copies ??= Math.floor(MAX_COPIED_VALUES / literalSize(bound));
      if (bound.copies-- > 0) { for (const { at, value } of objects) values[at] = this.#decode(at, value); }
    }
    let skipped = false;
    for (const { argument, at, name } of bound.variables ?? []) {
      const value = variableOf(set, name);
      if (at < 0) this.#refuseUnlessNull(argument, value);
      else if (value === null && skipNull && !takesNull(this.#declared[at]!)) skipped = true;
      else values[at] = this.#decode(at, value);
    }
    return skipped ? undefined : values;
  }

  #decode(at: number, value: unknown): unknown {
    if (value === undefined && !isNullable(this.#declared[at]!.type)) {
      const field = this.#declared[at]!.name;
      throw new BadRequest(`${this.#owner} needs the argument ${quote(field)}`, { code: "field_missing", field });
    }
    try {
      return this.#decoders[at]!(value, 0);
    } catch (thrown) {
      if (!(thrown instanceof TypeMismatch)) throw thrown;
      throw argumentError(this.#owner, prependPath(thrown, this.#declared[at]!.name) as TypeMismatch);
    }
  }

  /** The engine sends null for each argument that its metadata knows, and the metadata may be stale. */
  #refuseUnlessNull(name: string, value: unknown): void {
    if (value !== null && name !== this.#skipped) {
      throw unknownName(this.#owner, "argument", name, this.#indexes.keys());
    }
  }
}

/** The number of values in the literals that are objects. */
export function literalSize({ objects = [] }: BoundArguments): number {
  return objects.reduce((sum, { value }) => sum + countValues(value), 0);
}

/** A long string counts as many, as it may be decoded to bytes. */
export function countValues(value: unknown): number {
  if (typeof value === "string") return 1 + (value.length >> 5);
  if (typeof value !== "object" || value === null) return 1;
  return Object.values(value).reduce((sum: number, member) => sum + countValues(member), 1);
}

const takesNull = ({ type }: Member): boolean => isNullable(type) || type.kind === "any";

export function literalOf(source: JsonObject): unknown {
  if (source.type !== "literal") throw malformed("an argument's type", '"literal" or "variable"', source.type);
  if (source.value === undefined) throw malformed("a literal's value", "a JSON value", undefined);
  return source.value;
}

export function variableOf(set: JsonObject | undefined, name: string): unknown {
  const value = set && own(set, name);
  if (value === undefined) {
    throw new BadRequest(`The variable ${quote(name)} is not in ${set ? "every variable set" : "the request"}`);
  }
  return value;
}

/** The value of a `forwarded_headers` argument that is given as a literal or a variable. */
export function forwardedValue(argument: unknown): unknown {
  if (argument === undefined) return undefined;
  const source = asObject(argument, FORWARDED_HEADERS);
  if (source.type !== "variable") return literalOf(source);
  throw new BadRequest(`${FORWARDED_HEADERS} must be a literal, not a variable: one request has one caller`);
}
