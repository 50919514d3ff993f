import { SELECT_ALL, type SelectedField, type Selection } from "../codec/selection.ts";
import { BadRequest } from "../library/errors.ts";
import { printType } from "../manifest/print.ts";
import type { Definitions, Field, Type } from "../manifest/types.ts";
import { objectTypeOf, unwrapType } from "../manifest/walk.ts";
import { MAX_DEPTH, MAX_SELECTED_FIELDS, tooDeep } from "../base/request_limits.ts";
import { asObject, asString, isAbsent, malformed, unknownName } from "../base/request_shape.ts";
import { quote } from "../base/describe.ts";
import type { JsonObject } from "../base/json.ts";
import { ArgumentReader } from "./argument_reader.ts";

/** A field that the request touches and that only some roles may read. */
export interface FieldGuard {
  readonly field: string;
  readonly roles: readonly string[];
}

/** A computed field that the request touches, with its arguments as they were sent. */
export interface FieldCall {
  readonly reader: ArgumentReader;
  readonly given: JsonObject;
}

type ObjectType = NonNullable<ReturnType<typeof objectTypeOf>>;

/** Checks the selections of one request against their types, and records what running them will need. */
export class Selector {
  readonly guards: FieldGuard[] = [];
  readonly fieldCalls: FieldCall[] = [];
  #fields = 0;
  #depth = 0;

  constructor(readonly types: Definitions) {}

  /** `nested` is NDC's `NestedField`; without one, the whole value is wanted. `place` names the value. */
  select(type: Type, nested: unknown, place: string): Selection {
    if (isAbsent(nested)) return SELECT_ALL;
    return this.nest(() => {
      const wanted = asObject(nested, `the selection of ${place}`);
      const inner = unwrapType(type);
      const object = objectTypeOf(type, this.types);
      if (wanted.type === "array" && inner.kind === "array") {
        return {
          kind: "array",
          of: this.select(inner.of, asObject(wanted.fields, "an array selection's fields"), place),
        };
      }
      if (wanted.type === "object" && object) return this.selectFields(object, wanted.fields);
      if (wanted.type === "collection") return this.selectCollection(type, wanted, place);
      if (wanted.type !== "array" && wanted.type !== "object") {
        throw malformed(`the type of the selection of ${place}`, '"object" or "array"', wanted.type);
      }
      throw new BadRequest(
        `${place} is of type ${printType(type)}, and the request selects from it as an ${wanted.type}`,
      );
    });
  }

  selectFields(object: ObjectType, fields: unknown): Selection {
    return {
      kind: "object",
      fields: this.entries(fields).map(([alias, wanted]): SelectedField => {
        if (wanted.type === "relationship") return { alias, selection: this.selectRelationship(object, wanted) };
        const { field, slot } = this.column(object, columnOf(wanted), wanted.arguments);
        const selection = this.select(field.type, wanted.fields, `${object.name}.${field.name}`);
        return { alias, column: field.name, selection, slot };
      }),
    };
  }

  /** A selection's fields by alias, counted against the limit. */
  entries(fields: unknown): [alias: string, field: JsonObject][] {
    const entries = Object.entries(asObject(fields, "fields"));
    if ((this.#fields += entries.length) > MAX_SELECTED_FIELDS) {
      throw new BadRequest(`The request selects more fields than the limit of ${MAX_SELECTED_FIELDS}`);
    }
    return entries.map(([alias, field]) => [alias, asObject(field, `the field ${quote(alias)}`)]);
  }

  /** Finds a field, and records its roles and its arguments. */
  column(object: ObjectType, name: string, given: unknown): { field: Field; slot?: number } {
    const field = object.fields.find((field) => field.name === name);
    if (!field) throw unknownName(object.name, "field", name, object.fields.map((field) => field.name));
    const place = `${object.name}.${name}`;
    if (field.roles) this.guards.push({ field: place, roles: field.roles });
    const wire = isAbsent(given) ? {} : asObject(given, `the arguments of ${place}`);
    if (!field.computed && Object.keys(wire).length === 0) return { field };
    const reader = new ArgumentReader(place, field.computed?.arguments ?? [], this.types);
    return { field, slot: this.fieldCalls.push({ reader, given: wire }) - 1 };
  }

  /** Runs `read` one level deeper. */
  nest<T>(read: () => T): T {
    if (++this.#depth > MAX_DEPTH) throw tooDeep();
    const result = read();
    this.#depth--;
    return result;
  }

  protected selectRelationship(object: ObjectType, _wanted: JsonObject): Selection {
    throw new BadRequest(
      `The request follows a relationship from ${object.name}, and this connector has no collections`,
    );
  }

  protected selectCollection(_type: Type, _wanted: JsonObject, place: string): Selection {
    throw new BadRequest(`The request queries ${place} as a collection, and this connector has no collections`);
  }
}

export function columnOf(field: JsonObject): string {
  if (field.type !== "column") throw malformed("a field's type", '"column" or "relationship"', field.type);
  return asString(field.column, "a field's column");
}
