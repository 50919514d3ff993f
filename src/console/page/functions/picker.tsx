import type { JSX } from "preact";
import type { Definitions, Type } from "../../../manifest/types.ts";
import { own } from "../../../text/json.ts";
import { TypeLink } from "../parts/basics.tsx";
import type { Picked, Selection } from "./draft.ts";
import { Members } from "./form.tsx";
import { MOST_RELATED } from "./relations.ts";
import { fieldsOf, usualSelection } from "./selection.ts";

interface PickerProps {
  readonly type: Type;
  readonly types: Definitions;
  readonly role: string;
  readonly selection: Selection;
  readonly onSelection: (selection: Selection) => void;
}

/** A tree of the result's fields. A branch opens when it is picked, so a recursive type goes as deep as one likes. */
export function Picker({ type, selection, onSelection, ...rest }: PickerProps): JSX.Element {
  const { types, role } = rest;
  return (
    <ul class="picker">
      {fieldsOf(type, types)!.map((field) => {
        const picked = own(selection, field.name);
        const set = (next: Picked | undefined): void =>
          onSelection(
            next
              ? { ...selection, [field.name]: next }
              : Object.fromEntries(Object.entries(selection).filter(([name]) => name !== field.name)),
          );
        return (
          <li key={field.name}>
            <label title={field.description}>
              <input
                type="checkbox"
                checked={!!picked}
                onChange={() => set(picked ? undefined : { fields: usualSelection(field.type, types, role) })}
              />
              <span class="name">{field.name}</span>
            </label>
            <TypeLink type={field.type} />
            {field.computed && <span class="badge">{field.relation ? "relationship" : "computed"}</span>}
            {picked && field.relation?.many && <span class="hint">the first {MOST_RELATED}</span>}
            {picked?.fields && Object.keys(picked.fields).length > 0 && (
              <button
                type="button"
                class="small"
                aria-label={`Pick none of ${field.name}`}
                onClick={() => set({ ...picked, fields: {} })}
              >
                None
              </button>
            )}
            {picked && !!field.computed?.arguments.length && (
              <Members
                members={field.computed.arguments}
                types={types}
                path={[field.name]}
                faults={new Map()}
                value={picked.args ?? {}}
                onValue={(args) => set({ ...picked, args })}
              />
            )}
            {picked && fieldsOf(field.type, types) && (
              <Picker
                {...rest}
                type={field.type}
                selection={picked.fields ?? {}}
                onSelection={(fields) => set({ ...picked, fields })}
              />
            )}
          </li>
        );
      })}
    </ul>
  );
}
