import { Failure, messageOf } from "../../../base/errors.ts";
import { editorAssets } from "../../editor/assets.ts";
import { serveEditor } from "../../editor/server.ts";
import { Workspace } from "../../editor/workspace.ts";
import { asUsage, UsageError } from "../../errors.ts";
import { requireWorkflow } from "../../project/locate.ts";
import { keyOf } from "../../workflow/model.ts";
import { print } from "../output.ts";
import { type Verb, wholeNumberFlag } from "../verb.ts";

export const verb: Verb = {
  usage: "[workflow]",
  details: "Prints its address, which holds a token, and serves this machine alone until Ctrl+C.",
  flags: {
    port: { value: "N", help: "Listen on this port instead of any free one" },
    "no-open": { help: "Do not open the browser" },
  },
  async run({ words: [name], get, has, home, log, stopped }) {
    const port = wholeNumberFlag("port", get("port")) ?? 0;
    if (port > 65535) throw new UsageError(`--port takes a number up to 65535, not ${port}`);
    const named = name === undefined ? undefined : requireWorkflow(name, home);
    const workspace = new Workspace(home, named);
    if (named !== undefined) asUsage(`cannot edit ${name}`, () => workspace.origin(keyOf(named)));
    const assets = await editorAssets();
    const serve = () => serveEditor(workspace, assets, port);
    await using editor = asUsage(`cannot listen on port ${port}`, serve, "Try another --port");
    print(`${editor.address}\nThe editor is at this address until you press Ctrl+C.\n`);
    if (!has("no-open")) {
      openBrowser(editor.address).catch((error) => {
        log.warn(
          "no-browser",
          `cannot open a browser, so open the address yourself: ${messageOf(error)}`,
        );
      });
    }
    await stopped;
  },
};

async function openBrowser(address: string): Promise<void> {
  const openers: Record<string, string[]> = {
    windows: ["rundll32", "url.dll,FileProtocolHandler"],
    darwin: ["open"],
  };
  const [program, ...args] = [...openers[Deno.build.os] ?? ["xdg-open"], address];
  const streams = { stdin: "null", stdout: "null", stderr: "null" } as const;
  const { success } = await new Deno.Command(program!, { args, ...streams }).spawn().status;
  if (!success) throw new Failure(`${program} failed`);
}
