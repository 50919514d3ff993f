/** Carries the `LaunchSpec`. It has a module of its own so that the child loads none of the code that launches it. */
export const LAUNCH_VARIABLE = "NDC_DENO_LAUNCH";
