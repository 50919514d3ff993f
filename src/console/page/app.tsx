import type { JSX } from "preact";
import { useEffect, useErrorBoundary, useState } from "preact/hooks";
import type { ConnectorDescription, SourceStatus } from "../api_types.ts";
import { fetchApi, setToken } from "./api_client.ts";
import { EmptyState } from "./components/basics.tsx";
import { Dropdown } from "./components/controls.tsx";
import { onDemand } from "./components/on_demand.ts";
import { EventsPage } from "./events/page.tsx";
import { formatCount } from "./format.ts";
import { FunctionsPage } from "./functions/page.tsx";
import { LivePage, ProblemList } from "./live/page.tsx";
import { TrafficHistory } from "./live/traffic.ts";
import { href, type PageLocation, useLocation } from "./location.ts";
import { usePolled } from "./polling.ts";
import { SignIn } from "./sign_in.tsx";
import { TypesPage } from "./types/page.tsx";

const POLL_MS = 1000;
const PAGES = { functions: "Functions", graphql: "GraphQL", types: "Types", live: "Live", events: "Events" };
const THEMES = { system: "System", light: "Light", dark: "Dark" };
const THEME_KEY = "ndc-deno.theme";

const LazyGraphqlPage = onDemand(async () => (await import("./graphql/page.tsx")).GraphqlPage);

export function ConsoleApp(): JSX.Element {
  const route = useLocation();
  const [traffic] = useState(() => new TrafficHistory());
  const [attempts, setAttempts] = useState(0);
  const sources = usePolled(() => fetchApi<SourceStatus>("sources"), [attempts], POLL_MS);
  const snapshot = usePolled(async () => traffic.add(await fetchApi("traffic")), [attempts], POLL_MS, "always");
  const { value: description } = usePolled(
    () => fetchApi<ConnectorDescription>("description"),
    [snapshot.value, !snapshot.error],
    Infinity,
  );
  const page = Object.hasOwn(PAGES, route.path[0] ?? "") ? route.path[0] as keyof typeof PAGES : "functions";
  useEffect(() => void (document.title = `${route.path[1] ?? PAGES[page]} · ndc-deno`), [route]);

  if (sources.error?.status === 401) {
    return (
      <SignIn
        wasRejected={sources.error.message.includes("wrong")}
        onToken={(token) => (setToken(token), setAttempts(attempts + 1))}
      />
    );
  }
  sources.value?.retired?.forEach((final) => traffic.record(final));
  const problems = sources.value?.problems ?? [];
  const warnings = problems.filter(({ severity }) => severity !== "note").length;
  const isBroken = sources.value?.isBroken;
  const [tone, state] = sources.error
    ? ["bad", "Not connected"]
    : isBroken
    ? ["bad", "Source has errors"]
    : snapshot.error
    ? ["warn", "Not serving"]
    : warnings > 0
    ? ["warn", formatCount(warnings, "warning")]
    : ["good", sources.value?.isWatched ? "Watching" : "Serving"];
  return (
    <div class="app">
      <header class="top">
        <span class="brand">
          <img src="console/assets/icon.svg" alt="" width="22" height="22" />ndc-deno
        </span>
        <nav aria-label="Pages">
          {Object.entries(PAGES).map(([name, title]) => (
            <a key={name} href={href([name])} aria-current={name === page ? "page" : undefined}>{title}</a>
          ))}
        </nav>
        <span role="status">
          <a class={`state ${tone}`} href={href(["live"])}>{state}</a>
        </span>
        <ThemeChoice />
      </header>
      {isBroken && page !== "live" && (
        <section class="banner" aria-label="Errors in the source">
          <strong>
            {snapshot.error ? "Fix the errors below to start serving." : "The last good version keeps serving."}
          </strong>
          <ProblemList problems={problems.filter(({ severity }) => severity === "error")} />
        </section>
      )}
      {page === "live"
        ? <LivePage sources={sources.value} traffic={traffic} isServing={!snapshot.error} />
        : description
        ? <Page key={page} page={page} route={route} description={description} />
        : (
          <main>
            <EmptyState title={snapshot.error ? "No functions are running" : "Loading…"}>
              {snapshot.error?.message}
            </EmptyState>
          </main>
        )}
    </div>
  );
}

function Page(
  { page, ...given }: { page: string; route: PageLocation; description: ConnectorDescription },
): JSX.Element {
  const [error, reset] = useErrorBoundary();
  useEffect(reset, [given.route]);
  if (error) {
    return (
      <main>
        <EmptyState title="This page cannot be shown">{String(error)}</EmptyState>
      </main>
    );
  }
  if (page === "graphql") {
    return given.description.graphql ? <LazyGraphqlPage {...given} /> : (
      <main>
        <EmptyState title="This connector does not serve GraphQL">
          Add <code>"graphql": true</code> to config.json.
        </EmptyState>
      </main>
    );
  }
  return page === "types"
    ? <TypesPage {...given} />
    : page === "events"
    ? <EventsPage {...given} />
    : <FunctionsPage {...given} />;
}

function ThemeChoice(): JSX.Element {
  const [theme, setTheme] = useState(localStorage.getItem(THEME_KEY) ?? "system");
  useEffect(() => {
    document.documentElement.dataset.theme = theme;
    localStorage.setItem(THEME_KEY, theme);
  }, [theme]);
  return <Dropdown label="Theme" value={theme} options={Object.entries(THEMES)} onValue={setTheme} />;
}
