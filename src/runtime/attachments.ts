import type { UnitOfWork } from "./unit_of_work.ts";

/** How the database, which the user's code loads or does not, takes part in the life of the process. */
export const attachments: {
  /** Run when the connector stops, the last one added first. */
  readonly closers: Set<() => Promise<void>>;
  /** Set in watch mode: how long to wait for the last version to let go of the embedded database. */
  handoverMs?: number;
  aroundMutation?: <T>(unit: UnitOfWork, work: () => T) => T;
} = { closers: new Set() };

export async function closeAttachments(): Promise<void> {
  for (const close of [...attachments.closers].reverse()) await close();
}
