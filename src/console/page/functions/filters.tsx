import type { JSX } from "preact";
import type { Definitions, FunctionSpec } from "../../../manifest/types.ts";
import { Button, Dropdown } from "../components/controls.tsx";
import { formatInline } from "../json.ts";
import { filterOperators, plainColumns } from "./call.ts";
import type { FilterDraft } from "./draft.ts";
import { ScalarInput } from "./inputs.tsx";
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
  const fresh = (column: string): FilterDraft => ({ column, operator: "_eq", texts: [""] });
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
              onValue={(operator) => set({ operator, texts: filter.texts.slice(0, 1) })}
            />
            <FilterValues
              key={`${filter.column} ${filters.length}`}
              name={`filter ${i + 1}`}
              filter={filter}
              leaf={describeLeaf(field.type, types)!}
              onTexts={(texts) => set({ texts })}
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

/** "is one of" has a control for each value, so that a value can hold any character. */
function FilterValues(
  { name, filter: { operator, texts }, leaf, onTexts }: {
    name: string;
    filter: FilterDraft;
    leaf: Leaf;
    onTexts: (texts: readonly string[]) => void;
  },
): JSX.Element | null {
  if (operator.endsWith("_null")) return null;
  if (operator !== "_in") {
    return <FilterValue label={`Value of ${name}`} text={texts[0]!} leaf={leaf} onText={(text) => onTexts([text])} />;
  }
  const pasteLines = (event: ClipboardEvent, i: number): void => {
    const items = event.clipboardData?.getData("text").split(/[\r\n]+/).filter(Boolean) ?? [];
    if (items.length < 2 || texts[i] !== "") return;
    event.preventDefault();
    onTexts(texts.toSpliced(i, 1, ...items));
  };
  return (
    <>
      {texts.map((text, i) => (
        <span
          class="bar"
          key={`${i} of ${texts.length}`}
          onPaste={(event) => pasteLines(event, i)}
        >
          <FilterValue
            label={`Value ${i + 1} of ${name}`}
            text={text}
            leaf={leaf}
            onText={(text) => onTexts(texts.with(i, text))}
          />
          {texts.length > 1 && (
            <Button
              class="small"
              aria-label={`Remove value ${i + 1} of ${name}`}
              onClick={() => onTexts(texts.toSpliced(i, 1))}
            >
              ×
            </Button>
          )}
        </span>
      ))}
      <Button class="small" aria-label={`Add a value to ${name}`} onClick={() => onTexts([...texts, ""])}>
        Add a value
      </Button>
    </>
  );
}

/** An empty value is the empty string for a text column. For any other it blocks the run. */
function FilterValue(
  { label, text, leaf, onText }: { label: string; text: string; leaf: Leaf; onText: (text: string) => void },
): JSX.Element {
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
