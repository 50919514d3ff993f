// Requests that are never the same twice, so that every cache is churned.
import * as r from "../collections/requests.ts";
import { column, object } from "../support/client.ts";

const COLUMNS = ["id", "parent", "name", "price"];

export class Shapes {
  #state: number;
  #serial = 0;

  constructor(seed: number) {
    this.#state = seed >>> 0;
  }

  below(bound: number) {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return Math.floor(this.#state / 2 ** 32 * bound);
  }

  pick<T>(choices: readonly T[]) {
    return choices[this.below(choices.length)]!;
  }

  name() {
    return `n${this.#serial++}_${this.below(1e9)}`;
  }

  columns(): Record<string, unknown> {
    return Object.fromEntries(
      Array.from({ length: 1 + this.below(8) }, () => [this.name(), column(this.pick(COLUMNS))]),
    );
  }

  selection(depth = this.below(4)): object {
    return object({ ...this.columns(), ...depth > 0 && { [this.name()]: column("next", this.selection(depth - 1)) } });
  }

  predicate(link: string, depth = 2): object {
    const inner = () => this.predicate(link, depth - 1);
    return this.pick([
      () => r.compare("price", this.pick(["_gt", "_lt"]), this.below(5000) / 100),
      () => r.compare("id", "_in", Array.from({ length: this.below(30) }, () => this.below(200))),
      () => r.compare("name", this.pick(["_like", "_ilike"]), `%${this.below(1e4)}_%`),
      () => r.compare("name", "_regex", `m (${this.below(200)}|${this.name()})+$`),
      ...depth > 0
        ? [
          () => r.and(inner(), inner()),
          () => r.or(inner(), inner()),
          () => r.not(inner()),
          () => r.exists(link, inner()),
        ]
        : [],
    ])();
  }

  rows() {
    const [from, to, link] = [this.pick(["inMemory", "inSql"]), this.pick(["inMemory", "inSql"]), this.name()];
    const query = {
      fields: { ...this.columns(), ...this.below(2) && { [this.name()]: r.related(link, { fields: this.columns() }) } },
      aggregates: this.below(3) ? undefined : { [this.name()]: r.COUNT, [this.name()]: r.aggregate("max", "price") },
      predicate: this.predicate(link),
      ...r.orderBy(this.pick([r.asc, r.desc])(this.pick(COLUMNS))),
      limit: 1 + this.below(50),
    };
    return r.request(from, query, { [link]: r.relationship("object", to, { parent: "id" }) });
  }
}
