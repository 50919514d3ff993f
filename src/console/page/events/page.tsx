import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { ConnectorDescription } from "../../api_types.ts";
import { EmptyState } from "../components/basics.tsx";
import { Dropdown } from "../components/controls.tsx";
import { href, type PageLocation } from "../location.ts";
import { FlowView } from "./flow.tsx";
import { FailureList, InvocationList } from "./lists.tsx";
import { OverviewPanel } from "./overview.tsx";

const VIEWS = { overview: "Overview", invocations: "Invocations", failed: "Failed" };
const RANGES = Object.entries({
  "15": "15 minutes",
  "60": "hour",
  "360": "6 hours",
  "1440": "24 hours",
  "4320": "3 days",
  "43200": "30 days",
}).map(([minutes, name]) => [minutes, `Last ${name}`] as const);

export function EventsPage(
  { route, description }: { route: PageLocation; description: ConnectorDescription },
): JSX.Element {
  const [minutes, setMinutes] = useState("60");
  const [, view = "overview", id] = route.path;
  if (!description.manifest.events) {
    return (
      <main>
        <EmptyState title="This connector has no events">
          Add <code>"events": "./events"</code> to config.json, and write a first module with{" "}
          <code>ndc-deno events create</code>.
        </EmptyState>
      </main>
    );
  }
  const text = route.parameters.get("text") ?? "";
  return (
    <main>
      <div class="bar spread">
        <nav class="tabs" aria-label="Events">
          {Object.entries(VIEWS).map(([name, title]) => (
            <a key={name} href={href(["events", name])} aria-current={name === view ? "page" : undefined}>{title}</a>
          ))}
        </nav>
        {!id && view !== "failed" && (
          <Dropdown
            label="Time range"
            value={minutes}
            options={RANGES}
            onValue={setMinutes}
          />
        )}
      </div>
      {id
        ? <FlowView id={id} part={route.parameters.get("part") ?? ""} />
        : view === "invocations"
        ? <InvocationList key={text} minutes={minutes} first={text} />
        : view === "failed"
        ? <FailureList />
        : <OverviewPanel minutes={minutes} />}
    </main>
  );
}
