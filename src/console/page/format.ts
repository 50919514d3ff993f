const NUMBER = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 3 });
const TIME = new Intl.DateTimeFormat(undefined, {
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
});

/** What GraphQL calls each kind of function. */
export const KIND_LABELS = { function: "query", procedure: "mutation", collection: "collection" } as const;

export function formatDuration(ms: number | null | undefined): string {
  if (ms === null || ms === undefined || Number.isNaN(ms)) return "–";
  return ms < 1000 ? `${NUMBER.format(ms)} ms` : `${NUMBER.format(ms / 1000)} s`;
}

export const formatTime = (iso: string): string => TIME.format(new Date(iso));
export function formatFromNow(iso: string): string {
  const seconds = (Date.parse(iso) - Date.now()) / 1000;
  const [unit, size] = ([["day", 86_400], ["hour", 3600], ["minute", 60]] as const)
    .find(([, size]) => Math.abs(seconds) >= 2 * size) ?? ["second", 1];
  return new Intl.RelativeTimeFormat().format(Math.round(seconds / size), unit);
}

export const formatPercent = (part: number, whole: number): string =>
  whole === 0 ? "–" : `${Math.floor(part / whole * 1000) / 10}%`;
export const formatCount = (count: number, noun: string): string =>
  `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;
export const sumBy = <T>(items: readonly T[], of: (item: T) => number): number =>
  items.reduce((total, item) => total + of(item), 0);

export const shellQuote = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;
