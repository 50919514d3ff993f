// deno-lint-ignore-file no-explicit-any
import { column, variable } from "../support/client.ts";
import type { Random } from "./random.ts";
import * as r from "./requests.ts";
import { type Kind, VALUES } from "./twins.ts";

type Table = "things" | "owners" | "parts" | "tags";
/** Innermost first. */
type Scopes = [Table, ...Table[]];

const COLUMNS: Record<Table, Record<string, Kind>> = {
  things: {
    "owner_id": "int",
    "name": "text",
    "rank": "int",
    "price": "float",
    "big": "big",
    "sold": "boolean",
    "colour": "colour",
    "day": "date",
    "at": "time",
    "code": "uuid",
    "main.label": "text",
    "main.size": "int",
  },
  owners: { id: "int", name: "text", rank: "int" },
  parts: { label: "text", size: "int" },
  tags: { __value: "text" },
};
const LINKS: Record<Table, [name: string, to: Table][]> = {
  things: [["owner", "owners"], ["namesakes", "things"]],
  owners: [["things", "things"], ["things_of", "things"], ["namesakes", "things"]],
  parts: [],
  tags: [],
};

const ORDERINGS = ["_eq", "_neq", "_gt", "_gte", "_lt", "_lte"];
const SEARCHES = ["contains", "starts_with", "ends_with"].flatMap((name) => [`_${name}`, `_i${name}`]);
const LIKES = ["%", "_", "%", "a", "B", "\\%", "\\_", "\\\\", "É", "σ", "ς", "i", "k", "𐐨", ".", "*", "[", "$", "\n"];
// deno-fmt-ignore
const REGEXES = [
  "", "^a", "b$", "^.$", "^..$", "a.b", "a\\.b", "^[a-z]+$", "[^a-z]", "\\d+%", "^\\w*$", "\\W", "\\s", "(?i)é", "\\bb",
  "^(a|A)(b|B)?$", "(a*)*b", "(|a)b", "a{01}", "^a{1,2}", "[[:upper:]]", "\\p{Greek}", "\\\\", "\\$1", "[😀-😎]", "(?m)^b",
];
/** Values that no row has, in other spellings or beyond what Postgres can hold. */
const ODD: Partial<Record<Kind, unknown[]>> = {
  text: ["a\0", "\ud83d"],
  float: [0.1, 1e300],
  time: ["2020-12-31T19:00:00-05:00", "2021-01-01 00:00:00"],
  uuid: ["AAAAAAAA-0000-4000-8000-00000000000A"],
};
const PARTS = ["year", "quarter", "month", "week", "day", "day_of_week", "day_of_year"];
const EXTRACTIONS: Partial<Record<Kind, string[]>> = {
  date: PARTS,
  time: [...PARTS, "hour", "minute", "second", "millisecond"],
};

/** Writes one request's queries. `simple` keeps to what the oracle knows. `@owners` stands for either twin. */
export class QueryWriter {
  constructor(readonly random: Random, readonly sets: Record<string, unknown>[] = [], readonly simple = false) {}

  query(table: Table, depth = 2): any {
    const { random } = this;
    const window = {
      predicate: random.maybe(0.7, () => this.condition([table], depth)),
      // With no order, SQL promises none.
      ...r.orderBy(...random.list(1, 3, () => random.pick([r.asc, r.desc])(this.#sortKey(table)))),
      ...this.#paging(),
    };
    return {
      ...window,
      fields: random.maybe(0.8, () => this.#fields(table, depth)),
      aggregates: random.maybe(0.4, () => this.#aggregates(table)),
      groups: this.simple ? undefined : random.maybe(0.3, () => this.#groups(table)),
    };
  }

  /** Without `follows`, it stays within one row, as a `Predicate` must. */
  condition(scopes: Scopes, depth: number, follows = true): object {
    const { random } = this;
    const [table] = scopes;
    const inner = (to?: Table) => this.condition(to ? [to, ...scopes] : scopes, depth - 1, follows);
    const plain = () => {
      const [name, kind] = this.#column(table);
      return r.compareWith(name, ...this.#test(kind));
    };
    const forms: (() => object)[] = [plain, plain, plain, () => r.isNull(this.#column(table)[0])];
    if (depth > 0) {
      forms.push(() => r.not(inner()), () => random.pick([r.and, r.or, r.or])(...random.list(0, 3, inner)));
    }
    if (this.simple) return random.oneOf(...forms);

    const other = (kind: Kind) => this.#other(scopes, kind, follows ? depth : 0);
    forms.push(() => {
      const [name, kind] = this.#column(table);
      const operators = kind === "text" && follows ? [...ORDERINGS, "_icontains"] : ORDERINGS;
      return r.compareWith(name, random.pick(operators), other(kind));
    });
    if (table === "things") {
      const list = (name: string, comparison: object) => ({
        type: "array_comparison",
        column: r.target(name),
        comparison,
      });
      const within = (type: string, name: Table) => (
        { type: "exists", in_collection: { type, column_name: name }, predicate: random.maybe(0.9, () => inner(name)) }
      );
      forms.push(() =>
        random.oneOf<object>(
          () => r.isNull(random.pick(["main", "tags", "parts"])),
          () => list(random.pick(["tags", "parts"]), { type: "is_empty" }),
          () => list("tags", { type: "contains", value: this.#operand(() => this.#value("text")) }),
          () => list("tags", { type: "contains", value: other("text") }),
          () => r.compareWith("name", "_in", r.target("tags")),
          () => within("nested_collection", "parts"),
          () => within("nested_scalar_collection", "tags"),
        )
      );
    }
    if (depth > 0 && follows && LINKS[table].length > 0) {
      const [link, to] = random.pick(LINKS[table]);
      const unrelated = { type: "unrelated", collection: "@owners", arguments: {} };
      forms.push(
        () => r.exists(link, random.maybe(0.8, () => inner(to))),
        () => ({ type: "exists", in_collection: unrelated, predicate: inner("owners") }),
        () => {
          const [aggregate, kind] = this.#aggregate(to);
          const path = [r.hop(link, random.maybe(0.4, () => inner(to)))];
          return r.compareWith({ type: "aggregate", aggregate, path }, ...this.#test(kind));
        },
      );
    }
    return random.oneOf(...forms);
  }

  #column = (table: Table) => this.random.pick(Object.entries(COLUMNS[table]));

  /** A column of that kind in any scope, or across a relationship from it; a constant if there is none. */
  #other(scopes: Scopes, kind: Kind, depth: number): object {
    const { random } = this;
    const scope = random.below(scopes.length);
    const link = depth > 0 ? random.maybe(0.4, () => random.pick(LINKS[scopes[scope]!])) : undefined;
    const path = link ? [r.hop(link[0], random.maybe(0.6, () => this.condition([link[1], ...scopes], depth - 1)))] : [];
    const names = Object.entries(COLUMNS[link?.[1] ?? scopes[scope]!]).filter(([, other]) => other === kind);
    return names.length > 0
      ? { ...r.target(random.pick(names)[0], path), scope }
      : this.#operand(() => this.#value(kind));
  }

  #value(kind: Kind) {
    const { random } = this;
    if (random.chance(0.05)) return null;
    return random.pick<unknown>(!this.simple && random.chance(0.15) && ODD[kind] || VALUES[kind]);
  }

  #operand(make: () => unknown): object {
    if (this.sets.length === 0 || this.random.chance(0.4)) return { type: "scalar", value: make() };
    const name = `$${Object.keys(this.sets[0]!).length}`;
    for (const set of this.sets) set[name] = make();
    return variable(name);
  }

  #test(kind: Kind): [string, object] {
    const { random } = this;
    const value = () => this.#value(kind);
    const tests: [string[], () => unknown][] = [[ORDERINGS, value], [ORDERINGS, value], [
      ["_in"],
      () => random.list(0, 4, value),
    ]];
    if (kind === "text") {
      tests.push([SEARCHES, value], [["_like", "_ilike"], () => random.list(0, 3, () => random.pick(LIKES)).join("")]);
    }
    if (kind === "text" && !this.simple) tests.push([["_regex"], () => random.pick(REGEXES)]);
    const [operators, make] = random.pick(tests);
    return [random.pick(operators), this.#operand(make)];
  }

  /** With the kind of its result. */
  #aggregate(table: Table): [object, Kind] {
    const [name, kind] = this.#column(table);
    const choices: [object, Kind][] = [
      [r.COUNT, "int"],
      [r.aggregate("count", name), "int"],
      [r.aggregate("distinct", name), "int"],
      [r.aggregate("min", name), kind],
      [r.aggregate("max", name), kind],
    ];
    if (["int", "float", "big"].includes(kind)) {
      choices.push([r.aggregate("sum", name), kind === "float" ? kind : "big"], [r.aggregate("avg", name), "float"]);
    }
    return this.random.pick(choices);
  }

  #aggregates = (table: Table) => ({ ...this.random.list(0, 3, () => this.#aggregate(table)[0]) });

  #paging = () => ({
    limit: this.random.maybe(0.4, () => this.random.below(12)),
    offset: this.random.maybe(0.2, () => this.random.below(4)),
  });

  #sortKey(table: Table): object {
    const { random } = this;
    if (this.simple || table === "parts" || random.chance(0.7)) return r.target(this.#column(table)[0]);
    const [link, to] = random.pick(LINKS[table]);
    const path = [r.hop(link, random.maybe(0.3, () => this.condition([to, table], 0)))];
    return link === "owner"
      ? r.target(this.#column(to)[0], path)
      : { type: "aggregate", aggregate: this.#aggregate(to)[0], path };
  }

  #fields(table: Table, depth: number) {
    const { random } = this;
    const names = random.list(0, 3, () => this.#column(table)[0].split(".")[0]!);
    const { fields } = r.select(...names, ...(table === "parts" ? [] : ["id"]));
    if (this.simple || depth === 0 || table === "parts") return fields;
    const [link, to] = random.pick(LINKS[table]);
    if (random.chance(0.5)) fields[link] = r.related(link, this.query(to, depth - 1));
    if (table === "things" && random.chance(0.3)) {
      fields.tags = column("tags");
      fields.parts = column("parts", { type: "collection", query: this.query("parts", depth - 1) });
    }
    return fields;
  }

  #groups(table: Table) {
    const { random } = this;
    const dimensions = random.list(0, 2, () => {
      if (table === "things" && random.chance(0.2)) return r.dimension("name", undefined, [r.hop("owner")]);
      const [name, kind] = this.#column(table);
      return r.dimension(name, random.maybe(0.7, () => random.pick(EXTRACTIONS[kind] ?? [])));
    });
    const having = () => {
      const [aggregate, kind] = this.#aggregate(table);
      const [operator, value] = this.#test(kind);
      const target = { type: "aggregate", aggregate };
      return random.chance(0.2)
        ? { type: "unary_comparison_operator", operator: "is_null", target }
        : { type: "binary_comparison_operator", target, operator, value };
    };
    const key = dimensions.length > 0 && random.chance(0.5)
      ? { type: "dimension", index: random.below(dimensions.length) }
      : { type: "aggregate", aggregate: this.#aggregate(table)[0] };
    return {
      dimensions,
      aggregates: this.#aggregates(table),
      predicate: random.maybe(0.4, () => random.chance(0.3) ? r.not(having()) : having()),
      ...r.orderBy(random.pick([r.asc, r.desc])(key)),
      ...this.#paging(),
    };
  }
}
