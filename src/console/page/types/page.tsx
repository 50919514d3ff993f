import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Definition, Field } from "../../../manifest/types.ts";
import { childrenOf } from "../../../manifest/walk.ts";
import { own } from "../../../text/json.ts";
import type { Description } from "../../contract.ts";
import { counted } from "../format.ts";
import { Docs, Empty, Table, TypeLink } from "../parts/basics.tsx";
import { IndexList } from "../parts/index_list.tsx";
import { Graph } from "../parts/on_demand.ts";
import { href, type Route } from "../route.ts";
import { around, idOf, modelOf, startOf } from "./model.ts";

export function TypesPage(
  { route: { path: [, kind, name] }, description: { manifest } }: { route: Route; description: Description },
): JSX.Element {
  const model = useMemo(() => modelOf(manifest), [manifest]);
  const id = kind && name ? idOf(kind, name) : startOf(model);
  const node = model.nodes.find((node) => node.id === id);
  const isType = (id: string): boolean => id.startsWith(idOf("type", ""));
  const items = model.nodes.filter(({ id, href }) => id === href).map(({ id, title }) => ({
    name: title,
    href: id,
    group: isType(id) ? "Types" : "Functions",
  }));
  const shown = useMemo(() => id ? around(model, id) : { ...model, hidden: 0 }, [model, id]);
  const definition = node && isType(node.id) ? own(manifest.types, node.title) : undefined;
  const spec = definition ? undefined : manifest.functions.find(({ name }) => name === node?.title);
  const users = new Set(model.edges.filter(({ to }) => to === id).map(({ from }) => from));
  return (
    <div class="split">
      <IndexList
        label="Types"
        items={[...items.filter(({ href }) => isType(href)), ...items.filter(({ href }) => !isType(href))]}
        chosen={id}
      />
      <main>
        {shown.nodes.length === 0
          ? (
            <Empty title={name ? `There is no “${name}”` : "No types yet"}>
              Functions, and the types that they take and return, appear here.
            </Empty>
          )
          : (
            <>
              <header class="heading">
                <div class="bar">
                  <h1 class={node && "mono"}>{node?.title ?? "The whole schema"}</h1>
                  {node && <span class={`badge ${node.tone}`}>{node.note}</span>}
                  {spec && <a href={href(["functions", spec.name])}>Call it</a>}
                </div>
                <Docs of={definition ?? spec ?? {}} />
              </header>
              <section class="card">
                <Graph label="Graph of the schema" {...shown} chosen={id} />
                <p class="hint">
                  Pick a box to follow it. A dashed line is a relationship.{shown.hidden > 0 &&
                    ` ${counted(shown.hidden, "more link")} can be found below.`}
                </p>
              </section>
              {definition && (
                <section class="card">
                  <Parts definition={definition} />
                </section>
              )}
              {spec && (
                <section class="card">
                  <Fields fields={[...spec.arguments, { name: "returns", type: spec.result }]} />
                </section>
              )}
              {users.size > 0 && (
                <section class="card">
                  <h2>Used by</h2>
                  <div class="bar">
                    {model.nodes.filter(({ id }) => users.has(id)).map(({ id, title }) => (
                      <a key={id} class="badge mono" href={id}>{title}</a>
                    ))}
                  </div>
                </section>
              )}
            </>
          )}
      </main>
    </div>
  );
}

function Parts({ definition }: { definition: Definition }): JSX.Element {
  if (definition.kind === "object" || definition.kind === "variants") return <Fields fields={definition.fields} />;
  if (definition.kind === "enum") {
    return (
      <>
        <h2>Values</h2>
        <div class="bar">{definition.values.map((value) => <span key={value} class="badge mono">{value}</span>)}</div>
      </>
    );
  }
  if (definition.kind === "brand") {
    return (
      <p>
        It travels as <TypeLink type={{ kind: "scalar", scalar: definition.scalar }} />.
      </p>
    );
  }
  return (
    <div class="bar">
      It travels as JSON, and is made of {childrenOf(definition).map((type, i) => <TypeLink key={i} type={type} />)}
    </div>
  );
}

function Fields({ fields }: { fields: readonly Field[] }): JSX.Element {
  return (
    <Table label="Fields" head={["Name", "Type", "Notes"]}>
      {fields.map((field, i) => (
        <tr key={i}>
          <td class="mono">{field.name}</td>
          <td>
            <TypeLink type={field.type} />
          </td>
          <td class="wrap">
            {field.computed && <span class="badge">computed</span>}
            {field.roles && <span class="badge">only {field.roles.join(", ")}</span>}
            {field.references?.map(({ name, to }) =>
              to.kind === "model"
                ? <span key={name} class="badge">{name} → {to.name}.{to.member}</span>
                : <a key={name} class="badge" href={idOf("function", to.name)}>{name} → {to.name}.{to.member}</a>
            )}
            <Docs of={field} />
          </td>
        </tr>
      ))}
    </Table>
  );
}
