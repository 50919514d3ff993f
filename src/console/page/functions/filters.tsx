import type { JSX } from "preact";
import type { Definitions, FunctionSpec } from "../../../manifest/types.ts";
import { Button, Dropdown } from "../components/controls.tsx";
import { filterOperators, plainColumns } from "./call.ts";
import type { FilterDraft } from "./draft.ts";
import { describeLeaf } from "./values.ts";

const OPERATOR_LABELS: Readonly<Record<string, string>> = {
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

export function FilterEditor(
  { spec, types, filters, onFilters }: {
    spec: FunctionSpec;
    types: Definitions;
    filters: readonly FilterDraft[];
    onFilters: (filters: FilterDraft[]) => void;
  },
): JSX.Element {
  const columns = plainColumns(spec, types);
  const fresh = (column: string): FilterDraft => ({ column, operator: "_eq", text: "" });
  return (
    <div class="filters">
      {filters.map((filter, i) => {
        const field = columns.find(({ name }) => name === filter.column);
        if (!field) return null;
        const set = (change: Partial<FilterDraft>): void => onFilters(filters.with(i, { ...filter, ...change }));
        const choices = filter.operator === "_in" ? undefined : describeLeaf(field.type, types)!.choices;
        const text = {
          "aria-label": `Value of filter ${i + 1}`,
          value: filter.text,
          onInput: ({ currentTarget }: { currentTarget: { value: string } }) => set({ text: currentTarget.value }),
        };
        return (
          <div class="bar" key={i}>
            <Dropdown
              label={`Column of filter ${i + 1}`}
              value={filter.column}
              options={columns.map(({ name }) => name)}
              onValue={(column) => set(fresh(column))}
            />
            <Dropdown
              label={`Operator of filter ${i + 1}`}
              value={filter.operator}
              options={filterOperators(field, types).map((
                name,
              ) => [name, OPERATOR_LABELS[name] ?? name.replaceAll("_", " ").trim()])}
              onValue={(operator) => set({ operator })}
            />
            {filter.operator.endsWith("_null") ? null : choices
              ? (
                <select {...text}>
                  <option value="">—</option>
                  {choices.map((choice) => <option key={choice} value={String(choice)}>{String(choice)}</option>)}
                </select>
              )
              : <input {...text} type="text" placeholder={filter.operator === "_in" ? "a, b, c" : "Value"} />}
            <Button
              class="small"
              aria-label={`Remove filter ${i + 1}`}
              onClick={() => onFilters(filters.toSpliced(i, 1))}
            >
              Remove
            </Button>
          </div>
        );
      })}
      <Button
        class="small"
        disabled={columns.length === 0}
        onClick={() => onFilters([...filters, fresh(columns[0]!.name)])}
      >
        Add a filter
      </Button>
    </div>
  );
}
