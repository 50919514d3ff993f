// Durations are in milliseconds, and sizes in bytes.
export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const KiB = 2 ** 10;
export const MiB = 2 ** 20;
