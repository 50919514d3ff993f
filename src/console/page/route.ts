import { useEffect, useState } from "preact/hooks";

/** Where the page is: `#/functions/getMove?call=…`. A fragment is never sent to a server. */
export interface Route {
  readonly path: readonly string[];
  readonly parameters: URLSearchParams;
}

export function href(path: readonly string[], parameters?: Record<string, string>): string {
  return `#/${path.map(encodeURIComponent).join("/")}${parameters ? `?${new URLSearchParams(parameters)}` : ""}`;
}

function current(): Route {
  const [, path = "", query] = /^#\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  const decode = (step: string): string =>
    new URLSearchParams(`step=${step.replace(/[&+]/g, encodeURIComponent)}`).get("step")!;
  return { path: path.split("/").filter(Boolean).map(decode), parameters: new URLSearchParams(query) };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(current);
  useEffect(() => {
    const follow = (): void => setRoute(current());
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  return route;
}
