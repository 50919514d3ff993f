import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

export interface IndexItem {
  readonly name: string;
  readonly group: string;
  readonly href: string;
  readonly description?: string;
}

/** A searchable list of links. `/` goes to the search, Enter opens the best match, and the arrows walk the list. */
export function IndexList(
  { label, items, chosen }: { label: string; items: readonly IndexItem[]; chosen?: string },
): JSX.Element {
  const [search, setSearch] = useState("");
  const box = useRef<HTMLElement>(null);
  useEffect(() => {
    const jump = (event: KeyboardEvent): void => {
      if (event.key !== "/" || (event.target as Element).matches("input, textarea, select")) return;
      event.preventDefault();
      box.current?.querySelector("input")?.select();
    };
    addEventListener("keydown", jump);
    return () => removeEventListener("keydown", jump);
  }, []);
  const has = (text: string = ""): boolean => text.toLowerCase().includes(search.trim().toLowerCase());
  const matches = items.filter(({ name, description }) => has(name) || has(description));
  const onKeyDown = (event: KeyboardEvent): void => {
    const stops = [...box.current!.querySelectorAll<HTMLElement>("input, a")];
    const at = stops.indexOf(event.target as HTMLElement);
    const first = bestMatch(matches, search.trim());
    if (event.key === "Enter" && !event.ctrlKey && !event.metaKey && at === 0 && first) location.hash = first.href;
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (step) event.preventDefault(), stops[at + step]?.focus();
  };
  const stop = matches.find(({ href }) => href === chosen) ?? matches[0];
  return (
    <nav class="index" aria-label={label} ref={box} onKeyDown={onKeyDown}>
      <input
        type="search"
        aria-label={`Search ${label.toLowerCase()}`}
        placeholder="Search ( / )"
        value={search}
        onInput={(event) => setSearch(event.currentTarget.value)}
      />
      <div class="entries">
        {Array.from(Map.groupBy(matches, ({ group }) => group), ([group, members]) => (
          <section key={group}>
            <h2>
              {group} <span>{members.length}</span>
            </h2>
            {members.map((item) => (
              <a
                key={item.href}
                href={item.href}
                title={item.description}
                tabIndex={item === stop ? 0 : -1}
                aria-current={item.href === chosen ? "page" : undefined}
              >
                {item.name}
              </a>
            ))}
          </section>
        ))}
        {matches.length === 0 && search && <p class="hint">Nothing matches “{search}”.</p>}
      </div>
    </nav>
  );
}

function bestMatch(items: readonly IndexItem[], text: string): IndexItem | undefined {
  const lower = text.toLowerCase();
  const rank = ({ name }: IndexItem): number =>
    [
      name === text,
      name.toLowerCase() === lower,
      name.toLowerCase().startsWith(lower),
      name.toLowerCase().includes(lower),
      true,
    ].indexOf(true);
  return items.toSorted((a, b) => rank(a) - rank(b))[0];
}
