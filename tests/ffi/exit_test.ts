import assert from "node:assert/strict";
import { finish, PROGRAM } from "../support/command.ts";
import { folder } from "../support/folder.ts";
import { testIf } from "../support/needs.ts";

/** As a driver's library would: it has text in C's buffer, and an exit handler, which ends with 9. */
const LIBRARY = `
if (!("WorkerGlobalScope" in globalThis)) {
  const { symbols } = Deno.dlopen("libc.so.6", {
    __cxa_atexit: { parameters: ["pointer", "usize", "pointer"], result: "i32" },
    puts: { parameters: ["buffer"], result: "i32" },
    _exit: { type: "pointer" },
  });
  symbols.__cxa_atexit(symbols._exit, 9n, null);
  symbols.puts(new TextEncoder().encode("buffered\\0"));
}`;

testIf(Deno.build.os === "linux", "use Linux")(
  "the command ends with its own code, and without the clean-up of libraries",
  async () => {
    using dir = folder({ "library.js": LIBRARY });
    const run = (...args) =>
      finish(new Deno.Command(Deno.execPath(), {
        args,
        cwd: dir.path,
        stdout: "piped",
        stderr: "piped",
      }).spawn());
    assert.equal((await run("run", "-A", "library.js")).code, 9);
    const program = PROGRAM.toSpliced(1, 0, "--preload", dir.at("library.js"));
    for (const [sql, expected] of [["select 1", 0], ["select nothing", 1]]) {
      const { code, stdout } = await run(...program, "sql", ":memory:", sql);
      assert.deepEqual([code, stdout.endsWith("buffered\n")], [expected, true]);
    }
  },
);
