import { became } from "../feed/detect.ts";
import { record } from "../feed/record.ts";

export const detector = became("status", "delivery successful");
export const handler = record;
