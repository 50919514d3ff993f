import { SCALARS } from "../manifest/scalars.ts";
import type { AnyRow, HasuraEventPayload, JobOptions } from "./types.ts";

export const isUuid = (value: unknown): value is string => SCALARS.UUID.decode(value) !== undefined;

export const CorrelationIdUtils: { isCorrelationId(value: unknown): value is string; generate(): string } = {
  isCorrelationId: isUuid,
  generate: () => crypto.randomUUID(),
};

export interface TrackingTokenComponents {
  source: string;
  correlationId: string;
  jobExecutionId?: string;
}

function parts(token: string): TrackingTokenComponents {
  const parsed = TrackingToken.parse(token);
  if (!parsed) throw new Error(`"${token}" is not a tracking token`);
  return parsed;
}

/** `source|correlationId|jobExecutionId`. A job writes it into `updated_by`, and the next event reads it back. */
export class TrackingToken {
  static create(source: string, correlationId: string, jobExecutionId?: string): string {
    if (!source) throw new Error("A tracking token needs a source");
    if (!isUuid(correlationId)) {
      throw new Error(`A tracking token's correlation id must be a UUID, but is "${correlationId}"`);
    }
    return [source, correlationId, ...(jobExecutionId ? [jobExecutionId] : [])].map((part) => part.replaceAll("|", "_"))
      .join("|");
  }

  static parse(token: unknown): TrackingTokenComponents | null {
    const [source, correlationId, jobExecutionId, ...more] = typeof token === "string" ? token.split("|") : [];
    if (!source || !isUuid(correlationId) || jobExecutionId === "" || more.length > 0) return null;
    return { source, correlationId, ...(jobExecutionId && { jobExecutionId }) };
  }

  static isValid(token: unknown): token is string {
    return TrackingToken.parse(token) !== null;
  }

  static getSource(token: string): string | null {
    return TrackingToken.parse(token)?.source ?? null;
  }

  static getCorrelationId(token: string): string | null {
    return TrackingToken.parse(token)?.correlationId ?? null;
  }

  static getJobExecutionId(token: string): string | null {
    return TrackingToken.parse(token)?.jobExecutionId ?? null;
  }

  static withSource(token: string, source: string): string {
    return TrackingToken.create(source, parts(token).correlationId, parts(token).jobExecutionId);
  }

  static withJobExecutionId(token: string, jobExecutionId: string): string {
    return TrackingToken.create(parts(token).source, parts(token).correlationId, jobExecutionId);
  }

  /** The token for rows that a job writes. It keeps the source of the chain. */
  static forJob(
    hasuraEvent: Pick<HasuraEventPayload, "__correlationId">,
    options: JobOptions = {},
    fallbackSource: string = "system",
  ): string {
    const source = TrackingToken.parse(options.sourceTrackingToken)?.source ?? fallbackSource;
    return TrackingToken.create(source, hasuraEvent.__correlationId, options.jobExecutionId);
  }
}

/** The value that this change wrote; undefined if it is unchanged or the event is manual. */
export function writtenValue({ event: { op, data } }: HasuraEventPayload, read: (row: AnyRow) => unknown): unknown {
  if (op === "MANUAL") return undefined;
  const [before, after] = [data.old ? read(data.old) : undefined, data.new ? read(data.new) : undefined];
  return !data.new ? before : after === before ? undefined : after;
}

export const updatedBy = (row: AnyRow): unknown => row.updatedby ?? row.updated_by;
