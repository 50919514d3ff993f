import { compileEncoder, type Encoder } from "../../codec/encoder.ts";
import { encodeValue } from "../../codec/encode_state.ts";
import { SELECT_ALL, type Selection } from "../../codec/selection.ts";
import { RESPONSE_HEADERS_FIELD, RESPONSE_VALUE_FIELD } from "../../manifest/session.ts";
import type { Definition, Definitions, FunctionSpec, Manifest, Type } from "../../manifest/types.ts";
import { objectTypeOf } from "../../manifest/walk.ts";
import { unknownName } from "../../base/request_shape.ts";
import { ShapeCache } from "../../selection/shape_cache.ts";
import type { ScalarId } from "../../manifest/scalars.ts";
import type { GeneratedFilter } from "../memory/filter.ts";
import { type ColumnType, createColumnType } from "../column_type.ts";
import type { FetchedResult } from "../fetched_columns.ts";
import type { RowType } from "./query.ts";

/** The queryable collections and types, and the caches that outlive a request. */
export class Catalog {
  /** The manifest's types, plus a row type for each function. The spaces in those names prevent clashes. */
  readonly types: Definitions;
  readonly filters: ShapeCache<GeneratedFilter> = new ShapeCache();
  /** For each collection, the columns that it has read from the database. */
  readonly fetchedColumns: Map<string, Map<string, FetchedResult>> = new Map();
  readonly #targets: ReadonlyMap<string, FunctionSpec>;
  readonly #columnTypes = new Map<string, ColumnType>();
  readonly #encoders = new ShapeCache<Encoder>();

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

  /** A function is a collection of one row. */
  collection(name: string): { target: FunctionSpec; row: RowType } {
    const target = this.#targets.get(name);
    if (!target) throw unknownName("The connector", "collection", name, this.#targets.keys());
    const type: Type = target.kind === "collection" && target.result.kind === "array"
      ? target.result.of
      : { kind: "named", name: `The row of ${name}` };
    return { target, row: { ...objectTypeOf(type, this.types)!, collection: name } };
  }

  columnType(type: Type | ScalarId): ColumnType {
    const name = typeof type === "string" ? type : JSON.stringify(type);
    let columnType = this.#columnTypes.get(name);
    if (!columnType) {
      // Encode without a role, so that restricted fields do not affect grouping or order.
      const whole = (type: Type) => (value: unknown): unknown => encodeValue(this.encoder(type, SELECT_ALL), value, {});
      this.#columnTypes.set(
        name,
        columnType = createColumnType(
          typeof type === "string" ? { kind: "scalar", scalar: type } : type,
          this.types,
          whole,
        ),
      );
    }
    return columnType;
  }

  /** Cached by type and selection. */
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
