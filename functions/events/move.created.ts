import { inserted } from "../feed/detect.ts";
import { record } from "../feed/record.ts";

export const detector = inserted("moves");
export const handler = record;
