// deno-lint-ignore-file no-explicit-any
// Random types, with values and selections for them. Every choice is drawn from fast-check, which can shrink it.
import fc from "fast-check";
import { JSONValue } from "../../src/library/json_value.ts";
import type { ScalarId } from "../../src/manifest/scalars.ts";

// No lone backslash: once V8 15.0 has parsed that key, its JSON.parse misreads other escaped keys of one character.
// deno-fmt-ignore
export const HOSTILE = [
  "id", "name", "__proto__", "constructor", "toString", "hasOwnProperty", "toJSON", "then", "__value", "", "0", "1.5",
  "a b", "v", "d", "k0", "f0", '"', "'", "\\z", "`${globalThis.injected = 1}`", '"]; globalThis.injected = 1; //', "*/",
  "\n", "\u2028", "\0", "$&", "\ud800", "😀",
];

const UUID = "123e4567-e89b-12d3-a456-426614174000";
/** For each scalar: values on the wire, and values in a function. */
const SAMPLES: Record<ScalarId, [unknown[], unknown[]]> = {
  string: [HOSTILE, HOSTILE],
  number: [[0, -1.5, 1e300, 2n ** 70n], [0, -1.5, 1e300]],
  boolean: [[true, false], [true, false]],
  bigint: [[7, "-12", 2n ** 70n], [0n, -(2n ** 70n)]],
  Int: [[0, -(2 ** 31)], [3, 2 ** 31 - 1]],
  Int64: [[7, "-12", 2n ** 62n], [7n, -(2n ** 63n)]],
  Decimal: [["1.50", 7, "-1e3", 2n ** 70n], ["0.10", "-12345678901234567890.01"]],
  UUID: [[UUID], [UUID]],
  IsoDate: [["2024-02-29"], ["2024-02-29"]],
  Date: [["2030-01-31 09:30"], [new Date(0)]],
  Instant: [["2030-01-31T09:30:00.000000001Z"], [new Temporal.Instant(1n)]],
  PlainDate: [["2024-02-29"], [new Temporal.PlainDate(2024, 2, 29)]],
  Duration: [["PT1H"], [new Temporal.Duration(0, 0, 0, 1)]],
  URL: [["https://example.com/a"], [new URL("https://example.com/a")]],
  Uint8Array: [["AQI="], [new Uint8Array([1, 2])]],
  Buffer: [["AQI="], [new Uint8Array([1, 2])]],
};
const JSON_JUNK = [null, true, 0, 7, 1.5, 2 ** 31, Infinity, 2n ** 70n, "", "7", "id-x!", [], [null], [1, "a"], {}];
const scalar = (scalar: string) => ({ kind: "scalar", scalar });
const unbiased = (n: number) => fc.noBias(fc.nat(n - 1));

export class Case {
  readonly types: Record<string, any> = {};
  readonly type: any;
  #count = 0;

  constructor(readonly draw: fc.GeneratorValue, readonly direction: "decode" | "encode") {
    this.type = this.#type(3, [], direction === "encode");
  }

  #below = (n: number): number => this.draw(unbiased, n);
  #pick = <T>(list: readonly T[]): T => list[this.#below(list.length)]!;
  #some = <T>(most: number, make: (i: number) => T): T[] =>
    Array.from({ length: this.#below(most + 1) }, (_, i) => make(i));
  #names = (most: number) => [...new Set(this.#some(most, () => this.#pick(HOSTILE)))];

  #named(make: (self: any) => unknown) {
    const self = { kind: "named", name: `T${this.#count++}` };
    this.types[self.name] = make(self);
    return self;
  }

  #leaf(): any {
    const id = this.#pick(Object.keys(SAMPLES));
    return this.#pick<() => unknown>([
      () => scalar(id),
      () => scalar(this.#pick(["string", "number"])),
      () => this.#named(() => ({ kind: "brand", scalar: this.#pick(["string", "number", "bigint"]) })),
      () => this.#named(() => ({ kind: "enum", values: this.#pick([["a", ...this.#names(2)], [0, 1.5]]) })),
      () => {
        const [scalar, value] = this.#pick([["string", this.#pick(HOSTILE)], ["number", 0], ["boolean", false], [
          "bigint",
          "7",
        ]]);
        return { kind: "literal", scalar, value };
      },
      () => ({ kind: "template", texts: ["id-", "!"], holes: [this.#pick(["string", "number", "bigint"])] }),
    ])();
  }

  /** A type that is not nullable and not `any`. `above` may be named again. JSON scalars hold no promises. */
  #solid(depth: number, above: any[], promises: boolean): any {
    if (depth === 0) return this.#leaf();
    const part = (self: any) => this.#type(depth - 1, [...above, self], false);
    const fields = (self: any, most: number, waits: boolean) =>
      this.#names(most).map((name) => ({
        name,
        type: this.#type(depth - 1, waits ? [self] : [...above, self], waits),
      }));
    // A type with promises must not be reached again from inside a JSON scalar.
    if (promises && this.#below(2)) return this.#solid(depth, [], false);
    const object = () => this.#named((self) => ({ kind: "object", fields: fields(self, 4, promises) }));
    const array = () => ({ kind: "array", of: this.#type(depth - 1, above, promises), set: !this.#below(3) });
    if (promises) return this.#pick([object, array])();
    return this.#pick<() => unknown>([
      () => this.#leaf(),
      object,
      object,
      array,
      () =>
        this.#named((self) => {
          const [tag, pool] = [this.#pick(HOSTILE), fields(self, 4, false)];
          const rest = pool.filter(({ name }) => name !== tag);
          const variants = [["a"], [this.#pick(HOSTILE), "b"]].map((tags) => ({
            tags,
            fields: [
              { name: tag, type: this.#named(() => ({ kind: "enum", values: tags })) },
              ...rest.filter(() => this.#below(3)),
            ],
          }));
          return { kind: "variants", tag, variants, fields: [{ name: tag, type: scalar("string") }, ...rest] };
        }),
      () =>
        this.#named((self) => ({
          kind: "union",
          // The compiler never nests unions.
          of: [0, 1, 2].map(() => this.#solid(depth - 1, [...above, self], false))
            .flatMap((type) => this.types[type.name]?.of ?? [type]),
        })),
      () =>
        this.#named((self) => {
          const [head, rest] = [this.#some(2, () => part(self)), this.#below(2) ? part(self) : undefined];
          const tail = rest ? this.#some(1, () => part(self)) : [];
          return { kind: "tuple", head, rest, tail, required: tail[0] ? head.length : this.#below(head.length + 1) };
        }),
      () =>
        this.#named((self) => ({
          kind: "record",
          fields: fields(self, 1, false),
          entries: this.#pick([["string"], ["number"], ["string", "number"]])
            .map((key) => ({ key: scalar(key), value: part(self) })),
        })),
      () =>
        this.#named((self) => ({
          kind: "map",
          key: scalar(this.#pick(["string", "Int", "bigint", "boolean"])),
          value: part(self),
        })),
    ])();
  }

  #type(depth: number, above: any[], promises: boolean): any {
    const choice = this.#below(16);
    if (choice === 0) return { kind: "any", boxed: !this.#below(2) };
    if (choice === 1) return { kind: "void" };
    if (choice < 4 && promises) return { kind: "promise", of: this.#solid(depth, above, promises) };
    if (choice > 7) return this.#solid(depth, above, promises);
    const of = choice > 5 && above[0] && !promises ? this.#pick(above) : this.#solid(depth, above, promises);
    return { kind: "nullable", of, absent: this.#pick(["null", "undefined"]), optional: !this.#below(2) };
  }

  /** A value of `type`, in which each part is replaced by junk once in `odds`. With no odds it is valid. */
  value(type: any, odds = 0, depth = 0): any {
    const wire = this.direction === "decode";
    if (odds && !this.#below(odds)) return this.#pick(wire ? JSON_JUNK : [...JSON_JUNK, undefined, NaN, new Set([1])]);
    const shape = type.kind === "named" ? this.types[type.name] : type;
    const part = (type: any) => this.value(type, odds, depth + 1);
    const some = <T>(make: () => T) => this.#some(depth > 5 ? 0 : 2, make);
    const sample = (id: ScalarId) => this.#pick(SAMPLES[id][wire ? 0 : 1]);
    const keyOf = (id: string) => id === "string" ? `k${this.#pick(HOSTILE)}` : String(2 + this.#below(9));
    const members = (fields: any[]) => [
      ...(odds && !this.#below(odds) ? [[this.#pick(HOSTILE), this.#pick(JSON_JUNK)]] : []),
      ...fields.filter(({ type }) => !(type.kind === "nullable" || odds) || this.#below(odds || 3))
        .map(({ name, type }) => [name, part(type)]),
    ];
    switch (shape.kind) {
      case "scalar":
      case "brand":
        return sample(shape.scalar);
      case "literal":
        return shape.scalar === "bigint" && !wire ? BigInt(shape.value) : shape.value;
      case "enum":
        return this.#pick(shape.values);
      case "template":
        return "id-12!";
      case "any": {
        const value = Object.fromEntries(this.#names(2).map((name) => [name, [sample("number"), null]]));
        return shape.boxed && !wire ? new JSONValue(value) : value;
      }
      case "void":
        return null;
      case "nullable":
        return depth > 5 || !this.#below(4) ? null : part(shape.of);
      case "promise": {
        const settled = part(shape.of);
        return Object.assign(Promise.resolve(settled), { settled });
      }
      case "array": {
        const items = some(() => part(shape.of));
        return shape.set && !wire ? new Set(items) : items;
      }
      case "object":
        return Object.fromEntries(members(shape.fields));
      case "variants":
        return Object.fromEntries(members(this.#pick<any>(shape.variants).fields));
      case "union":
        return part(this.#pick(shape.of));
      case "tuple": {
        const head = shape.head.slice(0, shape.required + this.#below(shape.head.length - shape.required + 1));
        const rest = shape.rest && head.length === shape.head.length ? some(() => shape.rest) : [];
        return [...head, ...rest, ...shape.tail].map(part);
      }
      case "record":
        return Object.fromEntries([
          ...members(shape.fields),
          ...some(() => this.#pick<any>(shape.entries)).map(({ key, value }) => [keyOf(key.scalar), part(value)]),
        ]);
      case "map": {
        const textual = wire && shape.key.scalar !== "boolean";
        const pairs = some(() => [textual ? keyOf(shape.key.scalar) : part(shape.key), part(shape.value)]);
        return textual ? Object.fromEntries(pairs) : wire ? pairs : new Map(pairs as any);
      }
    }
  }

  /** NDC's nested field for `type`, or nothing for the whole value. */
  selection(type: any, depth = 0): any {
    if (type.kind === "nullable" || type.kind === "promise") return this.selection(type.of, depth);
    if (depth > 4 || !this.#below(5)) return undefined;
    if (type.kind === "array") {
      const fields = this.selection(type.of, depth + 1);
      return fields && { type: "array", fields };
    }
    const { kind, fields } = this.types[type.name] ?? {};
    if (kind !== "object" && kind !== "variants") return undefined;
    const wanted = this.#names(fields[0] ? 4 : 0).map((alias) => {
      const { name, type } = this.#pick<any>(fields);
      return [alias, { type: "column", column: name, fields: this.selection(type, depth + 1) }];
    });
    return { type: "object", fields: Object.fromEntries(wanted) };
  }
}
