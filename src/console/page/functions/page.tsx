import type { JSX } from "preact";
import { useMemo, useRef } from "preact/hooks";
import type { Manifest } from "../../../manifest/types.ts";
import type { ConnectorDescription } from "../../api_types.ts";
import { EmptyState } from "../components/basics.tsx";
import { type IndexItem, IndexList } from "../components/index_list.tsx";
import { href, type PageLocation } from "../location.ts";
import { clearResult } from "../runs.ts";
import { importLink } from "./draft.ts";
import { FunctionView } from "./function_view.tsx";
import { JobView } from "./job_view.tsx";
import { RouteView } from "./route_view.tsx";

const GROUPS = { function: "Queries", collection: "Collections", procedure: "Mutations" };

function listItems({ functions, routes = [], jobs = [] }: Manifest): IndexItem[] {
  const groups = [
    ...Object.entries(GROUPS).map(([kind, group]) => [group, functions.filter((spec) => spec.kind === kind)] as const),
    [
      "Routes",
      routes.map((route) => ({
        ...route,
        description: `${route.method} ${route.path} ${route.description ?? ""}`.trim(),
      })),
    ] as const,
    ["Jobs", jobs] as const,
  ];
  return groups.flatMap(([group, specs]) =>
    specs.map(({ name, description }) => ({ name, description, group, href: href(["functions", name]) }))
  );
}

export function FunctionsPage(
  { route, description }: { route: PageLocation; description: ConnectorDescription },
): JSX.Element {
  const { manifest } = description;
  const items = listItems(manifest);
  const first = useRef<string | undefined>(undefined);
  const name = route.path[1] ?? (first.current ??= items[0]?.name);
  const named = <Spec extends { name: string }>(specs: readonly Spec[] = []): Spec | undefined =>
    specs.find((spec) => spec.name === name);
  const [spec, httpRoute, job] = [named(manifest.functions), named(manifest.routes), named(manifest.jobs)];
  // Import a link's call and drop it from the URL, so that a reload keeps later edits.
  const link = useMemo(() => {
    const text = route.parameters.get("call");
    if (text === null || name === undefined) return undefined;
    history.replaceState(null, "", href(route.path));
    return importLink(name, text) ? (clearResult(name), "imported") : "broken";
  }, [route.visit]);
  return (
    <div class="split">
      <IndexList label="Functions" items={items} chosen={name && href(["functions", name])} />
      {spec
        ? (
          <FunctionView
            key={`${route.visit} ${name}`}
            spec={spec}
            description={description}
            link={link}
          />
        )
        : httpRoute
        ? <RouteView key={name} spec={httpRoute} description={description} />
        : job
        ? <JobView spec={job} />
        : (
          <main>
            {name === undefined
              ? (
                <EmptyState title="No functions yet">
                  Export a function from the functions file and save it. Tag it @pure to make it a query.
                </EmptyState>
              )
              : (
                <EmptyState title={`There is no function “${name}”`}>
                  It may have been renamed. Its form input is kept in case it returns.
                </EmptyState>
              )}
          </main>
        )}
    </div>
  );
}
