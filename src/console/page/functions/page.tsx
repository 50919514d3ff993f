import type { JSX } from "preact";
import { useMemo, useRef } from "preact/hooks";
import type { ConnectorDescription } from "../../api_types.ts";
import { EmptyState } from "../components/basics.tsx";
import { IndexList } from "../components/index_list.tsx";
import { href, type PageLocation } from "../location.ts";
import { clearResult } from "../runs.ts";
import { importLink } from "./draft.ts";
import { FunctionView } from "./function_view.tsx";

const GROUPS = { function: "Queries", collection: "Collections", procedure: "Mutations" };

export function FunctionsPage(
  { route, description }: { route: PageLocation; description: ConnectorDescription },
): JSX.Element {
  const { functions } = description.manifest;
  const items = Object.entries(GROUPS).flatMap(([kind, group]) =>
    functions.filter((spec) => spec.kind === kind).map(({ name, description }) => ({
      name,
      description,
      group,
      href: href(["functions", name]),
    }))
  );
  const first = useRef<string | undefined>(undefined);
  const name = route.path[1] ?? (first.current ??= items[0]?.name);
  const spec = functions.find((spec) => spec.name === name);
  // Import a link's call and drop it from the URL, so that a reload keeps later edits.
  const link = useMemo(() => {
    const text = route.parameters.get("call");
    if (text === null || name === undefined) return undefined;
    history.replaceState(null, "", href(route.path));
    return importLink(name, text) ? (clearResult(name), "imported") : "broken";
  }, [route.visit]);
  return (
    <div class="split">
      <IndexList label="Functions" items={items} chosen={spec && href(["functions", spec.name])} />
      {spec
        ? (
          <FunctionView
            key={`${route.visit} ${name}`}
            spec={spec}
            description={description}
            link={link}
          />
        )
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
