import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Description } from "../../contract.ts";
import { Empty } from "../parts/basics.tsx";
import { href, type Route } from "../route.ts";
import { Flow } from "./flow.tsx";
import { Failures, Invocations } from "./lists.tsx";
import { Overview } from "./overview.tsx";

const VIEWS = { overview: "Overview", invocations: "Invocations", failed: "Failed" };
const RANGES = {
  "15": "15 minutes",
  "60": "hour",
  "360": "6 hours",
  "1440": "24 hours",
  "4320": "3 days",
  "43200": "30 days",
};

export function EventsPage({ route, description }: { route: Route; description: Description }): JSX.Element {
  const [minutes, setMinutes] = useState("60");
  const [, view = "overview", id] = route.path;
  if (!description.manifest.events) {
    return (
      <main>
        <Empty title="This connector has no events">
          Add <code>"events": "./events"</code> to config.json, and write a first module with{" "}
          <code>ndc-deno events create</code>.
        </Empty>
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
          <select
            aria-label="Time range"
            value={minutes}
            onChange={(event) => setMinutes(event.currentTarget.value)}
          >
            {Object.entries(RANGES).map(([value, name]) => <option key={value} value={value}>Last {name}</option>)}
          </select>
        )}
      </div>
      {id
        ? <Flow id={id} part={route.parameters.get("part") ?? ""} />
        : view === "invocations"
        ? <Invocations key={text} minutes={minutes} first={text} />
        : view === "failed"
        ? <Failures />
        : <Overview minutes={minutes} />}
    </main>
  );
}
