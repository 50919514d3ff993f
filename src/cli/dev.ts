import { defineCommand, PROJECT_FLAGS } from "./command.ts";
import { stringFlag } from "./flags.ts";
import { serveWatching } from "./serve.ts";
import { SERVE_FLAGS, toServeOptions } from "./serve_flags.ts";

export default defineCommand({
  flags: {
    ...PROJECT_FLAGS,
    ...SERVE_FLAGS,
    "allow-host": stringFlag("NAMES", "Additional host names, separated by commas", "NDC_DENO_ALLOW_HOST"),
  },
  readsDotenv: true,
  run: (values, _, envFiles) =>
    serveWatching(values, {
      ...toServeOptions({
        host: "127.0.0.1",
        "log-level": "debug",
        "pretty-print-logs": true,
        ...values,
        console: false,
      }),
      console: true,
      dev: true,
      allowedHosts: values["allow-host"]?.toLowerCase().split(",").map((name) => name.trim()),
    }, envFiles),
});
