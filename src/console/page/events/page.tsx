import type { JSX } from "preact";
import type { ConnectorDescription } from "../../api_types.ts";
import { EmptyState } from "../components/basics.tsx";
import { Dropdown } from "../components/controls.tsx";
import { href, type PageLocation, replaceParameters } from "../location.ts";
import { useStored } from "../storage.ts";
import { FlowView } from "./flow.tsx";
import { FailureList, InvocationList, WaitingList } from "./lists.tsx";
import { OverviewPanel } from "./overview.tsx";

const VIEWS = { overview: "Overview", invocations: "Invocations", waiting: "Waiting", failed: "Failed" };
const RANGES = Object.entries({
  "15": "15 minutes",
  "60": "hour",
  "360": "6 hours",
  "1440": "24 hours",
  "4320": "3 days",
  "43200": "30 days",
}).map(([minutes, name]) => [minutes, `Last ${name}`] as const);

const readRange = (value: unknown): string | undefined => RANGES.find(([minutes]) => minutes === value)?.[0];

/** The range, the search and the page are in the URL, so Back and a reload keep them. */
export function EventsPage(
  { route, description: { manifest } }: { route: PageLocation; description: ConnectorDescription },
): JSX.Element {
  const [lastRange, setLastRange] = useStored("events range", readRange);
  const minutes = readRange(route.parameters.get("minutes")) ?? lastRange ?? "60";
  const [, view = "overview", id] = route.path;
  if (!manifest.events && !manifest.jobs?.length) {
    return (
      <main>
        <EmptyState title="This connector has no events or jobs">
          Tag a function <code>@job</code>, or add <code>"events": "./events"</code>{" "}
          to config.json and write a module with <code>ndc-deno events create</code>.
        </EmptyState>
      </main>
    );
  }
  const setRange = (minutes: string): void => (setLastRange(minutes), replaceParameters({ minutes, offset: "" }));
  return (
    <main>
      <div class="bar spread">
        <nav class="tabs" aria-label="Events">
          {Object.entries(VIEWS).map(([name, title]) => (
            <a key={name} href={href(["events", name], { minutes })} aria-current={name === view ? "page" : undefined}>
              {title}
            </a>
          ))}
        </nav>
        {!id && view !== "failed" && view !== "waiting" && (
          <Dropdown label="Time range" value={minutes} options={RANGES} onValue={setRange} />
        )}
      </div>
      {id
        ? <FlowView id={id} part={route.parameters.get("part") ?? ""} />
        : view === "invocations"
        ? <InvocationList route={route} minutes={minutes} />
        : view === "waiting"
        ? <WaitingList route={route} />
        : view === "failed"
        ? <FailureList route={route} />
        : <OverviewPanel minutes={minutes} manifest={manifest} />}
    </main>
  );
}
