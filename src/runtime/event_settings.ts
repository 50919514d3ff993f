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
}

export const EVENT_DEFAULTS: Required<EventSettings> = {
  concurrency: 64,
  maxDepth: 10,
  retentionDays: 30,
  keys: {},
  redact: [],
};
