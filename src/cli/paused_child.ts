// --inspect-brk pauses here, before your functions load. Set your breakpoints, and continue.
//
// This module must have no static imports. Deno opens the debugger's port before it has read them, and waits for ever
// if a debugger attaches and tells it to run in between.
const child = import.meta.url.replace(/paused_(?=child\.\w+$)/, "");
await import(child);

export {};
