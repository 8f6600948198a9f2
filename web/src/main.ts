// Starts the page, and shows what its address asks for.

import { currentAddress, fragment, VIEWS } from "./address";
import { Analyser } from "./analyse";
import { complain, element, notify, onClick, onSubmit, setText } from "./dom";
import { attempt, Engine } from "./engine";
import { Hasher } from "./hash";
import { Shelf } from "./programs";
import { Runner } from "./run";
import { startTheme } from "./theme";
import { Writer } from "./workspace";

/** Milliseconds after a keystroke before the machine is loaded again. */
const TYPING = 400;

async function start(): Promise<void> {
  // Its answers are all quick. What may take long has a worker of its own.
  const engine = new Engine();
  const hasher = new Hasher(engine);
  const asked = engine.ask("catalogue", {});
  // The worker makes the table while the page makes its editor.
  const first = currentAddress();
  const isEarly = first.view === "hash" && Hasher.needsNoWriter(first.origin);
  let table = isEarly ? hasher.follow(first.origin, false) : undefined;
  // If the library does not start, the catalogue says why.
  table?.catch((): null => null);
  const catalogue = await asked;
  setText(element("version"), catalogue.version);
  const shelf = new Shelf();
  const writer = (hasher.writer = new Writer(engine, shelf, catalogue));
  const [runner, analyser] = [new Runner(writer), new Analyser(writer)];
  writer.onOpen = (): void => {
    runner.forgetProgram();
    analyser.rivals.chooseNone();
  };
  writer.onList = (): void => analyser.rivals.list();
  writer.onChange = (): void => {
    analyser.clear();
    runner.reset(TYPING);
  };
  const go = (): void =>
    writer.settings.afterwards((): void =>
      currentAddress().view === "run" ? runner.run() : analyser.analyse(),
    );
  writer.editor.onRun = go;
  onSubmit("settings", go);
  onClick("analyse", go);

  let isGoingAlong = false;
  const follow = async (): Promise<void> => {
    const { origin, view } = currentAddress();
    if (view !== document.body.dataset.view) notify();
    // A program that only goes along from another view is open already, and need not be for hashing.
    const namesOwn = !Hasher.needsNoWriter(origin) && !isGoingAlong;
    if (view !== "hash" || namesOwn) {
      await writer.follow(origin).catch((error: unknown): void => complain((error as Error).message));
    }
    if (view === "hash") {
      await shelf.migrate(engine);
      await (table ?? hasher.follow(origin, namesOwn && writer.isOpen));
    }
    [table, isGoingAlong] = [undefined, false];
    if (view !== currentAddress().view) return;
    document.body.dataset.view = view;
    for (const other of VIEWS) element(`to-${other}`).ariaCurrent = other === view ? "page" : null;
    analyser.setShown(view === "analyse");
    runner.setShown(view === "run");
  };
  for (const view of VIEWS) {
    // The program in hand goes along to the other view.
    element(`to-${view}`).addEventListener("click", (event): void => {
      event.preventDefault();
      isGoingAlong = view !== currentAddress().view;
      location.hash = fragment({ ...currentAddress(), view });
    });
  }
  addEventListener("hashchange", (): void => attempt(follow(), complain));
  await follow();
}

startTheme();
onClick("dismiss", (): void => notify());
attempt(start(), (why): void => setText(element("loading"), why));
