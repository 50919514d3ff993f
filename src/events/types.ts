// deno-lint-ignore-file no-explicit-any
// These types match hasura-event-detector, so that its modules compile unchanged. That is why rows default to `any`.

export type AnyRow = Record<string, any>;

export type EventName = string;
export type JobName = string;
export type PluginName = string;
export type CorrelationId = string;
export type TrackingTokenType = string;
export type TrackingTokenSource = string;
export type HasuraOperation = "INSERT" | "UPDATE" | "DELETE" | "MANUAL";

export interface HasuraEventData<Row = any> {
  old?: Row | null;
  new?: Row | null;
}

export type SessionVariables = Record<string, any>;

/** What Hasura sends for one row change. An integer too large for a number comes as a string of its digits. */
export interface HasuraEventPayload<Row = any> {
  id: string;
  created_at: string;
  trigger: { name: string };
  table: { schema: string; name: string };
  delivery_info: { current_retry: number; max_retries: number };
  event: {
    op: HasuraOperation;
    data: HasuraEventData<Row>;
    session_variables: SessionVariables;
    trace_context?: { trace_id?: string; span_id?: string };
  };
  __context?: AnyRow;
  __correlationId: CorrelationId;
  __abortSignal?: AbortSignal;
  __maxJobExecutionTime?: number;
  __invocationId?: string;
  __sourceJobId?: string;
}

/** By table (`moves` or `public.moves`) and column: the type that a numeric column always arrives as. */
export type ColumnTypes = Readonly<Record<string, Readonly<Record<string, "string" | "number">>>>;

export interface ParsedHasuraEvent<Row = any> {
  hasuraEventTime?: string;
  hasuraEventId?: string;
  dbEvent?: HasuraEventData<Row>;
  operation?: HasuraOperation;
  sessionVariables?: SessionVariables;
  role?: string;
  user?: string | null;
}

export interface ScopedLogger {
  log(message: string, ...args: any[]): void;
  logWarn(message: string, ...args: any[]): void;
  logError(message: string, error?: unknown, ...args: any[]): void;
}

export interface JobOptions {
  jobName?: JobName;
  /** Milliseconds that one attempt may take. */
  timeout?: number;
  /** Attempts after the first. */
  retries?: number;
  /** Milliseconds before the first retry. It doubles with each further one. */
  retryDelay?: number;
  /** Jobs with the same key share `concurrencyLimit`, on all replicas. One that waits holds no worker slot. */
  concurrencyKey?: string;
  /** How many jobs of the key may run at once. Default: 1. */
  concurrencyLimit?: number;
  /** This and the following options are set for each attempt. */
  correlationId?: CorrelationId;
  abortSignal?: AbortSignal;
  /** The same in every attempt and every replay of this job for this event. */
  idempotencyKey?: string;
  /** Names the job in history, and in tracking tokens. */
  jobExecutionId?: string;
  sourceTrackingToken?: string;
  /** From 1. */
  attempt?: number;
  __logger?: ScopedLogger;
  [key: string]: any;
}

export interface JobFunction<Result = any> {
  (event: EventName, hasuraEvent: HasuraEventPayload<any>, options?: JobOptions): Promise<Result> | Result;
}

export interface Job<Result = any> {
  func: (event: EventName, hasuraEvent: HasuraEventPayload<any>, options: any) => Promise<Result> | Result;
  options?: JobOptions;
}

export interface JobResult<Result = any> {
  name: JobName;
  completed: boolean;
  /** After a failure, the error's text. */
  result: Result;
  error?: Error;
  durationMs: number;
  startTime: Date;
  endTime?: Date;
}

export type DetectorFunction<Row = any> = (
  event: EventName,
  hasuraEvent: HasuraEventPayload<Row>,
) => Promise<boolean> | boolean;
export type HandlerFunction<Row = any> = (
  event: EventName,
  hasuraEvent: HasuraEventPayload<Row>,
) => Promise<any> | any;

export interface EventModule<Row = any> {
  name?: EventName;
  detector: DetectorFunction<Row>;
  handler: HandlerFunction<Row>;
  /** When the handler runs; a string is a cron expression in UTC. Such a module needs no detector. */
  schedule?: string | Schedule;
}

export interface Schedule {
  cron: string;
  /** An IANA name, such as `America/New_York`. Default: UTC. */
  timeZone?: string;
  /** Whether a starting worker runs the latest tick if it was missed. Default: true. */
  catchUp?: boolean;
}

export interface EventResponse {
  name: EventName;
  detected: boolean;
  jobs: JobResult[];
  /** Set when the module did not load, or its detector or its handler threw. */
  error?: string;
}

export interface ListenToResponse {
  events: EventResponse[];
  durationMs: number;
  timedOut?: boolean;
  /** Set when anything failed. */
  error?: string;
}

export interface TimeoutConfig {
  enabled?: boolean;
  getRemainingTimeInMillis?: () => number;
  safetyMargin?: number;
  maxExecutionTime?: number;
  serverlessMode?: boolean;
  maxJobExecutionTime?: number;
}

export interface ListenToOptions {
  autoLoadEventModules?: boolean;
  eventModulesDirectory?: string;
  loadModulesFromIndex?: boolean;
  eventModules?: readonly (EventModule & { name: EventName })[];
  listenedEvents?: readonly EventName[];
  context?: AnyRow;
  correlationId?: string;
  invocationId?: string;
  sourceFunction?: string;
  sourceTrackingToken?: string;
  logToConsole?: boolean;
  timeoutConfig?: TimeoutConfig;
  columnTypes?: ColumnTypes;
  /** The time zone of Hasura's database, which `created_at` is in. Default: UTC. */
  timeZone?: string;
  [key: string]: any;
}

export interface LogEntry {
  timestamp: Date;
  level: "debug" | "info" | "warn" | "error";
  message: string;
  correlationId?: CorrelationId;
  jobName?: JobName;
  source: string;
  data?: AnyRow;
}

export interface DatabaseConfig {
  connectionString?: string;
  host?: string;
  port?: number;
  database?: string;
  user?: string;
  password?: string;
  ssl?: any;
  [key: string]: any;
}
