import type { JSX } from "preact";
import { useMemo, useRef } from "preact/hooks";
import type { Manifest, RouteSpec } from "../../../manifest/types.ts";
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

interface FunctionItem extends IndexItem {
  readonly functionName: string;
}

/** The routes of one function are told apart by their method and path. */
function routeItem(route: RouteSpec, all: readonly RouteSpec[]): FunctionItem {
  const { name, method, path, description = "" } = route;
  const isShared = all.some((other) => other !== route && other.name === name);
  return {
    name: isShared ? `${name} ${method} ${path}` : name,
    description: `${method} ${path} ${description}`.trim(),
    functionName: name,
    group: "Routes",
    href: href(isShared ? ["functions", name, method, path] : ["functions", name]),
  };
}

function listItems({ functions, routes = [], jobs = [] }: Manifest): FunctionItem[] {
  const item = (group: string) => ({ name, description }: { name: string; description?: string }): FunctionItem => (
    { name, functionName: name, description, group, href: href(["functions", name]) }
  );
  return [
    ...Object.entries(GROUPS).flatMap(([kind, group]) => functions.filter((it) => it.kind === kind).map(item(group))),
    ...routes.map((route) => routeItem(route, routes)),
    ...jobs.map(item("Jobs")),
  ];
}

/** A link with no method opens a route that only reads, if the function has one. */
function findRoute(
  routes: readonly RouteSpec[],
  [name, method, path]: readonly (string | undefined)[],
): RouteSpec | undefined {
  const own = routes.filter((route) => route.name === name);
  return method
    ? own.find((route) => route.method === method && route.path === path)
    : own.find((route) => route.method === "GET") ?? own[0];
}

export function FunctionsPage(
  { route, description }: { route: PageLocation; description: ConnectorDescription },
): JSX.Element {
  const { manifest, manifest: { routes = [] } } = description;
  const items = listItems(manifest);
  const first = useRef<string | undefined>(undefined);
  const name = route.path[1] ?? (first.current ??= items[0]?.functionName);
  const named = <Spec extends { name: string }>(specs: readonly Spec[] = []): Spec | undefined =>
    specs.find((spec) => spec.name === name);
  const [spec, job] = [named(manifest.functions), named(manifest.jobs)];
  const httpRoute = findRoute(routes, [name, ...route.path.slice(2)]);
  const chosen = httpRoute ? routeItem(httpRoute, routes).href : name && href(["functions", name]);
  // Import a link's call and drop it from the URL, so that a reload keeps later edits.
  const link = useMemo(() => {
    const text = route.parameters.get("call");
    if (text === null || name === undefined) return undefined;
    history.replaceState(null, "", href(route.path));
    return importLink(name, text) ? (clearResult(name), "imported") : "broken";
  }, [route.visit]);
  return (
    <div class="split">
      <IndexList label="Functions" items={items} chosen={chosen} />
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
        ? <RouteView key={chosen} spec={httpRoute} description={description} />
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
