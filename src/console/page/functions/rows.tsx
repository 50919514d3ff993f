// A collection's table. The connector does the sorting and paging.
import type { JSX } from "preact";
import { type JsonObject, own } from "../../../base/json.ts";
import type { Definitions } from "../../../manifest/types.ts";
import { EmptyState, Pager } from "../components/basics.tsx";
import { JsonBlock } from "../components/code.tsx";
import { Button, Dropdown } from "../components/controls.tsx";
import { formatInline } from "../json.ts";
import { type ConsoleCall, plainColumns } from "./call.ts";
import { type CallDraft, PAGE_SIZES, useRowsAsJson } from "./draft.ts";

const MAX_CELL_LENGTH = 300;
const truncate = (text: string): string => text.length > MAX_CELL_LENGTH ? `${text.slice(0, MAX_CELL_LENGTH)}…` : text;

/** `call` is the one that gave `rows`. A change runs the query again. */
export function RowTable(
  { call, rows, hasMore, types, onChange }: {
    call: ConsoleCall;
    rows: readonly JsonObject[];
    hasMore: boolean;
    types: Definitions;
    onChange: (change: Partial<CallDraft>) => void;
  },
): JSX.Element {
  const [isJson, setJson] = useRowsAsJson(call.spec.name);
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
      <EmptyState title="No rows">
        {call.predicate ? "No row passes the filters." : "The collection is empty for this caller."}
      </EmptyState>
    );
  }
  return (
    <>
      {rows.length === 0 && <EmptyState title="No rows on this page">There are at most {offset} rows.</EmptyState>}
      {isJson && (
        <div class="rows-json">
          <JsonBlock value={rows} />
        </div>
      )}
      <div class="scroll rows" tabIndex={0} role="region" aria-label="Rows" hidden={isJson}>
        <table>
          <thead>
            <tr>
              {columns.map((name) => (
                <th
                  key={name}
                  scope="col"
                  aria-sort={order?.column !== name ? undefined : order.isDescending ? "descending" : "ascending"}
                >
                  {sortable.has(name) ? <Button onClick={() => sort(name)}>{name}</Button> : name}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((row, i) => (
              <tr key={i}>
                {columns.map((name) => {
                  const text = truncate(formatInline(own(row, name)));
                  return <td key={name} class={own(row, name) === null ? "hint" : undefined} title={text}>{text}</td>;
                })}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <div class="bar">
        <Dropdown
          label="Rows per page"
          value={`${limit}`}
          options={PAGE_SIZES.map((size) => [`${size}`, `${size} per page`])}
          onValue={(size) => onChange({ limit: Number(size), offset: 0 })}
        />
        <label class="hint">
          <input type="checkbox" checked={isJson} onChange={() => setJson(!isJson)} /> Rows as JSON
        </label>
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
