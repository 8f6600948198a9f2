// The program that is open in the editor: choosing, opening, storing, saving and deleting it.

import { currentAddress, fragment, type ProgramOrigin } from "./address";
import { ArchivePanel, describeProgram } from "./archive";
import { button, byId, element, enable, make, notify, onClick, onSingleClick, showError } from "./dom";
import { Editor } from "./editor";
import { attempt, type Engine } from "./engine";
import { base64Of, download, onFileChosen } from "./files";
import { LinkPanel } from "./link";
import type { ProgramEntry, ProgramStore } from "./programs";
import type { Draft, PageCatalogue } from "./protocol";
import { SettingsPanel } from "./settings";
import { readObject, wholeNumbers, writeItem } from "./storage";

const FIRST_EXAMPLE: ProgramOrigin = { kind: "example", value: "primes" };
const DEFAULT_NAME = "program.mixal";
/**
 * The storage key for the breakpoints of an open example or link, which is not one of the user's programs.
 */
const BREAKPOINTS_KEY = "mixlab.breakpoints";

export class Workspace {
  readonly editor: Editor;
  readonly settings: SettingsPanel;
  /** Called when the program or its settings have changed. */
  onChange?: () => void;
  /** Called when another program has been opened. `onChange` is called next. */
  onOpen?: () => void;
  /** Called when the list of the user's programs has changed. */
  onList?: () => void;
  private readonly archive: ArchivePanel;
  private readonly linkPanel: LinkPanel;
  private readonly name = byId("file-name", HTMLInputElement);
  private readonly cards = byId("cards", HTMLTextAreaElement);
  private readonly maxTime = byId("max-time", HTMLInputElement);
  private readonly picker = byId("programs", HTMLSelectElement);
  /**
   * Where the open program came from. Once a program is open, either `origin` or `entry` is set. An example
   * or a link becomes a stored entry at its first change.
   */
  private origin: ProgramOrigin | undefined;
  private entry: ProgramEntry | undefined;
  private openCount = 0;

  constructor(
    private readonly engine: Engine,
    private readonly store: ProgramStore,
    private readonly catalogue: PageCatalogue,
  ) {
    this.editor = new Editor(engine);
    this.settings = new SettingsPanel(engine, this.editor, catalogue.fields);
    this.linkPanel = new LinkPanel(engine, (): Draft => this.draft);
    this.archive = new ArchivePanel(engine, store, catalogue);
    this.archive.onRestore = (id): void => this.restore(id);
    this.archive.onChange = (): void => this.list();
    this.editor.onEdit = (edit): void => {
      if (edit === "anotherProgram") this.onReplacedByAnotherProgram();
      else if (edit === "newVersion") this.onReplacedByNewVersion();
      else this.onTextChanged();
    };
    this.editor.onBreakpoints = (): void => this.saveBreakpoints();
    for (const field of [this.name, this.cards, this.maxTime]) {
      field.addEventListener("input", (): void => this.onTextChanged());
    }
    this.picker.addEventListener("change", (): void => this.pick(this.picker.value));
    onSingleClick("new", (): void => {
      this.add({ name: store.freeName(DEFAULT_NAME), text: "", cards: "", maxTime: "" });
      this.editor.focus();
    });
    onFileChosen("open", "file", (file): void => attempt(this.openFile(file), showError));
    onClick("save", (): void =>
      this.settings.whenApplied((): void => download(this.draft.name, this.draft.text)),
    );
    onClick("format", (): void => {
      notify();
      this.settings.whenApplied((): void => attempt(this.editor.format(), showError));
    });
    onClick("breakpoint", (): void => this.editor.toggleBreakpoint());
    onSingleClick("delete", (): void => this.delete());
    addEventListener("storage", (): void =>
      attempt(
        store.migrate(engine).then((): void => this.list()),
        showError,
      ),
    );
    addEventListener("beforeunload", (event): void => {
      if (!store.isAllStored) event.preventDefault();
    });
  }

  get draft(): Draft {
    const name = this.name.value.trim() || DEFAULT_NAME;
    return { name, text: this.editor.text, cards: this.cards.value, maxTime: this.maxTime.value };
  }

  /** The id of the open program, if it is one of the user's programs. */
  get id(): string | undefined {
    return this.entry?.id;
  }

  /** Whether a program is open in the editor. No program is opened until a view needs it. */
  get isOpen(): boolean {
    return this.entry !== undefined || this.origin !== undefined;
  }

  /** Returns the user's programs, except the open program. */
  others(): ProgramEntry[] {
    return this.store.all().filter(({ id }): boolean => id !== this.id);
  }

  /**
   * Opens the program that the URL asks for. If the URL names no program, or that program cannot be opened,
   * opens the user's current program, or else the first example.
   */
  async follow(origin: ProgramOrigin | undefined): Promise<void> {
    const openNumber = ++this.openCount;
    await this.store.migrate(this.engine);
    if (openNumber !== this.openCount) return;
    const own = this.entry ?? this.store.current();
    const wanted = origin ?? (own ? undefined : FIRST_EXAMPLE);
    if (!wanted) {
      if (own && own !== this.entry) this.show(own, undefined, own);
      return;
    }
    if (wanted.kind === this.origin?.kind && wanted.value === this.origin.value) return;
    try {
      const draft = await (wanted.kind === "example"
        ? this.engine.ask("example", { name: wanted.value })
        : this.engine.ask("openLink", { packed: wanted.value }));
      if (openNumber !== this.openCount) return;
      this.show(draft, wanted);
      if (own) this.offerToGoBack(own);
    } catch (error) {
      if (origin) await this.follow(undefined);
      throw error;
    }
  }

  private offerToGoBack({ id, name }: ProgramEntry): void {
    notify(
      `${name} is still in your list of programs. `,
      button("Go back to it", (): void => this.pick(id)),
    );
  }

  private show(draft: Draft, origin?: ProgramOrigin, entry?: ProgramEntry): void {
    this.origin = origin;
    this.entry = entry;
    this.name.value = draft.name;
    this.cards.value = draft.cards;
    this.maxTime.value = draft.maxTime;
    const { of, lines } = readObject("sessionStorage", BREAKPOINTS_KEY);
    this.settings.reset();
    this.editor.open(draft.text, entry?.breakpoints ?? (of === origin?.value ? wholeNumbers(lines) : []));
    notify();
    this.list();
    this.onOpen?.();
    this.reportChange();
  }

  private reportChange(): void {
    this.linkPanel.update();
    this.onChange?.();
  }

  /**
   * Removes the example or link from the URL, so that a reload does not bring it back after the user has left
   * or changed it.
   */
  private leaveOrigin(): void {
    this.openCount++;
    const { view, origin } = currentAddress();
    if (origin) history.replaceState(null, "", fragment({ view }));
  }

  private add(draft: Draft): void {
    this.leaveOrigin();
    this.show(draft, undefined, this.store.save(draft, []));
  }

  private onTextChanged(): void {
    const earlier = this.entry;
    this.leaveOrigin();
    this.origin = undefined;
    this.entry = this.store.save(this.draft, this.editor.breakpoints, earlier);
    if (this.entry.id !== earlier?.id || this.entry.name !== earlier.name) this.list();
    element("unstored").hidden = this.store.isAllStored;
    // An error about the earlier text may no longer be true.
    if (element("notice").querySelector(".wrong")) notify();
    this.reportChange();
  }

  /**
   * Handles a different text that replaced the whole text. It becomes a new program, and the old program
   * stays.
   */
  private onReplacedByAnotherProgram(): void {
    const old = this.entry;
    this.entry = undefined;
    this.name.value = this.store.freeName(DEFAULT_NAME);
    this.onOpen?.();
    this.onTextChanged();
    if (old) this.offerToGoBack(old);
  }

  /**
   * Handles a similar text that replaced the whole text. It might still be another program, so the old text
   * is stored as a deleted program.
   */
  private onReplacedByNewVersion(): void {
    const old = this.entry;
    this.onTextChanged();
    if (!old) return;
    this.store.import({ ...old, isDeleted: true });
    this.list();
    notify(`The earlier text of ${old.name} is kept. To restore it, press All programs.`);
  }

  private saveBreakpoints(): void {
    const lines = this.editor.breakpoints;
    if (this.entry) this.entry = this.store.save(this.draft, lines, this.entry);
    else writeItem("sessionStorage", BREAKPOINTS_KEY, { of: this.origin?.value, lines });
  }

  /** Opens one of the user's programs by its id, or an example by its name. */
  pick(choice: string): void {
    const entry = this.store.get(choice);
    if (entry) {
      this.store.choose(entry.id);
      this.leaveOrigin();
      this.show(entry, undefined, entry);
    } else if (this.catalogue.examples.some(([name]): boolean => name === choice)) {
      location.hash = fragment({ view: currentAddress().view, origin: { kind: "example", value: choice } });
    }
  }

  private list(): void {
    const group = (label: string, options: HTMLOptionElement[]): HTMLElement[] =>
      options.length ? [Object.assign(make("optgroup", "", ...options), { label })] : [];
    // Always list the open program, even if another tab has deleted it.
    const own = this.store
      .allWithDeleted()
      .filter(({ id, isDeleted }): boolean => !isDeleted || id === this.id);
    const linked = this.origin?.kind === "program" ? [new Option(this.name.value, "")] : [];
    const examples = this.catalogue.examples.map(
      ([name, title]): HTMLOptionElement => new Option(`${name} — ${title}`, name),
    );
    this.picker.replaceChildren(
      ...group("From the link", linked),
      ...group(
        "Your programs",
        own.map((entry): HTMLOptionElement => new Option(describeProgram(entry), entry.id)),
      ),
      ...group("Examples", examples),
    );
    this.picker.value = this.entry?.id ?? (linked.length ? "" : (this.origin?.value.toLowerCase() ?? ""));
    enable("delete", this.entry !== undefined);
    element("unstored").hidden = this.store.isAllStored;
    this.archive.list();
    this.onList?.();
  }

  private async openFile(file: File): Promise<void> {
    const base64 = await base64Of(file, this.catalogue.maxProgramBytes);
    this.add(await this.engine.ask("openFile", { name: file.name, base64 }));
  }

  private delete(): void {
    const { entry } = this;
    if (!entry) return;
    this.store.setDeleted(entry.id, true);
    this.entry = undefined;
    const undo = button("Undo", (): void => this.restore(entry.id));
    const showNotice = (): void =>
      notify(`${entry.name} was deleted. To restore it later, press All programs. `, undo);
    attempt(this.follow(undefined).then(showNotice), showError);
  }

  private restore(id: string): void {
    if (this.store.setDeleted(id, false)) this.pick(id);
  }
}
