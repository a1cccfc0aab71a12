/** Works on data on a thread of its own, so that no query holds up the server. */
import { isFile } from "../../../base/disk.ts";
import { formatDuration } from "../../../base/duration.ts";
import { Failure } from "../../../base/errors.ts";
import { moduleUrl } from "../../../base/modules.ts";
import { Interrupt } from "../../../ffi/interrupt.ts";
import { isSpawnRequest, requestSpawn } from "../../../functions/runtime/threads/spawn.ts";
import { databasePath, IN_MEMORY } from "../../run/connect.ts";
import { Refusal } from "../protocol.ts";
import type { Answer, Operations, Question } from "./data.worker.ts";

/** A reader can keep a run from committing, and a run waits a minute for that. */
const TIME_LIMIT = 15_000;

/** The reason of the `signal` ends the message, such as "for a newer one". */
export async function ask<Name extends keyof Operations>(
  name: Name,
  input: Parameters<Operations[Name]>[0],
  { signal, timeLimit = TIME_LIMIT }: { signal?: AbortSignal; timeLimit?: number } = {},
): Promise<ReturnType<Operations[Name]>> {
  const interrupt = new Interrupt();
  const { promise, resolve, reject } = Promise.withResolvers<Answer>();
  const worker = new Worker(moduleUrl("engine/editor/data/data.worker.ts"), { type: "module" });
  worker.onmessage = ({ data }) => isSpawnRequest(data) ? requestSpawn(data) : resolve(data);
  worker.onerror = (event) => {
    event.preventDefault();
    reject(new Failure(event.message));
  };
  worker.postMessage({ name, input, interrupt: interrupt.buffer } satisfies Question);
  const giveUp = (why: string) => {
    // The thread ends by itself, once it has closed the database.
    interrupt.stop();
    // Not 408, at which a browser sends the request again.
    reject(new Refusal(409, `the ${name} was stopped ${why}`));
  };
  const timer = setTimeout(giveUp, timeLimit, `after ${formatDuration(timeLimit)}`);
  signal?.addEventListener("abort", () => giveUp(signal.reason));
  const answer = await promise.finally(() => clearTimeout(timer));
  if ("error" in answer) throw new Refusal(400, answer.error);
  return answer.result as ReturnType<Operations[Name]>;
}

/** The full path of a database that has tables to read. */
export function existingDatabase(database: string): string {
  const path = databasePath(database);
  if (path === IN_MEMORY) throw new Refusal(400, `the tables of ${IN_MEMORY} end with their run`);
  if (!isFile(path)) throw new Refusal(404, `there is no database ${database} yet`);
  return path;
}
