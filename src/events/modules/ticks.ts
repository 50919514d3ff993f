import { lazy } from "../../base/lazy.ts";
import type { NamedModule } from "../invocation/invocation.ts";
import type { Schedule } from "../types.ts";

export interface ScheduleTick {
  readonly name: string;
  readonly schedule: Required<Schedule>;
  readonly time: Date;
  readonly payload: string;
}

/** Validates the schedules. Returns a function that lists the latest tick of each. */
export async function loadSchedules(modules: readonly NamedModule[]): Promise<() => ScheduleTick[]> {
  const scheduled = modules.filter(({ schedule }) => schedule !== undefined);
  if (scheduled.length === 0) return () => [];
  const cron = await lazy<typeof import("./schedules.ts")>(import.meta, "./schedules.ts");
  const schedules = scheduled.map(({ name, schedule }) => ({ name, schedule: cron.readSchedule(name, schedule!) }));
  return () =>
    schedules.map(({ name, schedule }) => {
      const time = cron.lastTick(name, schedule, Date.now());
      return { name, schedule, time, payload: cron.tickPayload(name, time) };
    });
}
