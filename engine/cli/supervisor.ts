/**
 * The main thread. While SQLite or a driver runs, no signal handler or timer fires on its thread, so
 * the command runs on a worker, and this thread stays free to stop it.
 */
import { moduleUrl } from "../../base/modules.ts";
import { IS_WINDOWS } from "../../base/system.ts";
import { skipExitHandlers } from "../../ffi/exit.ts";
import { ignoresHangUp, Interrupt } from "../../ffi/interrupt.ts";
import { isSpawnRequest, spawn } from "../../functions/runtime/threads/spawn.ts";
import { EXIT } from "../errors.ts";

export type ToWorker = { args: string[]; interrupt: SharedArrayBuffer } | "stopped";
export type FromWorker = { exit: number } | "stop on eof";

/** How long work that should stop may take to roll back, before the process ends without it. */
const GRACE = 30_000;
const POLL_INTERVAL = 50;

function exit(code: number): never {
  skipExitHandlers();
  Deno.exit(code);
}

export function supervise(args: string[]): void {
  const worker = new Worker(moduleUrl("engine/cli/command.worker.ts"), { type: "module" });
  const interrupt = new Interrupt();
  const tell = (message: ToWorker) => worker.postMessage(message);
  tell({ args, interrupt: interrupt.buffer });

  let stoppedAt: number | undefined;
  const stop = () => {
    // One Ctrl+C may arrive twice, by way of a launcher. A later one will not wait.
    if (stoppedAt !== undefined && performance.now() - stoppedAt > 1000) {
      exit(EXIT.interrupted);
    }
    stoppedAt ??= performance.now();
    interrupt.stop();
    tell("stopped");
  };
  // Commands have a session of their own, so a closed terminal would leave them running. This
  // comes first, as Deno forgets a `nohup` once any signal has a listener.
  if (!IS_WINDOWS) Deno.addSignalListener("SIGHUP", ignoresHangUp() ? () => {} : stop);
  Deno.addSignalListener("SIGINT", stop);
  Deno.addSignalListener(IS_WINDOWS ? "SIGBREAK" : "SIGTERM", stop);

  let calmAt = performance.now();
  setInterval(() => {
    const { reason } = interrupt;
    if (reason === undefined) {
      calmAt = performance.now();
      return;
    }
    interrupt.cancelWatched();
    if (performance.now() - calmAt < GRACE) return;
    console.error("error: the work did not stop when asked to, so the process ends");
    exit(reason === "stopped" ? EXIT.interrupted : EXIT.failed);
  }, POLL_INTERVAL);

  worker.onmessage = ({ data }: MessageEvent<FromWorker>) => {
    if (isSpawnRequest(data)) spawn(data);
    else if (data === "stop on eof") {
      Deno.stdin.readable.pipeTo(new WritableStream()).then(stop, stop);
    } else exit(data.exit);
  };
  worker.onerror = (event) => {
    event.preventDefault();
    console.error(`error: ${event.message.replace(/^Uncaught (\(in promise\) )?(Error: )?/, "")}`);
    exit(EXIT.failed);
  };
}
