/** Looks at and reads local files, with errors that say what to do. */
import { concat } from "./bytes.ts";
import { Failure, orElse, systemCode, systemReason } from "./errors.ts";
import { nodeModule } from "./modules.ts";
import { baseName, folderOf, within } from "./paths.ts";
import { IS_WINDOWS, sleep } from "./system.ts";

const CHUNK = 1 << 18;
const ERROR_ACCESS_DENIED = 5;
const ERROR_SHARING_VIOLATION = 32;
const ERROR_LOCK_VIOLATION = 33;
const ERROR_INVALID_NAME = 123;

/** Whether Windows has refused a file because another program may hold it open. */
export function isBusy(error: unknown): boolean {
  const codes = [ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION, ERROR_LOCK_VIOLATION];
  return IS_WINDOWS && codes.includes(systemCode(error) ?? 0);
}

/** Why a file could not be opened or replaced. */
export function accessProblem(error: unknown, isWindows = IS_WINDOWS): string {
  const code = isWindows ? systemCode(error) : undefined;
  if (code === ERROR_SHARING_VIOLATION || code === ERROR_LOCK_VIOLATION) {
    return "another program, such as Excel, has it open. Close it there and try again";
  }
  if (code === ERROR_ACCESS_DENIED && String(error).includes("): rename")) {
    return "it is read-only, or another program, such as Excel, has it open";
  }
  return systemReason(error);
}

/** Runs calls of the file system, and words the system's refusal as `cannot <what>: <reason>`. */
export function onDisk<T>(what: string, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    const isOfSystem = cause instanceof Error && !(cause instanceof Failure) &&
      (systemCode(cause) !== undefined || "code" in cause);
    throw isOfSystem ? new Failure(`cannot ${what}: ${accessProblem(cause)}`, { cause }) : cause;
  }
}

/** Gives `undefined` if the action finds nothing at the path. */
function unlessAbsent<T>(path: string, action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    const { NotFound, NotADirectory } = Deno.errors;
    if (error instanceof NotFound || error instanceof NotADirectory) return undefined;
    // Windows calls a name with a wildcard invalid, not missing.
    const isPattern = IS_WINDOWS && systemCode(error) === ERROR_INVALID_NAME && /[*?]/.test(path);
    if (isPattern) return undefined;
    throw error;
  }
}

/** What is at a path, if anything is. A place that may not be looked at is an error. */
export function statOf(path: string): Deno.FileInfo | undefined {
  return onDisk(`look at ${path}`, () => unlessAbsent(path, () => Deno.statSync(path)));
}

/** As `statOf`, but a link is itself, and not what it leads to. */
export function entryAt(path: string): Deno.FileInfo | undefined {
  return onDisk(`look at ${path}`, () => unlessAbsent(path, () => Deno.lstatSync(path)));
}

/** What a folder holds; nothing if there is no such folder. */
export function entriesOf(folder: string): Deno.DirEntry[] {
  const read = () => [...Deno.readDirSync(folder)];
  return onDisk(`list ${folder}`, () => unlessAbsent(folder, read)) ?? [];
}

export function isFile(path: string): boolean {
  return orElse(false, () => Deno.statSync(path).isFile);
}

export function isFolder(path: string): boolean {
  return orElse(false, () => Deno.statSync(path).isDirectory);
}

export function isReadOnly(path: string): boolean {
  const OWNER_WRITES = 0o200;
  return ((statOf(path)?.mode ?? OWNER_WRITES) & OWNER_WRITES) === 0;
}

/** Only trying tells, as permissions do not show a read-only volume or an access list. */
export function canWriteIn(folder: string): boolean {
  return orElse(false, () => {
    Deno.removeSync(Deno.makeTempFileSync({ dir: folder, prefix: ".sqlite-wf-" }));
    return true;
  });
}

/** The names in a folder, sorted; none if it cannot be read. */
export function namesIn(folder: string): string[] {
  return orElse([], () => entriesOf(folder)).map(({ name }) => name).sort();
}

/** The one full spelling of a path. Its last part need not exist. */
export function fullPath(path: string): string {
  const real = (existing: string) =>
    Deno.realPathSync(existing).replace(/^\\\\\?\\UNC\\/, "\\\\").replace(/^\\\\\?\\/, "");
  return orElse("", () => real(path)) ||
    orElse("", () => within(real(folderOf(path)), baseName(path))) ||
    within(Deno.cwd(), path);
}

/** Changes whenever the file is written to. */
export function stampOf({ size, mtime }: Pick<Deno.FileInfo, "size" | "mtime">): string {
  return `${size} ${mtime?.getTime()}`;
}

export function openToRead(path: string): Deno.FsFile {
  return onDisk("open it", () => Deno.openSync(path));
}

/** Up to `length` bytes from `start`, in chunks that share one buffer. */
export function* readChunks(path: string, start = 0, length = Infinity): Generator<Uint8Array> {
  using file = openToRead(path);
  const size = Math.min(length, Math.max(file.statSync().size, 4096), CHUNK);
  const buffer = new Uint8Array(size);
  if (start > 0) file.seekSync(start, Deno.SeekMode.Start);
  for (let left = length; left > 0;) {
    const count = file.readSync(left < size ? buffer.subarray(0, left) : buffer);
    if (count === null) return;
    left -= count;
    yield buffer.subarray(0, count);
  }
}

/** `length` bytes from `start`, or as many as there are. */
export function readRange(path: string, start: number, length: number): Uint8Array {
  return concat(Array.from(readChunks(path, start, length), (chunk) => chunk.slice()));
}

export function sha256() {
  return nodeModule("node:crypto").createHash("sha256");
}

/** The SHA-256 of a file's content. */
export function digestOfFile(path: string): string {
  const hash = sha256();
  for (const chunk of readChunks(path)) hash.update(chunk);
  return hash.digest("hex");
}

export function writeAll(file: Pick<Deno.FsFile, "writeSync">, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) {
    try {
      done += file.writeSync(bytes.subarray(done));
    } catch (error) {
      // A parent such as Node may hand over a pipe that refuses more while it is full.
      if (!(error instanceof Deno.errors.WouldBlock)) throw error;
      sleep(1);
    }
  }
}

export function removeIfThere(path: string): void {
  unlessAbsent(path, () => Deno.removeSync(path));
}

const IN_TEMPORARY = `write in the temporary folder, which ${IS_WINDOWS ? "TEMP" : "TMPDIR"} names`;

/** An empty file that only this user can read, and that `cleanup` removes. */
export function temporaryFile(cleanup: DisposableStack): string {
  return cleanup.adopt(
    onDisk(IN_TEMPORARY, () => Deno.makeTempFileSync({ prefix: "sqlite-wf-" })),
    removeIfThere,
  );
}

/** The same for a folder, with all that is put in it. */
export function temporaryFolder(cleanup: DisposableStack): string {
  const path = onDisk(IN_TEMPORARY, () => Deno.makeTempDirSync({ prefix: "sqlite-wf-" }));
  return cleanup.adopt(path, () => Deno.removeSync(path, { recursive: true }));
}
