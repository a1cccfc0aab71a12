/** Times whole commands beside their peers. Peak memory comes from GNU time. */
import { join } from "node:path";
import { BUNDLE_FLAGS, BUNDLE_MAIN, DENO_SWITCHES } from "../base/launch.js";

export const ROOT = join(import.meta.dirname!, "..");
/** Input and output files. They are kept between runs. */
export const WORK = join(ROOT, "build", "bench");

export interface Measure {
  /** The median wall time of the runs. */
  seconds: number;
  /** That run's processor time, over all its threads. A server's is not in it. */
  cpuSeconds?: number;
  /** The highest peak of resident memory. */
  megabytes: number;
  stdout: string;
}

/** What is used of tests/support/servers.ts. */
export interface Server extends Disposable {
  connection: string;
  client: { command: string[]; env: Record<string, string> };
  sql(text: string): string;
}

export interface MeasureOptions {
  runs?: number;
  /** Called, untimed, before each run. */
  before?(): unknown;
  env?: Record<string, string>;
}

const BUNDLE = join(ROOT, "build", "bench-bundle");
/** As the launchers set it. */
const QUIET_DENO = Object.fromEntries(DENO_SWITCHES.map((name) => [name, "1"]));
let isBundled = false;

function deno(...args: string[]): void {
  const options = { args, cwd: ROOT, env: QUIET_DENO, stderr: "inherit" } as const;
  const { success } = new Deno.Command(Deno.execPath(), options).outputSync();
  if (!success) throw new Error(`deno ${args.join(" ")} failed`);
}

/** The command line that runs our program with these arguments: the bundle, built on first use. */
export function ours(...args: string[]): string[] {
  const program = ["run", ...BUNDLE_FLAGS, join(BUNDLE, BUNDLE_MAIN)];
  if (!isBundled) {
    deno("run", "-A", "scripts/bundle.ts", "--out", BUNDLE);
    // The first start fills Deno's code cache.
    deno(...program, "--version");
    isBundled = true;
  }
  return [Deno.execPath(), ...program, ...args];
}

/** Runs a command in `WORK`, by default three times, and throws if it fails. */
export async function measure(command: string[], options: MeasureOptions = {}): Promise<Measure> {
  const results: Measure[] = [];
  const peak = join(WORK, "peak.txt"), env = { ...QUIET_DENO, ...options.env };
  for (let run = 0; run < (options.runs ?? 3); run++) {
    await options.before?.();
    const args = ["-f", "%M %U %S", "-o", peak, ...command];
    const start = performance.now();
    const output = await new Deno.Command("/usr/bin/time", { args, cwd: WORK, env })
      .output();
    const seconds = (performance.now() - start) / 1000;
    if (!output.success) {
      throw new Error(`${command.join(" ")} failed:\n${new TextDecoder().decode(output.stderr)}`);
    }
    const [kilobytes, user, system] = (await Deno.readTextFile(peak)).split(" ").map(Number);
    const stdout = new TextDecoder().decode(output.stdout);
    results.push({ seconds, cpuSeconds: user! + system!, megabytes: kilobytes! / 1024, stdout });
  }
  return medianOf(results);
}

function medianOf(results: Measure[]): Measure {
  const median = results.toSorted((a, b) => a.seconds - b.seconds)[results.length >> 1]!;
  const megabytes = Math.max(...results.map((it) => it.megabytes));
  return { ...median, megabytes, stdout: results.at(-1)!.stdout };
}

/** Runs two jobs by turns, so that a drift in the machine's speed meets both. Gives their medians. */
export async function byTurns(
  turns: number,
  first: () => Promise<Measure>,
  second: () => Promise<Measure>,
): Promise<[Measure, Measure]> {
  const firsts: Measure[] = [], seconds: Measure[] = [];
  while (firsts.length < turns) {
    firsts.push(await first());
    seconds.push(await second());
  }
  return [medianOf(firsts), medianOf(seconds)];
}

/** Deletes files of `WORK`, if they are there. */
export function remove(...names: string[]): void {
  for (const name of names) {
    try {
      Deno.removeSync(join(WORK, name), { recursive: true });
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
  }
}

export function printRow(
  job: string,
  own: string,
  peer: string,
  ratio: string,
  target: string,
): void {
  console.log(`| ${job} | ${own} | ${peer} | ${ratio} | ${target} |`);
}

/** The target column: a bound, and whether the value keeps it. */
export function verdict(value: number, { atLeast, atMost }: Bound, unit: string): string {
  if (atLeast === undefined && atMost === undefined) return "";
  const bound = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
  const isMet = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  return `${bound}${unit}: ${isMet ? "met" : "**missed**"}`;
}

export interface Bound {
  atLeast?: number;
  atMost?: number;
  /** Give the ratio as `atMost` would, though there is no target. */
  asShare?: boolean;
}

type Times = Pick<Measure, "seconds" | "cpuSeconds">;

/** `atLeast` is how many times faster than the peer we should be, `atMost` how many times its time. */
export function reportTime(
  job: string,
  own: Times,
  peerName: string,
  peer: Times,
  bound: Bound = {},
): void {
  const time = ({ seconds, cpuSeconds }: Times) =>
    `${seconds.toPrecision(3)} s${cpuSeconds ? ` (${cpuSeconds.toFixed(2)} CPU)` : ""}`;
  const asShare = bound.asShare ?? bound.atMost !== undefined;
  const ratio = asShare ? own.seconds / peer.seconds : peer.seconds / own.seconds;
  const said = `${ratio.toFixed(2)}× ${asShare ? "its time" : "its speed"}`;
  printRow(
    job,
    time(own),
    `${peerName}: ${time(peer)}`,
    said,
    verdict(ratio, bound, "×"),
  );
}

export function reportMemory(job: string, { megabytes }: Measure, atMost: number): void {
  printRow(job, `${Math.round(megabytes)} MB`, "", "", verdict(megabytes, { atMost }, " MB"));
}
