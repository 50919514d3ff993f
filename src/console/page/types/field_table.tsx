import type { JSX } from "preact";
import type { Field } from "../../../manifest/types.ts";
import { DataTable, DocComment, TypeLink } from "../components/basics.tsx";
import { nodeId } from "./schema_graph.ts";

export function FieldTable({ fields }: { fields: readonly Field[] }): JSX.Element {
  const columns = {
    Name: ({ name }: Field) => <code>{name}</code>,
    Type: ({ type }: Field) => <TypeLink type={type} />,
    Notes: fieldNotes,
  };
  return <DataTable label="Fields" rows={fields} columns={columns} />;
}

const fieldNotes = (field: Field): JSX.Element => (
  <div class="wrap">
    {field.computed && <span class="badge">computed</span>}
    {field.roles && <span class="badge">only {field.roles.join(", ")}</span>}
    {field.references?.map(({ name, to }) =>
      to.kind === "model"
        ? <span key={name} class="badge">{name} → {to.name}.{to.member}</span>
        : <a key={name} class="badge" href={nodeId("function", to.name)}>{name} → {to.name}.{to.member}</a>
    )}
    <DocComment of={field} />
  </div>
);
