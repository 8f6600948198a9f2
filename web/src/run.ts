// The machine's panel: its buttons, clock, registers, memory and output.

import { byId, element, enable, make, onClick, onSubmit, scrollable, setText } from "./dom";
import { attempt, Engine } from "./engine";
import { type MarginNotes, NO_NOTES } from "./margins";
import type { MachineView, MoveKind, UnitOutput, WordRow } from "./protocol";
import type { Workspace } from "./workspace";

function wordRow({ name, label, parts, value, reading }: WordRow): HTMLElement {
  const boxes = parts.map(([text, changed]): HTMLElement => make(changed ? "mark" : "span", "", text));
  return make(
    "tr",
    "",
    Object.assign(make("th", "", name, " ", make("span", "label", label ?? "")), { scope: "row" }),
    make("td", "word", ...boxes),
    make("td", "meaning", make("span", "value", value), " ", make("span", "reading", reading)),
  );
}

function notesOf({ profile, line, status }: MachineView): MarginNotes {
  const notes: MarginNotes = { columns: new Map(), titles: ["how often each line has run", "its time"] };
  for (const { line, count, time, heat } of profile) {
    notes.columns.set(line, { texts: [String(count), `${time}u`], heat });
  }
  if (line !== null && status !== "running") notes.here = { line, hasFailed: status === "failed" };
  return notes;
}

export class MachinePanel {
  private readonly engine = new Engine();
  /** The state of the machine, or `undefined` if the current text of the program is not loaded. */
  private view: MachineView | undefined;
  /** Counts the changes to the program, so that an answer about an earlier version can be ignored. */
  private programVersion = 0;
  private readonly place = byId("place", HTMLInputElement);
  private isShown = false;
  private isPausing = false;
  private timer = 0;
  /** Makes each button press wait until the earlier presses have been handled. */
  private queue: Promise<unknown> = Promise.resolve();
  private readonly outputs = new Map<string, HTMLElement>();

  constructor(private readonly workspace: Workspace) {
    const afterSettings = (action: () => void) => (): void => workspace.settings.whenApplied(action);
    onClick(
      "run",
      afterSettings((): void => this.run()),
    );
    onClick("pause", (): void => void (this.isPausing = true));
    onClick(
      "step",
      afterSettings((): void => this.move("step")),
    );
    onClick("step-back", (): void => this.move("stepBack"));
    onClick("run-back", (): void => this.move("runBack"));
    onClick("reset", (): void => this.reset());
    onSubmit("typewriter", (): void => {
      const line = byId("typed", HTMLInputElement);
      if (this.view?.status === "waiting") this.move({ typeLine: line.value });
      line.value = "";
    });
    onSubmit("memory-form", (): void => this.showMemory(this.place.value, 0));
    onClick("earlier", (): void => this.showMemory("", -1));
    onClick("later", (): void => this.showMemory("", 1));
  }

  /** Clears the input fields, because what was typed for one program means nothing in another. */
  forgetProgram(): void {
    this.place.value = byId("typed", HTMLInputElement).value = "";
    setText(element("place-error"), "");
  }

  /** Shows or hides the panel. Hiding it pauses any run. */
  setShown(isShown: boolean): void {
    [this.isShown, this.isPausing] = [isShown, !isShown];
    if (isShown && this.view) this.show(this.view);
    else if (isShown) this.reset();
  }

  run(): void {
    if (this.view?.status !== "running") this.move("run");
  }

  /**
   * Stops any run, and loads the program again after `delay` milliseconds, when the user has stopped typing.
   */
  reset(delay = 0): void {
    this.programVersion++;
    this.view = undefined;
    clearTimeout(this.timer);
    if (!this.isShown) return;
    this.workspace.editor.annotate(NO_NOTES);
    this.enableButtons();
    const load = async (): Promise<void> => {
      // Show no error here, because the editor already lists the problems of a text that is being written.
      const view = this.view ?? (await this.load().catch((): void => this.showUnloaded("", false)));
      if (view) this.show(view, false);
    };
    this.timer = window.setTimeout((): void => this.enqueue(load), delay);
  }

  private enqueue(action: () => Promise<void>): void {
    const programVersion = this.programVersion;
    const done = this.queue.then((): Promise<void> | null =>
      programVersion === this.programVersion ? action() : null,
    );
    this.queue = done.catch((): null => null);
    attempt(done, (why): void => {
      if (programVersion === this.programVersion) this.showUnloaded(why, true);
    });
  }

  private async load(): Promise<MachineView | undefined> {
    const programVersion = this.programVersion;
    const view = await this.engine.ask("load", { draft: this.workspace.draft, place: this.place.value });
    return programVersion === this.programVersion ? (this.view = view) : undefined;
  }

  private move(kind: MoveKind): void {
    clearTimeout(this.timer);
    this.isPausing = false;
    const programVersion = this.programVersion;
    const ask = (kind: MoveKind): Promise<MachineView> =>
      this.engine.ask("move", { kind, breakpoints: this.workspace.editor.breakpoints });
    this.enqueue(async (): Promise<void> => {
      const isOver = kind === "run" && (this.view?.status === "finished" || this.view?.status === "failed");
      if ((!this.view || isOver) && !(await this.load())) return;
      let view = await ask(kind);
      while (view.status === "running" && programVersion === this.programVersion) {
        // Ask for the next time slice first, so that the machine runs while the page draws.
        const next = ask(this.isPausing ? "pause" : "continue");
        this.show(view);
        view = await next;
      }
      if (programVersion === this.programVersion) this.show(view);
    });
  }

  private showMemory(place: string, pages: number): void {
    const programVersion = this.programVersion;
    const shown = this.engine.ask("memory", { place, pages }).then((view): void => {
      setText(element("place-error"), "");
      if (programVersion === this.programVersion)
        element("memory").replaceChildren(...view.memory.map(wordRow));
    });
    attempt(shown, (why): void => setText(element("place-error"), why));
  }

  private enableButtons(): void {
    const { status = "paused", isAtStart = true } = this.view ?? {};
    enable("run", status !== "running");
    enable("pause", status === "running");
    enable("step", status !== "running" && status !== "finished");
    for (const id of ["step-back", "run-back"]) enable(id, status !== "running" && !isAtStart);
    element("machine").dataset.status = this.view ? status : "unloaded";
  }

  private showUnloaded(why: string, isRefused: boolean): void {
    this.view = undefined;
    this.enableButtons();
    setText(element("clock"), "0u");
    for (const id of ["waiting", "run-notes"]) setText(element(id), "");
    setText(element("run-message"), isRefused ? "" : "Not ready: press Run to see why.");
    setText(element("refusal"), why);
    element("state").hidden = true;
  }

  private show(view: MachineView, scrolls = true): void {
    this.view = view;
    if (!this.isShown) return;
    this.enableButtons();
    this.workspace.editor.annotate(notesOf(view), scrolls);
    element("state").hidden = false;
    setText(element("refusal"), "");
    setText(element("clock"), view.clock);
    setText(element("waiting"), view.deviceWait ?? "");
    setText(element("run-notes"), view.notes.join(" "));
    setText(element("run-message"), [view.message, ...view.warnings].join("\n"));
    element("registers").replaceChildren(...view.registers.map(wordRow));
    element("memory").replaceChildren(...view.memory.map(wordRow));
    const indicators = view.indicators.map(({ name, value, changed }): HTMLElement => {
      return make("span", "", `${name} `, make(changed ? "mark" : "b", "", value));
    });
    element("flags").replaceChildren(...indicators);
    this.showOutputs(view.outputs);
    setText(element("omission"), view.omission ?? "");

    const [form, isWaiting] = [element("typewriter"), view.status === "waiting"];
    if (!isWaiting && form.contains(document.activeElement)) element("run").focus();
    form.hidden = !isWaiting;
    if (isWaiting && scrolls) {
      const line = byId("typed", HTMLInputElement);
      line.value = view.undoneLine ?? line.value;
      line.focus();
      line.select();
    }
  }

  /**
   * Shows the output of each unit. The elements are reused, so that they keep the keyboard focus during a
   * run.
   */
  private showOutputs(outputs: UnitOutput[]): void {
    for (const section of element("outputs").children) (section as HTMLElement).hidden = true;
    for (const { name, lines } of outputs) {
      let output = this.outputs.get(name);
      if (!output) {
        this.outputs.set(name, (output = scrollable(make("pre", "output"), name)));
        element("outputs").append(make("section", "", make("h3", "", name), output));
      }
      output.parentElement?.removeAttribute("hidden");
      const text = lines.map(([line]): string => `${line}\n`).join("");
      if (text === output.textContent) continue;
      const line = ([line, isTyped]: [string, boolean]): Node | string =>
        isTyped ? make("kbd", "", `${line}\n`) : `${line}\n`;
      output.replaceChildren(...lines.map(line));
      output.scrollTop = output.scrollHeight;
    }
  }
}
