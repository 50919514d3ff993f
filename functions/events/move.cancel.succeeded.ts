import { became } from "../feed/detect.ts";
import { record } from "../feed/record.ts";

export const detector = became("cancel_status", "canceled");
export const handler = record;
