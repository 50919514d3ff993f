import { became } from "../feed/detect.ts";
import { record } from "../feed/record.ts";

export const detector = became("settled", true);
export const handler = record;
