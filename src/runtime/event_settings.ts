/** The configuration's `events` key, less its folder. */
export interface EventSettings {
  /** Events that one replica runs at once. */
  readonly concurrency?: number;
  /** Links in a chain of events that cause each other. */
  readonly maxDepth?: number;
  readonly retentionDays?: number;
  /** By table: the columns that identify a row, where that is not `id`. */
  readonly keys?: Readonly<Record<string, readonly string[]>>;
  /** Further names whose values are not stored. */
  readonly redact?: readonly string[];
  /** By table and column: the type that a numeric column always arrives as. */
  readonly columnTypes?: Readonly<Record<string, Readonly<Record<string, "string" | "number">>>>;
  /** The time zone of Hasura's database, which `created_at` is in. */
  readonly timeZone?: string;
}

export type ResolvedEventSettings = EventSettings & Required<Omit<EventSettings, "timeZone">>;

export const EVENT_DEFAULTS: ResolvedEventSettings = {
  concurrency: 64,
  maxDepth: 10,
  retentionDays: 30,
  keys: {},
  redact: [],
  columnTypes: {},
};
