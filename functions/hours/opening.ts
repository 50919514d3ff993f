import type { IsoDate } from "ndc-deno";

export const WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"] as const;
export type Weekday = typeof WEEKDAYS[number];

/** A time of the week when a place is open. If it closes no later than it opens, that is on the next day. */
export interface OpeningHours {
  day: Weekday;
  opens: string;
  closes: string;
}

/** Days when a place is shut, the first and the last included. */
export interface Closure {
  from: IsoDate;
  to: IsoDate;
  reason: string;
}

/** When a place is open, by its own clock. */
export interface Schedule {
  /** With none, it is open at all hours. */
  hours: OpeningHours[];
  /** Whether it shuts on US federal holidays, and on the days when they are observed. */
  closed_on_holidays: boolean;
  closures: Closure[];
}

export interface Availability {
  earliest_available_time: Date;
  /** The holidays and closures that put it off. */
  message: string | null;
}

const ALL_DAY = [{ opens: "00:00", closes: "24:00" }];

/** The first moment, from `requested` on, when a location is open. */
export async function availability(
  { schedule, timezone }: { schedule: Schedule | null; timezone: string },
  requested: Date,
): Promise<Availability> {
  if (!schedule) return { earliest_available_time: requested, message: null };
  const wanted = requested.getTime();
  const today = Temporal.Instant.fromEpochMilliseconds(wanted).toZonedDateTimeISO(timezone).toPlainDate();
  const reasons = new Set<string>();
  // Yesterday's hours may run past midnight. The loop ends, as every week has an opening and closures are bounded.
  for (let day = today.subtract({ days: 1 });; day = day.add({ days: 1 })) {
    const starts = openingsOn(day, schedule, timezone).filter(({ end }) => end > wanted).map(({ start }) => start);
    if (starts.length === 0) continue;
    const reason = await closedFor(day, schedule);
    if (reason) reasons.add(reason);
    else {
      const earliest = Math.max(wanted, Math.min(...starts));
      const message = reasons.size > 0 && earliest > wanted ? `Closed for ${[...reasons].join(" and ")}` : null;
      return { earliest_available_time: new Date(earliest), message };
    }
  }
}

function openingsOn(day: Temporal.PlainDate, { hours }: Schedule, timeZone: string): { start: number; end: number }[] {
  const open = hours.length === 0 ? ALL_DAY : hours.filter((entry) => entry.day === WEEKDAYS[day.dayOfWeek - 1]);
  return open.map(({ opens, closes }) => ({
    start: firstAt(day, opens, timeZone),
    end: firstAt(closes > opens ? day : day.add({ days: 1 }), closes, timeZone),
  })).filter(({ start, end }) => start < end);
}

/** When the local clock first reaches a time. One that it skips in spring is reached as it jumps. */
function firstAt(day: Temporal.PlainDate, clock: string, timeZone: string): number {
  const wall = clock === "24:00" ? day.add({ days: 1 }).toPlainDateTime() : day.toPlainDateTime(clock);
  const moment = wall.toZonedDateTime(timeZone, { disambiguation: "earlier" });
  return (moment.toPlainDateTime().equals(wall) ? moment : moment.getTimeZoneTransition("next")!).epochMilliseconds;
}

async function closedFor(day: Temporal.PlainDate, schedule: Schedule): Promise<string | undefined> {
  const date = day.toString();
  const closure = schedule.closures.find(({ from, to }) => from <= date && date <= to);
  if (closure || !schedule.closed_on_holidays) return closure?.reason;
  const { default: { allForYear } } = await import("@18f/us-federal-holidays");
  const actual = allForYear(day.year, { shiftSaturdayHolidays: false, shiftSundayHolidays: false });
  // A New Year's Day on a Saturday is observed in the year before.
  const observed = [...allForYear(day.year), ...allForYear(day.year + 1)];
  return [...actual, ...observed].find(({ dateString }) => dateString === date)?.name;
}
