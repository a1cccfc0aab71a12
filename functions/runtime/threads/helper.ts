/**
 * Lets a SQL function, which cannot await, use another thread: for asynchronous work such as a
 * command or a download, and to read one batch while the last is being written.
 */
import { receiveMessageOnPort } from "node:worker_threads";
import { Failure, orElse } from "../../../base/errors.ts";
import type { Session } from "../session.ts";
import type { Warn, Warning } from "../warnings.ts";
import { AHEAD, type Order, pack, type Reply, unpack, unpackError } from "./protocol.ts";
import type { Jobs } from "./serve.ts";
import { FATAL_LENGTH, FATAL_OFFSET, REPLIES } from "./spawn.ts";
import { takeThread } from "./start.ts";

type Answer = Exclude<Reply, { warning: Warning }>;
type Out<Body> = Body extends (...args: never[]) => infer Result ? Awaited<Result> : never;
type AnyGenerator<Yield, Return, Next> =
  | Generator<Yield, Return, Next>
  | AsyncGenerator<Yield, Return, Next>;
type Yielded<Body> = Out<Body> extends AnyGenerator<infer Yield, unknown, never> ? Yield : never;
type Returned<Body> = Out<Body> extends AnyGenerator<unknown, infer Return, never> ? Return : never;
type Sent<Body> = Out<Body> extends AnyGenerator<unknown, unknown, infer Next> ? Next : never;

const CHECK_INTERVAL = 25;
const START_LIMIT = 120_000;
/** How long a job gets to clean up once it is no longer wanted. */
const CLOSE_LIMIT = 5000;

const openHelpers = () => {
  const helpers = new Map<string, Helper<Jobs>>();
  return { helpers, [Symbol.dispose]: () => helpers.forEach((helper) => helper[Symbol.dispose]()) };
};

/** The session's thread for a `*.worker.ts` module, started on first use. Each `slot` is another. */
export function helperOf<Served extends Jobs>(
  session: Session,
  path: string,
  slot = 0,
): Helper<Served> {
  const { helpers } = session.resource(openHelpers), key = `${path} ${slot}`;
  if (!helpers.get(key)?.isAlive) helpers.set(key, new Helper(session, path));
  return helpers.get(key) as unknown as Helper<Served>;
}

class Helper<Served extends Jobs> implements Disposable {
  isAlive = true;
  readonly #port: MessagePort;
  readonly #signal: Int32Array<SharedArrayBuffer>;
  readonly #answers = new Map<number, Answer>();
  readonly #startedAt = performance.now();
  #lastId = 0;

  constructor(readonly session: Session, path: string) {
    const { port, signal } = takeThread(path, session.interrupt);
    this.#port = port;
    this.#signal = signal;
  }

  /** Runs a job that is a function, and waits for its result. */
  call<Name extends keyof Served & string>(
    name: Name,
    ...args: Parameters<Served[Name]>
  ): Out<Served[Name]> {
    using job = this.#open(name, args);
    return job.take().value as Out<Served[Name]>;
  }

  /** Starts a job that is a function. `poll` gives its result once, when that has come. */
  start<Name extends keyof Served & string>(name: Name, ...args: Parameters<Served[Name]>) {
    const job = this.#open(name, args);
    const poll = () => job.hasAnswer() ? job.take().value as Out<Served[Name]> : undefined;
    return { poll, [Symbol.dispose]: job[Symbol.dispose] };
  }

  /**
   * Runs a job that is a generator, `AHEAD` values ahead of the reader. Ending the iteration early
   * ends the job. Nothing starts before the first `next`.
   */
  *iterate<Name extends keyof Served & string>(
    name: Name,
    ...args: Parameters<Served[Name]>
  ): Generator<Yielded<Served[Name]>, Returned<Served[Name]>, undefined> {
    using job = this.#open(name, args);
    for (let i = 1; i < AHEAD; i++) job.send(undefined);
    while (true) {
      const { done, value } = job.take();
      if (done) return value as Returned<Served[Name]>;
      job.send(undefined);
      yield value as Yielded<Served[Name]>;
    }
  }

  /**
   * Hands values to a generator that takes them with `yield`, then `undefined`, and returns its
   * result. It works on one value while the next is being made. `onYield` hears each thing that it
   * yields. If `values` throws, the generator is ended at its `yield`, so its clean-up runs. So it is
   * if `strict` refuses a warning, which is why a generator yields once more before it commits.
   */
  feed<Name extends keyof Served & string>(
    name: Name,
    args: Parameters<Served[Name]>,
    values: Iterable<Exclude<Sent<Served[Name]>, undefined>>,
    onYield?: (value: Yielded<Served[Name]>) => void,
  ): Returned<Served[Name]> {
    using job = this.#open(name, args);
    const catchUp = () => {
      const { done, value } = job.take();
      if (done) throw new Failure(`the job ${name} ended before its input`);
      onYield?.(value as Yielded<Served[Name]>);
    };
    for (const value of values) {
      catchUp();
      job.send(value);
    }
    catchUp();
    while (true) {
      job.send(undefined);
      const { done, value } = job.take();
      if (done) return value as Returned<Served[Name]>;
      onYield?.(value as Yielded<Served[Name]>);
    }
  }

  #open(start: string, args: unknown[]) {
    const { session } = this;
    const job = ++this.#lastId;
    const waiting: number[] = [];
    let isOpen = true;
    let hasSent = false;
    const post = (order: Order) => {
      const id = ++this.#lastId;
      this.#port.postMessage({ id, job, ...order });
      waiting.push(id);
    };
    post({ start, args: args.map(pack) });
    return {
      send(value: unknown): void {
        hasSent = true;
        post({ send: pack(value) });
      },
      hasAnswer: (): boolean => {
        const replies = Atomics.load(this.#signal, REPLIES);
        if (this.#receive(waiting[0]!, session.warn.bind(session))) return true;
        this.#checkAlive(replies);
        return false;
      },
      take: (): { done: boolean; value: unknown } => {
        const answer = this.#await(
          waiting[0]!,
          () => session.interrupt.check(),
          session.warn.bind(session),
        );
        waiting.shift();
        if ("error" in answer) throw unpackError(answer.error);
        if (answer.done && !hasSent) isOpen = false;
        return { done: answer.done, value: unpack(answer.value) };
      },
      [Symbol.dispose]: (): void => {
        if (!isOpen || !this.isAlive) return;
        post({ close: true });
        this.#drain(waiting);
      },
    };
  }

  /** Waits for a closed job. A thread that is stuck is given up, and the next use starts another. */
  #drain(ids: number[]): void {
    const deadline = performance.now() + CLOSE_LIMIT;
    const checkTime = () => {
      if (performance.now() > deadline) throw new Failure("stuck");
    };
    // The job must get to clean up. The session keeps a refusal, and throws it again.
    const warn: Warn = (...warning) => orElse(undefined, () => this.session.warn(...warning));
    try {
      for (const id of ids) {
        this.#await(id, checkTime, warn);
      }
    } catch {
      this[Symbol.dispose]();
    }
  }

  /** Takes the replies that have come, up to an answer, and says whether that is among them. */
  #receive(id: number, warn: Warn): boolean {
    while (!this.#answers.has(id)) {
      const reply: Reply | undefined = receiveMessageOnPort(this.#port as never)?.message;
      if (reply === undefined) return false;
      if ("warning" in reply) warn(...reply.warning);
      else this.#answers.set(reply.id, reply);
    }
    return true;
  }

  #await(id: number, check: () => void, warn: Warn): Answer {
    while (true) {
      const replies = Atomics.load(this.#signal, REPLIES);
      this.#receive(id, warn);
      const answer = this.#answers.get(id);
      this.#answers.delete(id);
      if (answer !== undefined) return answer;
      this.#checkAlive(replies);
      check();
      Atomics.wait(this.#signal, REPLIES, replies, CHECK_INTERVAL);
    }
  }

  #checkAlive(replies: number): void {
    const length = Atomics.load(this.#signal, FATAL_LENGTH);
    const neverStarted = replies === 0 && performance.now() - this.#startedAt > START_LIMIT;
    if (this.isAlive && length === 0 && !neverStarted) return;
    this[Symbol.dispose]();
    const cause = new TextDecoder().decode(
      new Uint8Array(this.#signal.buffer, FATAL_OFFSET, length),
    );
    throw new Failure(`a helper thread failed: ${cause || "it does not answer"}`);
  }

  [Symbol.dispose](): void {
    if (!this.isAlive) return;
    this.isAlive = false;
    this.#port.postMessage(null);
    this.#port.close();
  }
}
