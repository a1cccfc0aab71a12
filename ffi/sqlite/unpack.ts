/** Puts a library that the executable carries where the system can load it. */
import { areEqual } from "../../base/bytes.ts";
import { isFile } from "../../base/disk.ts";
import { Failure, messageOf } from "../../base/errors.ts";
import { folderOf, within } from "../../base/paths.ts";
import { replaceFile } from "../../base/replace_file.ts";
import { IS_WINDOWS } from "../../base/system.ts";

/** Never a shared temporary folder, where another user could swap the file. */
function privateFolders(): string[] {
  const under = (variable: string, ...names: string[]) => {
    const base = Deno.env.get(variable);
    return base ? [[...names, "sqlite-wf"].reduce(within, base)] : [];
  };
  const cache = IS_WINDOWS
    ? under("LOCALAPPDATA")
    : [...under("XDG_CACHE_HOME"), ...under("HOME", ".cache")];
  // A service's account may have no profile. Who can write beside the program can replace it anyway.
  return [...cache, within(folderOf(Deno.execPath()), ".sqlite-wf")];
}

function holds(file: string, wanted: Uint8Array): boolean {
  return isFile(file) && areEqual(Deno.readFileSync(file), wanted);
}

function write(file: string, bytes: Uint8Array): void {
  try {
    replaceFile(file, bytes, { mode: 0o700 });
  } catch (error) {
    // Another first start may have won, and Windows does not let a loaded library be replaced.
    if (!holds(file, bytes)) throw error;
  }
}

/** The path of a file with these bytes. One that is missing or damaged is written, atomically. */
export function unpack(bytes: Uint8Array, folderName: string, fileName: string): string {
  const faults: string[] = [];
  for (const base of privateFolders()) {
    const folder = within(base, folderName);
    const file = within(folder, fileName);
    try {
      if (holds(file, bytes)) return file;
      Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
      write(file, bytes);
      return file;
    } catch (error) {
      faults.push(messageOf(error));
    }
  }
  const variable = IS_WINDOWS ? "LOCALAPPDATA" : "XDG_CACHE_HOME";
  throw new Failure(`cannot unpack the SQLite library: ${faults.join("; ")}`, {
    advice: `Set ${variable} to a folder that only this user can write to`,
  });
}
