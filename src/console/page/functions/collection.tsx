// A collection's filters and its table. The connector does the filtering, sorting and paging.
import type { JSX } from "preact";
import type { Definitions, FunctionSpec } from "../../../manifest/types.ts";
import { type JsonObject, own } from "../../../text/json.ts";
import { inline } from "../json.ts";
import { Empty, Pager } from "../parts/basics.tsx";
import { type Draft, type Filter, PAGE_SIZES } from "./draft.ts";
import { type Call, operatorsOf, plainColumns } from "./request.ts";
import { leafOf } from "./values.ts";

const WORDS: Readonly<Record<string, string>> = {
  _eq: "is",
  _neq: "is not",
  _in: "is one of",
  _gt: ">",
  _gte: "≥",
  _lt: "<",
  _lte: "≤",
  _icontains: "contains (any case)",
  _istarts_with: "starts with (any case)",
  _iends_with: "ends with (any case)",
  _ilike: "like (any case)",
  _regex: "matches",
};
const LONGEST_CELL = 300;

export function Filters(
  { spec, types, filters, onFilters }: {
    spec: FunctionSpec;
    types: Definitions;
    filters: readonly Filter[];
    onFilters: (filters: Filter[]) => void;
  },
): JSX.Element {
  const columns = plainColumns(spec, types);
  const fresh = (column: string): Filter => ({ column, operator: "_eq", text: "" });
  return (
    <div class="filters">
      {filters.map((filter, i) => {
        const field = columns.find(({ name }) => name === filter.column);
        if (!field) return null;
        const set = (change: Partial<Filter>): void => onFilters(filters.with(i, { ...filter, ...change }));
        const choices = filter.operator === "_in" ? undefined : leafOf(field.type, types)!.choices;
        const text = {
          "aria-label": `Value of filter ${i + 1}`,
          value: filter.text,
          onInput: ({ currentTarget }: { currentTarget: { value: string } }) => set({ text: currentTarget.value }),
        };
        return (
          <div class="bar" key={i}>
            <select
              aria-label={`Column of filter ${i + 1}`}
              value={filter.column}
              onChange={(event) => set(fresh(event.currentTarget.value))}
            >
              {columns.map(({ name }) => <option key={name} value={name}>{name}</option>)}
            </select>
            <select
              aria-label={`Operator of filter ${i + 1}`}
              value={filter.operator}
              onChange={(event) => set({ operator: event.currentTarget.value })}
            >
              {operatorsOf(field, types).map((name) => (
                <option key={name} value={name}>{WORDS[name] ?? name.replaceAll("_", " ").trim()}</option>
              ))}
            </select>
            {filter.operator.endsWith("_null") ? null : choices
              ? (
                <select {...text}>
                  <option value="">—</option>
                  {choices.map((choice) => <option key={choice} value={String(choice)}>{String(choice)}</option>)}
                </select>
              )
              : <input {...text} type="text" placeholder={filter.operator === "_in" ? "a, b, c" : "Value"} />}
            <button
              type="button"
              class="small"
              aria-label={`Remove filter ${i + 1}`}
              onClick={() => onFilters(filters.toSpliced(i, 1))}
            >
              Remove
            </button>
          </div>
        );
      })}
      <button
        type="button"
        class="small"
        disabled={columns.length === 0}
        onClick={() => onFilters([...filters, fresh(columns[0]!.name)])}
      >
        Add a filter
      </button>
    </div>
  );
}

/** `call` is the one that gave `rows`. A change runs the query again. */
export function Rows(
  { call, rows, hasMore, types, onChange }: {
    call: Call;
    rows: readonly JsonObject[];
    hasMore: boolean;
    types: Definitions;
    onChange: (change: Partial<Draft>) => void;
  },
): JSX.Element {
  const { order, offset, limit } = call;
  const sortable = new Set(plainColumns(call.spec, types).map(({ name }) => name));
  const columns = call.chosen!.map(({ field }) => field.name);
  const sort = (column: string): void =>
    onChange({
      offset: 0,
      order: order?.column !== column
        ? { column, isDescending: false }
        : order.isDescending
        ? undefined
        : { column, isDescending: true },
    });
  if (rows.length === 0 && offset === 0) {
    return (
      <Empty title="No rows">
        {call.predicate ? "No row passes the filters." : "The collection is empty for this caller."}
      </Empty>
    );
  }
  return (
    <>
      <div class="scroll rows" tabIndex={0} role="region" aria-label="Rows">
        <table>
          <thead>
            <tr>
              {columns.map((name) => (
                <th
                  key={name}
                  scope="col"
                  aria-sort={order?.column !== name ? undefined : order.isDescending ? "descending" : "ascending"}
                >
                  {sortable.has(name) ? <button type="button" onClick={() => sort(name)}>{name}</button> : name}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((row, i) => (
              <tr key={i}>
                {columns.map((name) => {
                  const text = inline(own(row, name)).slice(0, LONGEST_CELL);
                  return <td key={name} class={own(row, name) === null ? "hint" : undefined} title={text}>{text}</td>;
                })}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <div class="bar">
        <select
          aria-label="Rows a page"
          value={limit}
          onChange={(event) => onChange({ limit: Number(event.currentTarget.value), offset: 0 })}
        >
          {PAGE_SIZES.map((size) => <option key={size} value={size}>{size} a page</option>)}
        </select>
        <Pager
          offset={offset}
          shown={rows.length}
          size={limit}
          hasMore={hasMore}
          onOffset={(offset) => onChange({ offset })}
        />
      </div>
    </>
  );
}
