// Says what a result does not show.
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { own } from "../../../base/json.ts";
import type { Definitions, Type } from "../../../manifest/types.ts";
import { Button } from "../components/controls.tsx";
import { isJsonRecord } from "../json.ts";
import type { ConsoleCall } from "./call.ts";
import { pickableFields, type ResolvedField } from "./selection.ts";

type Path = readonly string[];

const MAX_NAMED = 6;

/** `empty` are objects in the result with no field picked. `unpicked` are the missing fields of the other objects. */
function findOmitted(
  { spec, chosen }: ConsoleCall,
  value: unknown,
  types: Definitions,
): { empty: Path[]; unpicked: Set<string> } {
  const [empty, unpicked] = [[] as Path[], new Set<string>()];
  const visit = (type: Type, chosen: readonly ResolvedField[] | undefined, values: unknown[], path: Path): void => {
    const objects = values.flat(Infinity).filter(isJsonRecord);
    const fields = pickableFields(type, types);
    if (!chosen || !fields?.length || objects.length === 0) return;
    if (chosen.length === 0 && fields.some(({ computed }) => !computed)) return void empty.push(path);
    for (const { name } of fields) if (!chosen.some(({ field }) => field.name === name)) unpicked.add(name);
    for (const { field, children } of chosen) {
      visit(field.type, children, objects.map((object) => own(object, field.name)), [...path, field.name]);
    }
  };
  visit(spec.result, chosen, [value], []);
  return { empty, unpicked };
}

function listSome(names: readonly string[]): string {
  const rest = names.length - MAX_NAMED;
  return names.slice(0, MAX_NAMED).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}

export function OmittedFields(
  { call, value, types, onPick }: {
    call: ConsoleCall;
    value: unknown;
    types: Definitions;
    onPick: (paths: readonly Path[]) => void;
  },
): JSX.Element {
  const { empty, unpicked } = useMemo(() => findOmitted(call, value, types), [call, types]);
  return (
    <>
      {empty.length > 0 && (
        <p class="bar hint warn notice">
          Left out, and shown as {"{}"}: {listSome(empty.map((path) => path.join(".") || "the whole value"))}.
          <Button class="small" onClick={() => onPick(empty)}>
            {call.spec.kind === "procedure" ? "Pick them for the next run" : "Fetch them"}
          </Button>
        </p>
      )}
      {unpicked.size > 0 && <p class="hint notice">Not picked under Fields: {listSome([...unpicked])}.</p>}
    </>
  );
}
