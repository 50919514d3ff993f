import { command, PROJECT_FLAGS } from "./command.ts";
import { serveWatching } from "./serve.ts";
import { SERVE_FLAGS, serveOptions } from "./serve_flags.ts";

export default command({
  flags: { ...PROJECT_FLAGS, ...SERVE_FLAGS },
  run: (values) =>
    serveWatching(
      values,
      serveOptions({ host: "127.0.0.1", "log-level": "debug", "pretty-print-logs": true, ...values }),
    ),
});
