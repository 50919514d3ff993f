import { useEffect, useState } from "preact/hooks";

/** Where the page is: `#/functions/getMove?call=…`. A fragment is never sent to a server. */
export interface Route {
  readonly path: readonly string[];
  readonly parameters: URLSearchParams;
  /** It counts the changes of address, so it tells two visits of one address apart. */
  readonly visit: number;
}

export function href(path: readonly string[], parameters?: Record<string, string>): string {
  return `#/${path.map(encodeURIComponent).join("/")}${parameters ? `?${new URLSearchParams(parameters)}` : ""}`;
}

function current(visit: number): Route {
  const [, path = "", query] = /^#\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  const decode = (step: string): string =>
    new URLSearchParams(`step=${step.replace(/[&+]/g, encodeURIComponent)}`).get("step")!;
  return { path: path.split("/").filter(Boolean).map(decode), parameters: new URLSearchParams(query), visit };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(() => current(0));
  useEffect(() => {
    const follow = (): void => setRoute(({ visit }) => current(visit + 1));
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  return route;
}
