// In watch mode, a version that uses the database while it loads needs the folder before the last one is retired.
// So a version that has waited leaves a note, and one of the same watcher that has had its time lets go.

const LOOK_MS = 250;
/** Most swaps are over by then, and a version that has just got the folder gets some work done. */
const SPELL_MS = 1000;

/** Asks for the folder until `opened`, and then calls `letGo` if another asks. The function that it gives stops it. */
export function startFolderHandover(folder: string, opened: Promise<unknown>, letGo: () => void): () => void {
  const note = `${folder}/wanted-${Deno.ppid}`;
  let [isHeld, since] = [false, performance.now()];
  const takeNote = (): Promise<boolean> => Deno.remove(note).then(() => true, () => false);
  opened.then(() => ([isHeld, since] = [true, performance.now()], takeNote()), () => {});
  const timer = setInterval(async () => {
    if (performance.now() - since < SPELL_MS) return;
    if (!isHeld) await Deno.writeTextFile(note, "").catch(() => {});
    else if (await takeNote()) letGo();
  }, LOOK_MS);
  return () => clearInterval(timer);
}
