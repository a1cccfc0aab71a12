/// <reference lib="dom" />
/// <reference lib="dom.iterable" />
import { createRoot } from "react-dom/client";
import type { Start } from "../protocol.ts";
import { api, ApiError } from "./api.ts";
import { app, go, refreshWorkflows, report } from "./app.ts";
import { GlobalsView } from "./globals_view.tsx";
import { Morning } from "./journal/morning.tsx";
import { RunList } from "./journal/run_list.tsx";
import { RunView } from "./journal/run_view.tsx";
import { Notice, OpenQuestion } from "./overlays.tsx";
import { Sidebar } from "./sidebar.tsx";
import { useStore } from "./store.ts";
import { Boundary } from "./widgets.tsx";
import { WorkflowView } from "./workflow/workflow_view.tsx";

const HEARTBEAT = 2000;

function View() {
  const { workflow, task, journal, run, globals } = useStore(app, "place");
  if (workflow) return <WorkflowView key={workflow} workflow={workflow} task={task} />;
  if (run) return <RunView key={run} id={run} />;
  if (journal !== undefined) return <RunList workflow={journal} />;
  if (globals !== undefined) return <GlobalsView />;
  return <Morning />;
}

function Banner() {
  if (!useStore(app, "isCutOff")) return null;
  return (
    <p className="finding error banner" role="alert">
      <strong>The editor has stopped,</strong> and with it the runs that it started. Start{" "}
      <code>sqlite-wf edit</code>{" "}
      again and open its new address: this browser keeps your unsaved changes for it.
    </p>
  );
}

async function start(): Promise<void> {
  const { key, folder } = await api<Start>("GET", "start");
  app.set({ folder });
  if (key !== undefined && location.hash === "") go({ workflow: key }, "replace");
  await refreshWorkflows();
  app.set({ functions: await api("GET", "functions") });
}

addEventListener("unhandledrejection", (event) => {
  report(event.reason);
  // The server's refusal, or its end, is no fault of the page.
  if (event.reason instanceof ApiError) event.preventDefault();
});
addEventListener("focus", () => refreshWorkflows().catch(() => {}));
addEventListener("beforeunload", (event) => app.state.unsaved.length > 0 && event.preventDefault());

setInterval(async () => {
  const isCutOff = await api("GET", "start").then(() => false, () => true);
  if (isCutOff !== !!app.state.isCutOff) app.set({ isCutOff });
}, HEARTBEAT);

await start().catch(report);
createRoot(document.getElementById("root")!).render(
  <>
    <Sidebar />
    <main>
      <Banner />
      <Boundary>
        <View />
      </Boundary>
      <Notice />
    </main>
    <OpenQuestion />
  </>,
);
