import type { JSX } from "preact";
import type { Definitions, FunctionSpec } from "../../../manifest/types.ts";
import { Button, Dropdown } from "../components/controls.tsx";
import { formatInline } from "../json.ts";
import { filterOperators, plainColumns } from "./call.ts";
import type { FilterDraft } from "./draft.ts";
import { isTimeScalar, ScalarInput } from "./inputs.tsx";
import { describeLeaf, type Leaf, parseScalarText } from "./values.ts";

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
              onValue={(operator) =>
                set({ operator, ...(filter.operator === "_in" && { text: filter.text.split(",")[0]!.trim() }) })}
            />
            <FilterValue
              key={`${filter.column} ${filters.length}`}
              label={`Value of filter ${i + 1}`}
              filter={filter}
              leaf={describeLeaf(field.type, types)!}
              onText={(text) => set({ text })}
            />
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

/** An empty value is the empty string for a text column. For any other it blocks the run. */
function FilterValue(
  { label, filter: { operator, text }, leaf, onText }: {
    label: string;
    filter: FilterDraft;
    leaf: Leaf;
    onText: (text: string) => void;
  },
): JSX.Element | null {
  if (operator.endsWith("_null")) return null;
  if (operator === "_in") {
    return (
      <>
        <input
          type="text"
          required
          aria-label={label}
          placeholder="a, b, c"
          value={text}
          onInput={(event) => onText(event.currentTarget.value)}
        />
        {isTimeScalar(leaf.scalar) && <span class="hint">UTC, unless a time has an offset</span>}
      </>
    );
  }
  const isText = leaf.scalar === "string" && !leaf.choices;
  return (
    <ScalarInput
      leaf={leaf}
      value={text === "" ? undefined : parseScalarText(text, leaf.scalar)}
      onValue={(value) => onText(formatInline(value))}
      attributes={{ "aria-label": label, required: !isText, placeholder: isText ? "The empty string" : "Value" }}
    />
  );
}
