import type { Unit } from "./unit.ts";

/** How the database, which the user's code loads or does not, takes part in the life of the process. */
export const attachments: {
  /** Run when the connector stops, the last one added first. */
  readonly closers: Set<() => Promise<void>>;
  /** How long to wait for another process to let go of the embedded database. Watch mode waits for its last version. */
  handoverMs: number;
  aroundMutation?: <T>(unit: Unit, work: () => T) => T;
} = { closers: new Set(), handoverMs: 2000 };

export async function closeAttachments(): Promise<void> {
  for (const close of [...attachments.closers].reverse()) await close();
}
