// Postgres settings that are local to a transaction, so that none outlives it on a pooled connection.
import { quote } from "../../base/describe.ts";
import { InternalServerError } from "../../library/errors.ts";
import type { SqlStatement } from "./backend.ts";

/** Values by lower-case name. */
export type DatabaseSettings = ReadonlyMap<string, string>;

/** Those of a database that has no `settings`, and of `db()`. */
export const NO_SETTINGS: DatabaseSettings = new Map();

/** Those of the product's own statements, such as `emit`'s, which run as the login role. */
export const INTERNAL_SETTINGS: DatabaseSettings = new Map();

/** A mistake here must not fall back to the login role, which row-level security may not bind. */
export function checkSettings(given: unknown): DatabaseSettings {
  if (typeof given !== "object" || given === null || (given.constructor ?? Object) !== Object) {
    const hint = given instanceof Promise ? ", not a promise. Look values up in middleware, and use ctx.locals" : "";
    throw new InternalServerError(`The settings function of database() must return a plain object${hint}`);
  }
  return new Map(
    Object.entries(given).map(([name, value]) => {
      if (!["string", "number", "bigint", "boolean"].includes(typeof value)) {
        const found = value === null || value === undefined ? value : `of type ${typeof value}`;
        throw new InternalServerError(`The database setting ${quote(name)} is ${found}. It must be a string`);
      }
      return [name.toLowerCase(), String(value)];
    }),
  );
}

/** Puts `settings` in force, and resets the `stale` ones. Names and values are parameters, never SQL. */
export function settingsStatement(settings: DatabaseSettings, stale: readonly string[] = []): SqlStatement | undefined {
  // The role is given up first and taken last, since it may lack the right to change the others.
  const changes: [string, string | null][] = [
    ...stale.includes("role") ? [["role", null] as [string, null]] : [],
    ...stale.filter((name) => name !== "role" && !settings.has(name)).map((name): [string, null] => [name, null]),
    ...[...settings].sort(([a], [b]) => Number(a === "role") - Number(b === "role")),
  ];
  if (changes.length === 0) return undefined;
  const calls = changes.map((_, i) => `pg_catalog.set_config($${2 * i + 1}, $${2 * i + 2}, true)`);
  return { text: `select ${calls.join(", ")}`, values: changes.flat() };
}

/** These read no table, and some must come before any query, or work in an aborted transaction. */
const TRANSACTION_CONTROL = /^(?:\/\* [^*]* \*\/)?\s*(?:rollback|release|savepoint|set\s+transaction)\b[^;]*;?\s*$/i;

const ENDS_TRANSACTION =
  /(?:^(?:\/\* [^*]* \*\/)?\s*end|(?:^|;|\*\/)\s*(?:commit|abort|rollback(?!\s+(?:\w+\s+)?to\b)))\b/i;

/** Tracks the settings of one transaction, whose statements may each want different ones. */
export class TransactionSettings {
  readonly #changed = new Set<string>();
  /** Unknown after a rollback to a savepoint. */
  #current: DatabaseSettings | undefined = NO_SETTINGS;
  #forCommit = NO_SETTINGS;
  #wasEndedBySql = false;

  /** What must be sent before `statement`, if anything. */
  before({ text, settings }: SqlStatement): SqlStatement | undefined {
    this.#wasEndedBySql ||= ENDS_TRANSACTION.test(text);
    if (this.#wasEndedBySql && settings?.size) {
      throw new InternalServerError(
        "A database with settings cannot be used with a raw commit or rollback, which would drop them. Use transaction()",
      );
    }
    if (this.#changed.size === 0 && !settings?.size) return undefined;
    const change = settings && !TRANSACTION_CONTROL.test(text) ? this.#switchTo(settings) : undefined;
    if (/\brollback\b/i.test(text)) this.#current = undefined;
    return change;
  }

  /** Deferred triggers run at the commit, and must see the settings of the user's last statement. */
  beforeCommit(): SqlStatement | undefined {
    return this.#switchTo(this.#forCommit);
  }

  #switchTo(wanted: DatabaseSettings): SqlStatement | undefined {
    if (wanted !== INTERNAL_SETTINGS) this.#forCommit = wanted;
    const current = this.#current;
    if (current?.size === wanted.size && wanted.entries().every(([name, value]) => current.get(name) === value)) {
      return undefined;
    }
    const change = settingsStatement(wanted, [...this.#changed]);
    for (const name of wanted.keys()) this.#changed.add(name);
    this.#current = wanted;
    return change;
  }
}
