import { became } from "../feed/detect.ts";
import { record } from "../feed/record.ts";

export const detector = became("status", "dispatched");
export const handler = record;
