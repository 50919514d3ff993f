import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { own } from "../../../base/json.ts";
import type { Definition } from "../../../manifest/types.ts";
import { childTypesOf } from "../../../manifest/walk.ts";
import type { ConnectorDescription } from "../../api_types.ts";
import { DocComment, EmptyState, TypeLink } from "../components/basics.tsx";
import { IndexList } from "../components/index_list.tsx";
import { LazyGraph } from "../components/on_demand.ts";
import { formatCount } from "../format.ts";
import { href, type PageLocation } from "../location.ts";
import { FieldTable } from "./field_table.tsx";
import { buildSchemaGraph, findStartNode, neighbourhood, nodeId } from "./schema_graph.ts";

export function TypesPage(
  { route: { path: [, kind, name] }, description: { manifest } }: {
    route: PageLocation;
    description: ConnectorDescription;
  },
): JSX.Element {
  const model = useMemo(() => buildSchemaGraph(manifest), [manifest]);
  const id = kind && name ? nodeId(kind, name) : findStartNode(model);
  const node = model.nodes.find((node) => node.id === id);
  const isType = (id: string): boolean => id.startsWith(nodeId("type", ""));
  const items = model.nodes.filter(({ id, href }) => id === href).map(({ id, title }) => ({
    name: title,
    href: id,
    group: isType(id) ? "Types" : "Functions",
  }));
  const shown = useMemo(() => id ? neighbourhood(model, id) : { ...model, hidden: 0 }, [model, id]);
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
            <EmptyState title={name ? `There is no “${name}”` : "No types yet"}>
              Functions, and the types that they take and return, appear here.
            </EmptyState>
          )
          : (
            <>
              <header class="heading">
                <div class="bar">
                  <h1 class={node && "mono"}>{node?.title ?? "The whole schema"}</h1>
                  {node && <span class={`badge ${node.tone}`}>{node.note}</span>}
                  {spec && <a href={href(["functions", spec.name])}>Call it</a>}
                </div>
                <DocComment of={definition ?? spec ?? {}} />
              </header>
              <section class="card">
                <LazyGraph label="Graph of the schema" {...shown} chosen={id} />
                <p class="hint">
                  Pick a box to follow it. A dashed line is a relationship.{shown.hidden > 0 &&
                    ` ${formatCount(shown.hidden, "more link")} can be found below.`}
                </p>
              </section>
              {definition && (
                <section class="card">
                  <DefinitionDetails definition={definition} />
                </section>
              )}
              {spec && (
                <section class="card">
                  <FieldTable fields={[...spec.arguments, { name: "returns", type: spec.result }]} />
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

function DefinitionDetails({ definition }: { definition: Definition }): JSX.Element {
  if (definition.kind === "object") return <FieldTable fields={definition.fields} />;
  if (definition.kind === "variants") {
    return (
      <>
        {definition.variants.map(({ tags, fields }, i) => (
          <section key={i}>
            <h2 class="mono">{definition.tag}: {tags.map((tag) => JSON.stringify(tag)).join(" | ")}</h2>
            <FieldTable fields={fields.filter(({ name }) => name !== definition.tag)} />
          </section>
        ))}
        <p class="hint">
          Clients see one object with the fields of every variant. Those of the other variants are null.
        </p>
      </>
    );
  }
  if (definition.kind === "enum") {
    return (
      <>
        <h2>Values</h2>
        <div class="bar">
          {definition.values.map((value, i) => (
            <span key={value} class="badge mono">{definition.names?.[i] && `${definition.names[i]} = `}{value}</span>
          ))}
        </div>
      </>
    );
  }
  if (definition.kind === "brand") {
    return (
      <p>
        Sent as <TypeLink type={{ kind: "scalar", scalar: definition.scalar }} />.
      </p>
    );
  }
  return (
    <div class="bar">
      Sent as JSON, and made of {childTypesOf(definition).map((type, i) => <TypeLink key={i} type={type} />)}
    </div>
  );
}
