// deno-lint-ignore-file no-explicit-any
// Requests of either version, made from a connector's published schema alone.
import { bare, named, PartWriter } from "./parts.ts";

/** Writes one request. Its relationships lead only to the collections that `schema` lists. */
export class RequestWriter extends PartWriter {
  query(target: any) {
    this.hasVariables = this.random.chance(0.25);
    const query = target.result_type
      ? { fields: { __value: { type: "column", column: "__value", fields: this.#selection(target.result_type, 2) } } }
      : this.#rows(target.type, 2);
    const given = this.arguments(target);
    const set = () => Object.fromEntries(this.variables.map((make, i) => [`v${i}`, make()]));
    const variables = this.hasVariables ? this.random.list(0, 3, set) : this.isOld ? null : undefined;
    return {
      collection: target.name,
      arguments: given,
      query,
      collection_relationships: this.relationships,
      variables,
    };
  }

  mutation() {
    const operations = this.random.list(1, this.random.pick([1, 1, 3]), () => {
      const { name, arguments: declared, result_type } = this.random.pick<any>(this.schema.procedures);
      return {
        type: "procedure",
        name,
        arguments: this.members(declared, 2),
        fields: this.#selection(result_type, 2),
      };
    });
    return { operations, collection_relationships: this.relationships };
  }

  predicateOn(row: string): object {
    return new RequestWriter(this.random, { ...this.schema, collections: [] }, this.isOld).#predicate([row], 2);
  }

  #selection(type: any, depth: number): object | undefined {
    const inner = bare(type);
    if (depth < 0 || this.random.chance(0.15)) return undefined;
    if (this.fieldsOf(inner)) return { type: "object", fields: this.#fields(inner.name, depth) };
    if (inner.type !== "array" || !this.fieldsOf(inner.element_type)) return undefined;
    const row = bare(inner.element_type).name;
    return !this.isOld && this.random.chance(0.3)
      ? { type: "collection", query: this.#rows(row, depth - 1) }
      : { type: "array", fields: { type: "object", fields: this.#fields(row, depth) } };
  }

  #fields(row: string, depth: number): object {
    return this.aliased(3, () => {
      const link = depth > 0 && this.random.chance(0.1) && this.link(row);
      if (link) return { type: "relationship", ...link.step, query: this.#rows(link.row, depth - 1) };
      const [column, field] = this.random.pick(Object.entries<any>(this.fieldsOf(named(row))));
      return {
        type: "column",
        column,
        arguments: this.arguments(field),
        fields: this.#selection(field.type, depth - 1),
      };
    });
  }

  /** A path of one relationship, or now and then of none. */
  #path(row: string, share: number, type?: string): { row: string; path: object[] } {
    const link = this.random.chance(share) && this.link(row, type);
    if (!link) return { row, path: [] };
    return {
      row: link.row,
      path: [{ ...link.step, predicate: this.random.maybe(0.2, () => this.#predicate([link.row], 0)) }],
    };
  }

  #aggregate(row: string): { aggregate: any; type: any } {
    const { name: column, rest, type } = this.column(row, () => true);
    const functions = Object.entries<any>(this.scalarOf(type)?.aggregate_functions ?? {});
    if (functions.length > 0 && this.random.chance(0.6)) {
      const [name, { result_type = type.name }] = this.random.pick(functions);
      const result = typeof result_type === "string" ? named(result_type) : bare(result_type);
      return { aggregate: { type: "single_column", column, function: name, ...rest }, type: result };
    }
    const count = { type: "column_count", column, distinct: this.random.chance(0.5), ...rest };
    return { aggregate: this.random.pick([count, count, { type: "star_count" }]), type: named("Int") };
  }

  #comparison(left: object, type: any, scopes: string[] = []) {
    const { random } = this;
    const operators = Object.keys(this.scalarOf(type)?.comparison_operators ?? {});
    if (operators.length === 0 || random.chance(0.1)) {
      return { type: "unary_comparison_operator", operator: "is_null", ...left };
    }
    const operator = random.pick(operators);
    const one = () => this.value(type, 0);
    let value: object | undefined;
    if (scopes.length > 0 && operator !== "_in" && random.chance(0.2)) {
      const scope = this.isOld ? random.pick([0, scopes.length - 1]) : random.below(scopes.length);
      const { row, path } = this.#path(scopes[scope]!, scope === 0 ? 0.2 : 0);
      const { name, rest, fits } = this.column(row, (other) => bare(other).name === type.name);
      const column = { type: scope > 0 ? "root_collection_column" : "column", name, path, ...rest };
      if (fits) value = this.isOld ? { type: "column", column } : { ...column, type: "column", scope };
    }
    value ??= this.constant("scalar", operator === "_in" ? () => random.list(0, 3, one) : one);
    return { type: "binary_comparison_operator", ...left, operator, value };
  }

  #predicate(scopes: string[], depth: number): object {
    const { random, isOld } = this;
    const row = scopes[0]!;
    const inner = (within = scopes) => this.#predicate(within, depth - 1);
    const exists = (in_collection: object, predicate?: object) => ({ type: "exists", in_collection, predicate });
    const plain = () => {
      const { row: end, path } = this.#path(row, isOld ? 0.1 : 0);
      const { name, rest, type } = this.column(end);
      return this.#comparison({ column: { type: "column", name, path, ...rest } }, type, scopes);
    };
    if (depth <= 0 || random.chance(0.4)) return plain();
    return random.oneOf<object | undefined>(
      () => ({ type: random.pick(["and", "or"]), expressions: random.list(0, 3, inner) }),
      () => ({ type: "not", expression: inner() }),
      () => {
        const link = this.link(row);
        return link && exists({ type: "related", ...link.step }, inner([link.row, ...scopes]));
      },
      () => {
        const other = random.pick<any>(this.schema.collections);
        const source = other && { type: "unrelated", collection: other.name, arguments: this.arguments(other) };
        return other && exists(source, inner([other.type, ...scopes]));
      },
      () => {
        const { row: end, path } = this.#path(row, isOld ? 0 : 1);
        const { aggregate, type } = this.#aggregate(end);
        return path[0] && this.#comparison({ column: { type: "aggregate", aggregate, path } }, type);
      },
      () => {
        const { name, rest, type: { element_type: element }, fits } = this.column(
          row,
          (type) => bare(type).element_type,
        );
        if (!fits) return undefined;
        const list = { column_name: name, ...rest };
        if (this.fieldsOf(element)) {
          return exists({ type: "nested_collection", ...list }, inner([bare(element).name, ...scopes]));
        }
        if (isOld) return undefined;
        const array = (comparison: object) => ({
          type: "array_comparison",
          column: { type: "column", name, ...rest },
          comparison,
        });
        const item = { column: { type: "column", name: "__value" } };
        return random.oneOf<object>(
          () => array({ type: "is_empty" }),
          () => array({ type: "contains", value: this.constant("scalar", () => this.value(element, 0)) }),
          () => exists({ type: "nested_scalar_collection", ...list }, this.#comparison(item, bare(element))),
        );
      },
    ) ?? plain();
  }

  #window(target: () => object, predicate: () => object) {
    const { random } = this;
    const element = () => ({ order_direction: random.pick(["asc", "desc"]), target: target() });
    const count = () => random.pick([0, 1, 2, 5, 4294967295]);
    return {
      predicate: random.maybe(0.5, predicate),
      order_by: random.maybe(0.3, () => ({ elements: random.list(0, 2, element) })),
      limit: random.maybe(0.2, count),
      offset: random.maybe(0.1, count),
    };
  }

  #rows(row: string, depth: number): object {
    const { random, isOld } = this;
    const target = () => {
      const { row: end, path } = this.#path(row, 0.2, "object");
      if (!path[0] || random.chance(0.5)) {
        const { name, rest } = this.column(end, () => true);
        return { type: "column", name, path, ...rest };
      }
      const { aggregate } = this.#aggregate(end);
      if (!isOld) return { type: "aggregate", aggregate, path };
      return { ...aggregate, type: aggregate.function ? "single_column_aggregate" : "star_count_aggregate", path };
    };
    return {
      ...this.#window(target, () => this.#predicate([row], depth)),
      fields: random.maybe(0.8, () => this.#fields(row, depth)),
      aggregates: random.maybe(0.25, () => this.aliased(2, () => this.#aggregate(row).aggregate)),
      groups: random.maybe(isOld ? 0 : 0.2, () => this.#groups(row)),
    };
  }

  #groups(row: string) {
    const { random } = this;
    const dimensions = random.list(0, 2, () => {
      const { row: end, path } = this.#path(row, 0.15, "object");
      const { name, rest, type } = this.column(end, () => true);
      const extraction = random.pick([undefined, ...Object.keys(this.scalarOf(type)?.extraction_functions ?? {})]);
      return { type: "column", column_name: name, path, extraction, ...rest };
    });
    const target = () =>
      dimensions[0] && random.chance(0.5)
        ? { type: "dimension", index: random.below(dimensions.length) }
        : { type: "aggregate", aggregate: this.#aggregate(row).aggregate };
    const predicate = () => {
      const { aggregate, type } = this.#aggregate(row);
      return this.#comparison({ target: { type: "aggregate", aggregate } }, type);
    };
    const aggregates = this.aliased(2, () => this.#aggregate(row).aggregate);
    return { dimensions, aggregates, ...this.#window(target, predicate) };
  }
}
