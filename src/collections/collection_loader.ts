import { type JsonObject, put } from "../base/json.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { asString } from "../base/request_shape.ts";
import { valueKey } from "../base/value_key.ts";
import { UnprocessableContent } from "../library/errors.ts";
import { FORWARDED_HEADERS } from "../manifest/session.ts";
import type { FunctionSpec } from "../manifest/types.ts";
import { isNullable } from "../manifest/walk.ts";
import { literalOf, variableOf } from "../selection/argument_reader.ts";
import type { StoredType } from "./column_type.ts";
import { runningCollection } from "./fetched_columns.ts";
import { FetchedRows } from "./fetched_rows.ts";
import type { QueryPlanner } from "./plan/planner.ts";
import type { Join } from "./plan/query.ts";
import { NO_ROWS, type RowSource } from "./row_source.ts";
import type { TimeSlicer } from "./time_slicer.ts";
import { type PageReader, toRowSource } from "./to_row_source.ts";

/** Each call decodes its own copy of its arguments, so a long one is multiplied by the number of calls. */
const MAX_REPEATED_ARGUMENT_LENGTH = 32_000_000;
const SHORT_ARGUMENT_LENGTH = 256;

export type VariableSets = readonly (JsonObject | undefined)[];

/** Calls a function once for each set of JSON arguments. `consume` runs within the call's deadline. */
export type CallFunction = <T>(
  spec: FunctionSpec,
  argumentSets: readonly JsonObject[],
  consume: (result: unknown, index: number) => MaybePromise<T>,
) => Promise<T[]>;

interface Batch {
  readonly row: Join["row"];
  readonly calls: CollectionCall[];
  loading?: Promise<unknown>;
}

export interface CollectionCall {
  /** Set once the call has returned. */
  source?: RowSource;
  readonly arguments: JsonObject;
  /** The variable sets that asked for it. Tracked only while its collection has a page reader. */
  readonly sets?: Set<number>;
  load(): Promise<unknown>;
}

/** The arguments of a join that do not come from a row, in one variable set. */
interface SharedArguments {
  readonly values: JsonObject;
  readonly length: number;
  /** By the values of the arguments that come from a row. */
  readonly calls: Map<string, CollectionCall>;
}

/** Batches and caches a request's collection calls, by arguments. */
export class CollectionLoader {
  /** While a collection has one, its iterables are read only as far as that asks. */
  readonly pageReaders: Map<FunctionSpec, (sets: readonly number[]) => PageReader> = new Map();
  /** By `ColumnRef.origin`. */
  readonly storedTypes: Map<string, StoredType> = new Map();
  readonly #byJoin = new Map<JsonObject, (set: number) => SharedArguments>();
  readonly #calls = new Map<FunctionSpec, Map<string, Map<string, CollectionCall>>>();
  readonly #literalIds = new Map<string, number>();
  readonly #pending = new Map<FunctionSpec, Batch>();
  #repeatedLength = 0;

  constructor(
    readonly call: CallFunction,
    readonly sets: VariableSets,
    readonly slicer: TimeSlicer,
    readonly planner: QueryPlanner,
  ) {}

  /** `rowArguments` has the JSON values of the arguments that come from the parent row. */
  request(join: Join, set: number, rowArguments: readonly unknown[]): CollectionCall {
    let sharedIn = this.#byJoin.get(join.arguments);
    if (!sharedIn) this.#byJoin.set(join.arguments, sharedIn = this.#readArguments(join));
    const shared = sharedIn(set);
    const key = rowArguments.length === 0 ? "" : valueKey(rowArguments);
    let call = shared.calls.get(key);
    if (!call) shared.calls.set(key, call = this.#createCall(join, shared, rowArguments));
    call.sets?.add(set);
    return call;
  }

  /** Starts the calls that have been requested. */
  dispatch(): void {
    const batches = [...this.#pending];
    this.#pending.clear();
    for (const [target, batch] of batches) {
      batch.loading = this.#run(target, batch);
      batch.loading.catch(() => {}); // Avoid an unhandled rejection if another batch fails first.
    }
  }

  /** Drops a join's page reader, and its cached calls, whose rows may be incomplete. */
  endPage(join: Join): void {
    this.pageReaders.delete(join.target);
    this.#byJoin.delete(join.arguments);
    this.#calls.delete(join.target);
  }

  async #run(target: FunctionSpec, { row, calls }: Batch): Promise<void> {
    const reader = this.pageReaders.get(target);
    const fetched = new FetchedRows(row, this.planner, this.storedTypes, this.slicer);
    const consume = async (result: unknown, i: number): Promise<RowSource> => {
      let isPaged = false;
      // A page is filtered while it is read, so it cannot wait for the types until the end.
      const readPage: PageReader | undefined = reader && ((read) => {
        isPaged = true;
        return reader([...calls[i]!.sets!])(async (count) => await fetched.add(await read(count)));
      });
      const source = await toRowSource(result, target, this.slicer, readPage);
      if (source.kind !== "rows" || isPaged || fetched.columns.isEmpty || target.kind !== "collection") return source;
      return { kind: "rows", rows: await fetched.add(source.rows) };
    };
    const argumentSets = calls.map((call) => call.arguments);
    const sources = await runningCollection.run(fetched.columns, () => this.call(target, argumentSets, consume))
      .finally(() => fetched.columns.release());
    calls.forEach((call, i) => call.source = sources[i]);
  }

  #createCall(join: Join, shared: SharedArguments, rowArguments: readonly unknown[]): CollectionCall {
    const { target } = join;
    if (shared.length > SHORT_ARGUMENT_LENGTH) this.#countRepeated(target, shared.length);
    const values = { ...shared.values };
    join.rowArguments.forEach(({ argument }, i) => put(values, argument, rowArguments[i]));
    // The engine sends null join keys, which match no rows.
    const isUnrelated = target.arguments.some(({ name, type }) =>
      values[name] === null && !isNullable(type) && type.kind !== "any" &&
      (join.arguments[name] as JsonObject | undefined)?.type !== "literal"
    );
    if (isUnrelated) return { source: NO_ROWS, arguments: values, load: () => Promise.resolve() };
    const batch = this.#pending.get(target) ?? this.#pending.set(target, { row: join.row, calls: [] }).get(target)!;
    const load = (): Promise<unknown> => (batch.loading || this.dispatch(), batch.loading!);
    const call = { arguments: values, sets: this.pageReaders.has(target) ? new Set<number>() : undefined, load };
    batch.calls.push(call);
    return call;
  }

  #countRepeated({ name }: FunctionSpec, length: number): void {
    if ((this.#repeatedLength += length) <= MAX_REPEATED_ARGUMENT_LENGTH) return;
    throw new UnprocessableContent(
      `The calls of ${name} repeat more argument text than the limit of ${MAX_REPEATED_ARGUMENT_LENGTH} characters; ` +
        "shorten its arguments, or ask for fewer rows",
    );
  }

  #readArguments({ target, arguments: args, rowArguments }: Join): (set: number) => SharedArguments {
    const entries = (Object.entries(args) as [string, JsonObject][]).filter(([name]) => name !== FORWARDED_HEADERS)
      .sort(([a], [b]) => a < b ? -1 : 1);
    const variables = entries.filter(([, { type }]) => type === "variable")
      .map(([argument, { name }]) => [argument, asString(name, "a variable's name")] as const);
    const literals = Object.fromEntries(
      entries.filter(([, { type }]) => type !== "variable").map(([name, source]) => [name, literalOf(source)]),
    );
    const signature = entries.length + rowArguments.length === 0
      ? ""
      : valueKey([literals, variables.map(([argument]) => argument), rowArguments.map(({ argument }) => argument)]);
    // Keep long literals out of each variable set's cache key.
    const id = this.#literalIds.get(signature) ?? this.#literalIds.set(signature, this.#literalIds.size).size - 1;
    const byKey = this.#calls.get(target) ?? this.#calls.set(target, new Map()).get(target)!;
    const bySet: SharedArguments[] = [];
    const create = (set: number): SharedArguments => {
      const values = variables.map(([, name]) => variableOf(this.sets[set], name));
      const key = `${id}${values.length === 0 ? "" : valueKey(values)}`;
      return {
        values: { ...literals, ...Object.fromEntries(variables.map(([argument], i) => [argument, values[i]])) },
        length: signature.length + (rowArguments.length > 0 ? key.length : 0),
        calls: byKey.get(key) ?? byKey.set(key, new Map()).get(key)!,
      };
    };
    return (set) => bySet[variables.length === 0 ? 0 : set] ??= create(set);
  }
}
