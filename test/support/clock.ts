// A clock that moves only when told to, for waits that are too long to sit through. It holds for the whole test file,
// so for a connector in this process (in_process.ts), and never for another process or a database.
import { mock } from "node:test";
import { setImmediate as turn } from "node:timers/promises";

const realNow = performance.now.bind(performance);

/**
 * `using clock = fakeClock()` stops `setTimeout`, `setInterval` (those of `node:timers` too), `Date`, `performance.now`
 * and `AbortSignal.timeout`. Sockets and files go on, and so do earlier timers: start what you test after the clock.
 */
export function fakeClock() {
  // No real timer can be set once the mocks are on, so real waits count the beats of this one.
  let beat = Promise.withResolvers<void>();
  const pulse = setInterval(() => (beat.resolve(), beat = Promise.withResolvers()), 1);
  // A whole number, so that the difference between two readings is exact.
  const [origin, began] = [Math.ceil(realNow()), Date.now()];
  mock.timers.enable({ apis: ["setTimeout", "setInterval", "Date", "AbortSignal.timeout" as never], now: began });
  const elapsed = () => Date.now() - began;
  performance.now = () => origin + elapsed();
  // The mocks know only their own timers, and would leave an earlier one running.
  for (const name of ["clearTimeout", "clearInterval"] as const) {
    const clear = globalThis[name];
    globalThis[name] = (timer) =>
      timer instanceof pulse.constructor ? void (timer as NodeJS.Timeout).close() : clear(timer as never);
  }

  return {
    /** Milliseconds that the clock has been moved by. */
    elapsed,

    /**
     * Moves on by `ms`. After each `step` promises and ready I/O get a turn, so a timer that is set after an `await`
     * is late by one step at most.
     */
    async advance(ms: number, step = ms) {
      await turn();
      for (let left = ms; left > 0; left -= step) {
        mock.timers.tick(Math.min(step, left));
        await turn();
      }
    },

    /** Waits for I/O until `isDone()`, moving on by `step` between looks (by default not at all). */
    async until(isDone: () => unknown, step = 0) {
      for (const end = realNow() + 60_000; !(await isDone()); await beat.promise) {
        if (realNow() > end) throw new Error(`Still waiting for ${isDone}`);
        mock.timers.tick(step);
      }
    },

    /** Keeps the clock moving until `work` has ended, for work that waits on timers of its own. */
    async through<T>(work: Promise<T>, step: number) {
      let hasEnded = false;
      work.finally(() => hasEnded = true).catch(() => {});
      await this.until(() => hasEnded, step);
      return work;
    },

    /** Lets real time pass while the clock stands still, to show that something does not happen. */
    async pause(ms: number) {
      // A process that is not scheduled for `ms` still gets some turns of the event loop.
      for (let end = realNow() + ms, beats = 0; realNow() < end || beats < 10; beats++) await beat.promise;
    },

    [Symbol.dispose]() {
      mock.timers.reset();
      Reflect.deleteProperty(performance, "now");
      clearInterval(pulse);
    },
  };
}
