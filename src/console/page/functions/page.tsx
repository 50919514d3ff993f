import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Description } from "../../contract.ts";
import { parseJson } from "../json.ts";
import { Empty } from "../parts/basics.tsx";
import { IndexList } from "../parts/index_list.tsx";
import { href, type Route } from "../route.ts";
import { Workbench } from "./workbench.tsx";

const GROUPS = { function: "Queries", collection: "Collections", procedure: "Mutations" };

export function FunctionsPage({ route, description }: { route: Route; description: Description }): JSX.Element {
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
  // Once the form has a link's call, the address drops it, so that a reload does not undo what was typed since.
  const link = route.parameters.get("call");
  const used = useRef<Route | undefined>(undefined);
  const visits = useRef(new WeakMap<Route, number>());
  if (!visits.current.has(route)) visits.current.set(route, link === null ? 0 : performance.now());
  useEffect(() => {
    if (!spec || link === null) return;
    used.current = route;
    history.replaceState(null, "", href(route.path));
  }, [route, spec]);
  return (
    <div class="split">
      <IndexList label="Functions" items={items} chosen={spec && href(["functions", spec.name])} />
      {spec
        ? (
          <Workbench
            key={`${visits.current.get(route)} ${name}`}
            spec={spec}
            description={description}
            linked={used.current === route ? undefined : parseJson(link ?? "").value}
          />
        )
        : (
          <main>
            {name === undefined
              ? (
                <Empty title="No functions yet">
                  Export a function from the functions file and save it. Tag it @pure to make it a query.
                </Empty>
              )
              : (
                <Empty title={`There is no function “${name}”`}>
                  It may have been renamed. What was typed for it is kept, should it come back.
                </Empty>
              )}
          </main>
        )}
    </div>
  );
}
