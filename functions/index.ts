export * from "./scenarios/mod.ts";
