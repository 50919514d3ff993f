// deno-lint-ignore-file no-explicit-any
import { put } from "../../src/base/json.ts";
import type { Random } from "../collections/random.ts";
import { NAMES, SAMPLES, TEXTS } from "./values.ts";

export const bare = (type: any) => type.type === "nullable" ? type.underlying_type : type;
export const named = (name: string) => ({ type: "named", name });
const SESSIONS = ["admin", "admin", "admin", "clerk", "clerk", "guest"].map((role) => ({ "x-hasura-role": role }));

/** Writes the small parts of one request, and keeps the variables and relationships that they need. */
export abstract class PartWriter {
  readonly relationships: Record<string, object> = {};
  readonly variables: (() => unknown)[] = [];
  hasVariables = false;

  constructor(readonly random: Random, readonly schema: any, readonly isOld: boolean) {}

  /** The value of an argument that is a predicate. */
  abstract predicateOn(row: string): object;

  value(type: any, depth: number): unknown {
    const { random } = this;
    if (type.type === "nullable") return depth < 0 || random.chance(0.3) ? null : this.value(bare(type), depth);
    if (type.type === "array") return random.list(0, 2, () => this.value(type.element_type, depth - 1));
    if (type.type === "predicate") {
      return this.predicateOn(type.object_type_name);
    }
    const fields = this.fieldsOf(type);
    if (fields) return this.members(fields, depth - 1);
    const { representation } = this.schema.scalar_types[type.name];
    return random.pick(representation.one_of ?? SAMPLES[type.name] ?? SAMPLES[representation.type]);
  }

  member = (name: string, type: any, depth: number) =>
    name === "forwarded_headers" ? this.random.pick(SESSIONS) : this.value(type, depth);

  members(declared: object, depth: number) {
    return Object.fromEntries(
      Object.entries(declared).map(([name, { type }]) => [name, this.member(name, type, depth)]),
    );
  }

  /** A constant, which is sometimes a variable. */
  constant(type: "literal" | "scalar", make: () => unknown) {
    return this.hasVariables && this.random.chance(0.6)
      ? { type: "variable", name: `v${this.variables.push(make) - 1}` }
      : { type, value: make() };
  }

  arguments({ arguments: declared = {} }: any) {
    return Object.fromEntries(
      Object.entries<any>(declared).map(([name, { type }]) => {
        const make = () => this.member(name, type, 2);
        return [
          name,
          name === "forwarded_headers" ? { type: "literal", value: make() } : this.constant("literal", make),
        ];
      }),
    );
  }

  fieldsOf = (type: any) => this.schema.object_types[bare(type).name]?.fields;
  scalarOf = (type: any) => this.schema.scalar_types[bare(type).name];

  aliased(most: number, make: () => object) {
    const { random } = this;
    const made = {};
    random.list(1, most, make).forEach((part, i) =>
      put(made, random.chance(0.05) ? random.pick(random.pick([NAMES, TEXTS])) : `f${i}`, part)
    );
    return made;
  }

  /** A column, or a field inside one. It looks a few times for one that `fits`. */
  column(row: string, fits: (type: any) => unknown = (type) => this.scalarOf(type)?.comparison_operators._eq) {
    for (let tries = 0;; tries++) {
      const [name, field] = this.random.pick(Object.entries<any>(this.fieldsOf(named(row))));
      const fields = this.fieldsOf(field.type);
      const [inner, { type }] = fields ? this.random.pick(Object.entries<any>(fields)) : [undefined, field];
      if (!fits(type) && tries < 20) continue;
      const rest = { field_path: inner && [inner], arguments: field.arguments && this.arguments(field) };
      return { name, rest, type: bare(type), fits: tries < 20 };
    }
  }

  /** Declares a relationship from `row` to some collection, by two columns of one type or by an argument. */
  link(row: string, type = this.random.pick(["object", "array"])) {
    if (this.schema.collections.length === 0) return undefined;
    const target = this.random.pick<any>(this.schema.collections);
    const from = this.column(row);
    const to = this.column(target.type, (type) => bare(type).name === from.type.name);
    const isMapped = from.fits && to.fits && !from.rest.field_path && !(this.isOld && to.rest.field_path);
    const given: any = this.arguments(target);
    if (given.least && from.type.name === "Int" && !from.rest.field_path) {
      given.least = { type: "column", name: from.name };
    }
    const relationship = `r${Object.keys(this.relationships).length}`;
    this.relationships[relationship] = {
      relationship_type: type,
      target_collection: target.name,
      column_mapping: isMapped ? { [from.name]: this.isOld ? to.name : [to.name, ...to.rest.field_path ?? []] } : {},
      arguments: given,
    };
    return { row: target.type as string, step: { relationship, arguments: {} } };
  }
}
