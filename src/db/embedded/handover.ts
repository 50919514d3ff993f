// In watch mode, a new process that uses the database while loading needs the folder before the old one is stopped.
// It writes a marker file; the old one then releases the database.

const POLL_MS = 250;
/** Most reloads finish sooner, and a new holder gets some work done. */
const MIN_HOLD_MS = 1000;

/** Requests the folder until `opened`, then calls `release` on another's request. Returns a stop function. */
export function startFolderHandover(folder: string, opened: Promise<unknown>, release: () => void): () => void {
  const marker = `${folder}/wanted-${Deno.ppid}`;
  let [isHeld, since] = [false, performance.now()];
  const removeMarker = (): Promise<boolean> => Deno.remove(marker).then(() => true, () => false);
  opened.then(() => ([isHeld, since] = [true, performance.now()], removeMarker()), () => {});
  const timer = setInterval(async () => {
    if (performance.now() - since < MIN_HOLD_MS) return;
    if (!isHeld) await Deno.writeTextFile(marker, "").catch(() => {});
    else if (await removeMarker()) release();
  }, POLL_MS);
  return () => clearInterval(timer);
}
