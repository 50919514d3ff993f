import { compileEncoder, type Encoder } from "../codec/encoder.ts";
import { Encoding } from "../codec/encoding.ts";
import { type Selection, WHOLE } from "../codec/selection.ts";
import { RESPONSE_HEADERS_FIELD, RESPONSE_VALUE_FIELD } from "../manifest/session.ts";
import type { Definition, Definitions, FunctionSpec, Manifest, Type } from "../manifest/types.ts";
import { objectOf } from "../manifest/walk.ts";
import { unknownName } from "../ndc/shape.ts";
import { PlanCache } from "../plan/cache.ts";
import type { ScalarId } from "../scalars/table.ts";
import type { Filter } from "./filter.ts";
import { type Form, formOf } from "./forms.ts";
import type { RowType } from "./query.ts";

/** What can be queried, and what is worth keeping from one request to the next. */
export class Catalogue {
  /** The manifest's types, and the one-column row of each function. No GraphQL name has a space, so none clashes. */
  readonly types: Definitions;
  readonly filters: PlanCache<Filter> = new PlanCache();
  readonly #targets: ReadonlyMap<string, FunctionSpec>;
  readonly #forms = new Map<string, Form>();
  readonly #encoders = new PlanCache<Encoder>();

  constructor({ functions, types }: Manifest) {
    this.#targets = new Map(functions.filter((spec) => spec.kind !== "procedure").map((spec) => [spec.name, spec]));
    const rows = functions.filter((spec) => spec.kind === "function").flatMap(
      ({ name, result, responseHeaders }): [string, Definition][] => {
        const wrapper = [{ name: RESPONSE_HEADERS_FIELD, type: { kind: "any" } as const }, {
          name: RESPONSE_VALUE_FIELD,
          type: result,
        }];
        const type: Type = responseHeaders ? { kind: "named", name: `The result of ${name}` } : result;
        return [[`The row of ${name}`, { kind: "object", fields: [{ name: "__value", type }] }], [
          `The result of ${name}`,
          { kind: "object", fields: wrapper },
        ]];
      },
    );
    this.types = { ...types, ...Object.fromEntries(rows) };
  }

  /** A collection, or a function, which is a collection of one row. */
  target(name: string): { target: FunctionSpec; row: RowType } {
    const target = this.#targets.get(name);
    if (!target) throw unknownName("The connector", "collection", name, this.#targets.keys());
    const type: Type = target.kind === "collection" && target.result.kind === "array"
      ? target.result.of
      : { kind: "named", name: `The row of ${name}` };
    return { target, row: objectOf(type, this.types)! };
  }

  form(type: Type | ScalarId): Form {
    const name = typeof type === "string" ? type : JSON.stringify(type);
    let form = this.#forms.get(name);
    if (!form) {
      // With no role, so that no restricted field bears on how values group or sort.
      const whole = (type: Type) => (value: unknown): unknown =>
        this.encoder(type, WHOLE).encode(value, 0, new Encoding(undefined, undefined, []));
      this.#forms.set(
        name,
        form = formOf(typeof type === "string" ? { kind: "scalar", scalar: type } : type, this.types, whole),
      );
    }
    return form;
  }

  /** The rest of a query holds values that change with every request, so only the generated code is kept. */
  encoder(type: Type, selection: Selection): Encoder {
    const shape = JSON.stringify([type, selection]);
    return this.#encoders.get(
      type.kind === "named" ? type.name : "",
      shape,
      undefined,
      () => compileEncoder(type, selection, this.types),
    );
  }
}
