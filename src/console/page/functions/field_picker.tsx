import type { JSX } from "preact";
import { own } from "../../../base/json.ts";
import type { Definitions, Type } from "../../../manifest/types.ts";
import { TypeLink } from "../components/basics.tsx";
import { Button } from "../components/controls.tsx";
import type { PickedField, PickedFields } from "./draft.ts";
import { MemberInputs } from "./form.tsx";
import { MAX_RELATED_ROWS } from "./relations.ts";
import { defaultSelection, pickableFields } from "./selection.ts";

interface PickerProps {
  readonly type: Type;
  readonly types: Definitions;
  readonly role: string;
  readonly selection: PickedFields;
  readonly onSelection: (selection: PickedFields) => void;
}

/** A tree of the result's fields. A branch expands when picked, so recursive types work. */
export function FieldPicker({ type, selection, onSelection, ...rest }: PickerProps): JSX.Element {
  const { types, role } = rest;
  return (
    <ul class="picker">
      {pickableFields(type, types)!.map((field) => {
        const picked = own(selection, field.name);
        const set = (next: PickedField | undefined): void =>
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
                onChange={() => set(picked ? undefined : { fields: defaultSelection(field.type, types, role) })}
              />
              <span class="name">{field.name}</span>
            </label>
            <TypeLink type={field.type} />
            {field.computed && <span class="badge">{field.relation ? "relationship" : "computed"}</span>}
            {picked && field.relation?.many && <span class="hint">the first {MAX_RELATED_ROWS}</span>}
            {picked?.fields && Object.keys(picked.fields).length > 0 && (
              <Button
                class="small"
                aria-label={`Pick none of ${field.name}`}
                onClick={() => set({ ...picked, fields: {} })}
              >
                None
              </Button>
            )}
            {picked && !!field.computed?.arguments.length && (
              <MemberInputs
                members={field.computed.arguments}
                types={types}
                path={[field.name]}
                errors={new Map()}
                value={picked.args ?? {}}
                onValue={(args) => set({ ...picked, args })}
              />
            )}
            {picked && pickableFields(field.type, types) && (
              <FieldPicker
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
