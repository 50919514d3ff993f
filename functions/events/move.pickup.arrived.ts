import { became } from "../feed/detect.ts";
import { record } from "../feed/record.ts";

export const detector = became("status", "pickup arrived");
export const handler = record;
