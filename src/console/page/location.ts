import { useEffect, useState } from "preact/hooks";

/** The URL fragment, parsed: `#/functions/getMove?call=…`.  */
export interface PageLocation {
  readonly path: readonly string[];
  readonly parameters: URLSearchParams;
  /** A navigation counter, to tell two visits of one URL apart. */
  readonly visit: number;
}

export function href(path: readonly string[], parameters?: Record<string, string>): string {
  return `#/${path.map(encodeURIComponent).join("/")}${parameters ? `?${new URLSearchParams(parameters)}` : ""}`;
}

/** Changes the URL's parameters without a new entry in the history. An empty one is removed. */
export function replaceParameters(change: Record<string, string>): void {
  const { path, parameters } = readLocation(0);
  const entries = Object.entries({ ...Object.fromEntries(parameters), ...change }).filter(([, value]) => value !== "");
  history.replaceState(null, "", href(path, entries.length > 0 ? Object.fromEntries(entries) : undefined));
  dispatchEvent(new Event("hashchange"));
}

function readLocation(visit: number): PageLocation {
  const [, path = "", query] = /^#\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  const decode = (step: string): string =>
    new URLSearchParams(`step=${step.replace(/[&+]/g, encodeURIComponent)}`).get("step")!;
  return { path: path.split("/").filter(Boolean).map(decode), parameters: new URLSearchParams(query), visit };
}

export function useLocation(): PageLocation {
  const [route, setRoute] = useState(() => readLocation(0));
  useEffect(() => {
    const follow = (): void => setRoute(({ visit }) => readLocation(visit + 1));
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  return route;
}
