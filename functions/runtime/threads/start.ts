/** The caller's side of a helper thread's start. */
import { moduleUrl } from "../../../base/modules.ts";
import type { Interrupt } from "../../../ffi/interrupt.ts";
import { requestSpawn, SIGNAL_BYTES } from "./spawn.ts";

/** How a thread is reached. Its messages wait until it has started. */
export interface Thread {
  port: MessagePort;
  signal: Int32Array<SharedArrayBuffer>;
}

/** Threads that nobody has asked for yet, by the interrupt that they heed and by their module. */
const spares = new WeakMap<Interrupt, Map<string, Thread>>();

/** A thread for a `*.worker.ts` module: the one that was started ahead, or else a new one. */
export function takeThread(path: string, interrupt: Interrupt): Thread {
  const spare = spares.get(interrupt)?.get(path);
  spares.get(interrupt)?.delete(path);
  if (spare !== undefined) return spare;
  const { port1, port2 } = new MessageChannel();
  const signal = new SharedArrayBuffer(SIGNAL_BYTES);
  requestSpawn({ spawn: moduleUrl(path).href, port: port2, signal, interrupt: interrupt.buffer });
  return { port: port1, signal: new Int32Array(signal) };
}

/** Lets a thread start while this one gets ready. If nobody takes it, it ends with the process. */
export function startAhead(path: string, interrupt: Interrupt): void {
  const thread = takeThread(path, interrupt);
  spares.set(interrupt, (spares.get(interrupt) ?? new Map()).set(path, thread));
}
