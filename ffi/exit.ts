import { c, C_LIBRARY } from "./memory.ts";

/**
 * Has the coming exit flush the C library's streams, and then end at once with its code.
 *
 * Otherwise each library that a driver has brought frees its memory on exit, while other threads
 * still run. OpenSSL then frees what a thread that is just ending frees too, and a run that has done
 * its work aborts. On Windows an exit stops the other threads first.
 */
export function skipExitHandlers(): void {
  if (Deno.build.os !== "linux") return;
  const { symbols } = Deno.dlopen(C_LIBRARY, {
    on_exit: c("i32", "pointer", "pointer"),
    __cxa_atexit: c("i32", "pointer", "pointer", "pointer"),
    _exit: { type: "pointer" },
    fflush: { type: "pointer" },
  });
  // The last handler runs first: fflush(NULL), then _exit(code).
  symbols.on_exit(symbols._exit, null);
  symbols.__cxa_atexit(symbols.fflush, null, null);
}
