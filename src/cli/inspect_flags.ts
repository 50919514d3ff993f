import type { InspectorOptions } from "../process/inspector.ts";
import type { Flag, FlagValues } from "./flags.ts";

function inspectFlag(help: string, shouldBreak: boolean): Flag<InspectorOptions> {
  const parse = (text: string): InspectorOptions | undefined => {
    const match = /^(?:(?:\[([\da-f:.]+)\]|(\d+(?:\.\d+){3})|localhost)(?::(?=\d)|$))?(\d{1,5})?$/i.exec(text);
    const port = Number(match?.[3] ?? 9229);
    return match && port < 65536 ? { hostname: match[1] ?? match[2] ?? "127.0.0.1", port, shouldBreak } : undefined;
  };
  return { help, value: "[HOST:]PORT", isValueOptional: true, parse, expected: "a port, an IP address, or both" };
}

export const INSPECT_FLAGS = {
  inspect: inspectFlag("Let a debugger attach to the functions. Default: 127.0.0.1:9229", false),
  "inspect-brk": inspectFlag("The same, but wait for the debugger and pause before any code runs", true),
};

export const toInspectorOptions = (values: FlagValues<typeof INSPECT_FLAGS>): InspectorOptions | undefined =>
  values["inspect-brk"] ?? values.inspect;
