import type { Selection } from "../../codec/selection.ts";
import { BadRequest } from "../../library/errors.ts";
import { printType } from "../../manifest/print.ts";
import { takesContext } from "../../manifest/session.ts";
import type { Type } from "../../manifest/types.ts";
import { objectTypeOf, unwrapType } from "../../manifest/walk.ts";
import { asArray, asCount, asObject, asString, isAbsent, malformed, unknownName } from "../../base/request_shape.ts";
import { Selector } from "../../selection/selector.ts";
import type { JsonObject } from "../../base/json.ts";
import type { Catalog } from "./catalog.ts";
import { parseCondition } from "./parse_conditions.ts";
import { parseRelationship } from "./parse_joins.ts";
import { parseAggregate, parseDimension, parseOrderTarget } from "./parse_values.ts";
import { originOf } from "./query.ts";
import type {
  ColumnRef,
  Condition,
  FieldAccess,
  Grouping,
  Join,
  NamedAggregates,
  OrderTerm,
  QueryClauses,
  QueryConstant,
  RowQuery,
  RowType,
  Subquery,
  ValueExpression,
} from "./query.ts";

/** A row, or an element of a list of scalars, whose only column is `__value`. */
export type ColumnScope = RowType | { readonly name: string; readonly element: Type; readonly origin?: string };

/** Visible rows, innermost first. `dimensions` is set in the clauses of a grouping. */
export interface ExpressionScope {
  readonly scopes: readonly [ColumnScope, ...ColumnScope[]];
  readonly dimensions?: readonly ValueExpression[];
}

/** Parses a request's queries, and records their constants, joins and subqueries. */
export class QueryPlanner extends Selector {
  readonly constants: QueryConstant[] = [];
  readonly joins: Join[] = [];
  readonly subqueries: Subquery[] = [];
  /** The computed fields that take a `Context`. */
  readonly contextFields: string[] = [];
  /** Field names by type name. */
  readonly usedFields: Map<string, Set<string>> = new Map();
  /** The `origin` of each column that is filtered, sorted, aggregated, grouped or joined by. */
  readonly comparedOrigins: Set<string> = new Set();
  /** The selections that are being parsed, outermost first. */
  readonly #outputs: { readonly type: string; readonly fields: Set<string> }[] = [];
  readonly #variables = new Map<string, QueryConstant>();

  /** `relationships` is undefined for a predicate argument, which cannot fetch other rows. */
  constructor(readonly catalog: Catalog, readonly relationships: JsonObject | undefined) {
    super(catalog.types);
  }

  /** `key` names the columns that break ties. */
  parseQuery(row: RowType, wire: JsonObject, key: readonly string[] = []): RowQuery {
    return this.nest(() => {
      const place: ExpressionScope = { scopes: [row] };
      const clauses = this.#clauses(wire, place);
      const ties = clauses.order.length === 0
        ? []
        : key.filter((name) => !row.fields.find((field) => field.name === name)?.roles);
      return {
        ...clauses,
        order: [...clauses.order, ...ties.map((name) => ascending(this.columnValue(this.resolveColumn(row, name))))],
        row,
        ...(!isAbsent(wire.fields) && this.#output(row, wire.fields)),
        aggregates: isAbsent(wire.aggregates) ? undefined : this.#aggregates(wire.aggregates, row),
        grouping: isAbsent(wire.groups) ? undefined : this.#grouping(asObject(wire.groups, "groups"), row),
      };
    });
  }

  /** Repeated comparisons with a variable share one constant, so that its value is decoded once. */
  addConstant(parts: Omit<QueryConstant, "kind" | "id">): QueryConstant {
    const { source, operator, columnType } = parts;
    const key = "variable" in source ? `${operator} ${columnType.name} ${source.variable}` : undefined;
    const known = key === undefined ? undefined : this.#variables.get(key);
    if (known?.columnType === columnType) return known;
    const constant: QueryConstant = { kind: "constant", id: this.constants.length, ...parts };
    this.constants.push(constant);
    if (key !== undefined) this.#variables.set(key, constant);
    return constant;
  }

  parsePredicate(expression: unknown, scope: ExpressionScope): Condition {
    return parseCondition(this, expression, scope);
  }

  override column(object: RowType, name: string, given: unknown): FieldAccess {
    this.#use(object, name);
    const step = super.column(object, name, given);
    if (step.field.computed && takesContext(step.field.computed)) this.contextFields.push(`${object.name}.${name}`);
    if (object.kind !== "variants") return step;
    this.#use(object, object.tag);
    const holders = object.variants.filter(({ fields }) => fields.some((field) => field.name === name));
    return { ...step, variants: { tag: object.tag, values: new Set(holders.flatMap(({ tags }) => tags)) } };
  }

  /** Resolves a column, its arguments, and a path of nested fields. */
  resolveColumn(scope: ColumnScope, name: unknown, given?: unknown, path?: unknown): ColumnRef {
    const names = [asString(name, "a column's name"), ...this.parseFieldPath(path)];
    if (!("element" in scope)) {
      const column = this.resolvePath({ kind: "named", name: scope.name }, names, given);
      const origin = originOf(scope, names.join("."));
      this.comparedOrigins.add(origin);
      return { ...column, origin };
    }
    if (names[0] !== "__value") throw unknownName(scope.name, "column", names[0]!, ["__value"]);
    return { ...this.resolvePath(scope.element, names.slice(1)), origin: scope.origin };
  }

  parseFieldPath(path: unknown): string[] {
    return isAbsent(path) ? [] : asArray(path, "field_path").map((name) => asString(name, "a name in field_path"));
  }

  resolvePath(from: Type, names: readonly string[], given?: unknown): ColumnRef {
    let type = from;
    const steps = names.map((name, i) => {
      const object = objectTypeOf(type, this.types);
      if (!object) {
        throw new BadRequest(
          `${names.slice(0, i).join(".")} is of type ${printType(type)}, which has no field ${name}`,
        );
      }
      const step = this.column(object, name, i === 0 ? given : undefined);
      type = step.field.type;
      return step;
    });
    return { steps, type, columnType: this.catalog.columnType(type) };
  }

  columnValue(column: ColumnRef): ValueExpression & { kind: "column" } {
    return { kind: "column", columnType: column.columnType, scope: 0, path: [], column };
  }

  protected override selectRelationship(object: RowType, wanted: JsonObject): Selection {
    const join = parseRelationship(this, object, wanted);
    const query = this.parseQuery(join.row, asObject(wanted.query, "a relationship's query"), join.target.key);
    return this.#subquery({ join, query }, join.target.name);
  }

  protected override selectCollection(type: Type, wanted: JsonObject, place: string): Selection {
    const list = unwrapType(type);
    const row = list.kind === "array" ? objectTypeOf(list.of, this.types) : undefined;
    if (!row) {
      throw new BadRequest(
        `${place} is of type ${printType(type)}, and only a list of objects can be queried as a collection`,
      );
    }
    return this.#subquery(
      { query: this.parseQuery(row, asObject(wanted.query, "a nested collection's query")) },
      row.name,
    );
  }

  /** Generated code is shared between requests, so it refers to subqueries by index. */
  #subquery(subquery: Subquery, name: string): Selection {
    const id = this.subqueries.push(subquery) - 1;
    return { kind: "custom", label: `subquery ${id + 1}, of ${name}`, encode: followerOf(id) };
  }

  #use({ name: type }: RowType, field: string): void {
    this.usedFields.set(type, (this.usedFields.get(type) ?? new Set<string>()).add(field));
    for (const output of this.#outputs) if (output.type === type) output.fields.add(field);
  }

  #output(row: RowType, wire: unknown): Pick<RowQuery, "encoder" | "outputFields"> {
    this.#outputs.push({ type: row.name, fields: new Set() });
    const encoder = this.catalog.encoder({ kind: "named", name: row.name }, this.selectFields(row, wire));
    return { encoder, outputFields: this.#outputs.pop()!.fields };
  }

  #clauses(wire: JsonObject, place: ExpressionScope): QueryClauses {
    const elements = isAbsent(wire.order_by)
      ? []
      : asArray(asObject(wire.order_by, "order_by").elements, "order_by.elements");
    return {
      where: isAbsent(wire.predicate) ? undefined : parseCondition(this, wire.predicate, place),
      order: this.entries({ ...elements }).map(([, { order_direction: direction, target }]) => {
        if (direction !== "asc" && direction !== "desc") {
          throw malformed("order_direction", '"asc" or "desc"', direction);
        }
        return {
          value: parseOrderTarget(this, asObject(target, "an order's target"), place),
          descending: direction === "desc",
        };
      }),
      offset: asCount(wire.offset, "offset"),
      limit: asCount(wire.limit, "limit"),
    };
  }

  #aggregates(wire: unknown, row: RowType): NamedAggregates {
    const entries = this.entries(asObject(wire, "aggregates"));
    return entries.map(([alias, aggregate]) => [alias, parseAggregate(this, aggregate, row)]);
  }

  #grouping(wire: JsonObject, row: RowType): Grouping {
    const dimensions = this.entries({ ...asArray(wire.dimensions, "dimensions") }).map(([, entry]) =>
      parseDimension(this, entry, { scopes: [row] })
    );
    const clauses = this.#clauses(wire, { scopes: [row], dimensions });
    const isOrdered = clauses.order.length > 0 || clauses.limit !== undefined || clauses.offset !== undefined;
    const ties = isOrdered
      ? dimensions.map((of, index) => ascending({ kind: "dimension", columnType: of.columnType, index, of }))
      : [];
    return {
      ...clauses,
      order: [...clauses.order, ...ties],
      dimensions,
      aggregates: this.#aggregates(wire.aggregates, row),
    };
  }
}

const ascending = (value: ValueExpression): OrderTerm => ({ value, descending: false });

const followerOf = (id: number): (Selection & { kind: "custom" })["encode"] => (value, state) =>
  state.follow!(id, value);
