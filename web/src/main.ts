// Starts the page, and shows the view and the program that its URL asks for.

import { currentAddress, fragment, VIEWS } from "./address";
import { AnalyseView } from "./analyse";
import { element, notify, onClick, onSubmit, setText, showError } from "./dom";
import { attempt, Engine } from "./engine";
import { HashView } from "./hash";
import { ProgramStore } from "./programs";
import { MachinePanel } from "./run";
import { startTheme } from "./theme";
import { Workspace } from "./workspace";

/** Milliseconds after a keystroke before the machine is loaded again. */
const RELOAD_DELAY_MS = 400;

async function start(): Promise<void> {
  // This worker gets only quick questions. Each job that may take long has its own worker.
  const engine = new Engine();
  const hashView = new HashView(engine);
  const catalogueRequest = engine.ask("catalogue", {});
  // The worker makes the table while the page makes its editor.
  const first = currentAddress();
  const isEarly = first.view === "hash" && HashView.needsNoWorkspace(first.origin);
  let table = isEarly ? hashView.follow(first.origin, false) : undefined;
  // If the library does not start, the request for the catalogue reports the error.
  table?.catch((): null => null);
  const catalogue = await catalogueRequest;
  setText(element("version"), catalogue.version);
  const store = new ProgramStore();
  const workspace = (hashView.workspace = new Workspace(engine, store, catalogue));
  const [machinePanel, analyseView] = [new MachinePanel(workspace), new AnalyseView(workspace)];
  workspace.onOpen = (): void => {
    machinePanel.forgetProgram();
    analyseView.comparison.chooseNone();
  };
  workspace.onList = (): void => analyseView.comparison.list();
  workspace.onChange = (): void => {
    analyseView.clear();
    machinePanel.reset(RELOAD_DELAY_MS);
  };
  const runOrAnalyse = (): void =>
    workspace.settings.whenApplied((): void =>
      currentAddress().view === "run" ? machinePanel.run() : analyseView.analyse(),
    );
  workspace.editor.onRun = runOrAnalyse;
  onSubmit("settings", runOrAnalyse);
  onClick("analyse", runOrAnalyse);

  let isSwitchingView = false;
  const follow = async (): Promise<void> => {
    const { origin, view } = currentAddress();
    if (view !== document.body.dataset.view) notify();
    // If the user only switches views, the program in the URL is already open, and may not be a hashing
    // program.
    const namesUserProgram = !HashView.needsNoWorkspace(origin) && !isSwitchingView;
    if (view !== "hash" || namesUserProgram) {
      await workspace.follow(origin).catch((error: unknown): void => showError((error as Error).message));
    }
    if (view === "hash") {
      await store.migrate(engine);
      await (table ?? hashView.follow(origin, namesUserProgram && workspace.isOpen));
    }
    [table, isSwitchingView] = [undefined, false];
    if (view !== currentAddress().view) return;
    document.body.dataset.view = view;
    for (const other of VIEWS) element(`to-${other}`).ariaCurrent = other === view ? "page" : null;
    analyseView.setShown(view === "analyse");
    machinePanel.setShown(view === "run");
  };
  for (const view of VIEWS) {
    // Switching to another view keeps the open program.
    element(`to-${view}`).addEventListener("click", (event): void => {
      event.preventDefault();
      isSwitchingView = view !== currentAddress().view;
      location.hash = fragment({ ...currentAddress(), view });
    });
  }
  addEventListener("hashchange", (): void => attempt(follow(), showError));
  await follow();
}

startTheme();
onClick("dismiss", (): void => notify());
attempt(start(), (why): void => setText(element("loading"), why));
