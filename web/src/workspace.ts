// The program in hand: choosing, opening, keeping, saving and deleting it.

import { currentAddress, fragment, type Origin } from "./address";
import { Archive, describe } from "./archive";
import { button, byId, complain, element, enable, make, notify, onClick, onSingleClick } from "./dom";
import { Editor } from "./editor";
import { attempt, type Engine } from "./engine";
import { base64Of, download, onFileChosen } from "./files";
import { Linker } from "./link";
import type { Kept, Shelf } from "./programs";
import type { Catalogue, Draft } from "./protocol";
import { Settings } from "./settings";
import { recall, remember, wholeNumbers } from "./storage";

const FIRST_EXAMPLE: Origin = { kind: "example", value: "primes" };
const UNNAMED = "program.mixal";
/** The breakpoints of the example or link in hand, which is not one of the user's programs. */
const BREAKPOINTS = "mixlab.breakpoints";

export class Writer {
  readonly editor: Editor;
  readonly settings: Settings;
  /** The program or its settings are no longer what they were. */
  onChange?: () => void;
  /** Another program has taken its place. `onChange` follows. */
  onOpen?: () => void;
  /** The list of the user's programs has changed. */
  onList?: () => void;
  private readonly archive: Archive;
  private readonly linker: Linker;
  private readonly name = byId("file-name", HTMLInputElement);
  private readonly cards = byId("cards", HTMLTextAreaElement);
  private readonly maxTime = byId("max-time", HTMLInputElement);
  private readonly picker = byId("programs", HTMLSelectElement);
  /** One of these two, once a program is open. An example or a link is kept from its first change on. */
  private origin: Origin | undefined;
  private kept: Kept | undefined;
  private openings = 0;

  constructor(
    private readonly engine: Engine,
    private readonly shelf: Shelf,
    private readonly catalogue: Catalogue,
  ) {
    this.editor = new Editor(engine);
    this.settings = new Settings(engine, this.editor, catalogue.fields);
    this.linker = new Linker(engine, (): Draft => this.draft);
    this.archive = new Archive(engine, shelf, catalogue);
    this.archive.onRestore = (id): void => this.restore(id);
    this.archive.onChange = (): void => this.list();
    this.editor.onEdit = (edit): void => {
      if (edit === "anotherProgram") this.replaced();
      else if (edit === "newVersion") this.revised();
      else this.changed();
    };
    this.editor.onBreakpoints = (): void => this.keepBreakpoints();
    for (const field of [this.name, this.cards, this.maxTime]) {
      field.addEventListener("input", (): void => this.changed());
    }
    this.picker.addEventListener("change", (): void => this.pick(this.picker.value));
    onSingleClick("new", (): void => {
      this.add({ name: shelf.freeName(UNNAMED), text: "", cards: "", maxTime: "" });
      this.editor.focus();
    });
    onFileChosen("open", "file", (file): void => attempt(this.openFile(file), complain));
    onClick("save", (): void =>
      this.settings.afterwards((): void => download(this.draft.name, this.draft.text)),
    );
    onClick("format", (): void => {
      notify();
      this.settings.afterwards((): void => attempt(this.editor.format(), complain));
    });
    onClick("breakpoint", (): void => this.editor.toggleBreakpoint());
    onSingleClick("delete", (): void => this.delete());
    addEventListener("storage", (): void =>
      attempt(
        shelf.migrate(engine).then((): void => this.list()),
        complain,
      ),
    );
    addEventListener("beforeunload", (event): void => {
      if (!shelf.isAllStored) event.preventDefault();
    });
  }

  get draft(): Draft {
    const name = this.name.value.trim() || UNNAMED;
    return { name, text: this.editor.text, cards: this.cards.value, maxTime: this.maxTime.value };
  }

  /** Of the program in hand, if it is one of the user's. */
  get id(): string | undefined {
    return this.kept?.id;
  }

  /** Whether a program is in the editor. None is until a view has needed one. */
  get isOpen(): boolean {
    return this.kept !== undefined || this.origin !== undefined;
  }

  /** The user's programs, but for the one in hand. */
  others(): Kept[] {
    return this.shelf.all().filter(({ id }): boolean => id !== this.id);
  }

  /** Opens what the address asks for; if that is nothing, or cannot be had, the user's own work. */
  async follow(origin: Origin | undefined): Promise<void> {
    const opening = ++this.openings;
    await this.shelf.migrate(this.engine);
    if (opening !== this.openings) return;
    const own = this.kept ?? this.shelf.current();
    const wanted = origin ?? (own ? undefined : FIRST_EXAMPLE);
    if (!wanted) {
      if (own && own !== this.kept) this.show(own, undefined, own);
      return;
    }
    if (wanted.kind === this.origin?.kind && wanted.value === this.origin.value) return;
    try {
      const draft = await (wanted.kind === "example"
        ? this.engine.ask("example", { name: wanted.value })
        : this.engine.ask("openLink", { packed: wanted.value }));
      if (opening !== this.openings) return;
      this.show(draft, wanted);
      if (own) this.sayKept(own);
    } catch (error) {
      if (origin) await this.follow(undefined);
      throw error;
    }
  }

  private sayKept({ id, name }: Kept): void {
    notify(
      `Your ${name} is kept. `,
      button("Go back to it", (): void => this.pick(id)),
    );
  }

  private show(draft: Draft, origin?: Origin, kept?: Kept): void {
    this.origin = origin;
    this.kept = kept;
    this.name.value = draft.name;
    this.cards.value = draft.cards;
    this.maxTime.value = draft.maxTime;
    const { of, lines } = recall("sessionStorage", BREAKPOINTS);
    this.settings.reset();
    this.editor.open(draft.text, kept?.breakpoints ?? (of === origin?.value ? wholeNumbers(lines) : []));
    notify();
    this.list();
    this.onOpen?.();
    this.announce();
  }

  private announce(): void {
    this.linker.update();
    this.onChange?.();
  }

  /** The address must not bring back an example or a link that has been left or changed. */
  private leaveOrigin(): void {
    this.openings++;
    const { view, origin } = currentAddress();
    if (origin) history.replaceState(null, "", fragment({ view }));
  }

  private add(draft: Draft): void {
    this.leaveOrigin();
    this.show(draft, undefined, this.shelf.keep(draft, []));
  }

  private changed(): void {
    const earlier = this.kept;
    this.leaveOrigin();
    this.origin = undefined;
    this.kept = this.shelf.keep(this.draft, this.editor.breakpoints, earlier);
    if (this.kept.id !== earlier?.id || this.kept.name !== earlier.name) this.list();
    element("unstored").hidden = this.shelf.isAllStored;
    // A complaint about the earlier text may no longer be true.
    if (element("notice").querySelector(".wrong")) notify();
    this.announce();
  }

  /** The whole text has given way to another. That is a new program, and the old one stays as it was. */
  private replaced(): void {
    const old = this.kept;
    this.kept = undefined;
    this.name.value = this.shelf.freeName(UNNAMED);
    this.onOpen?.();
    this.changed();
    if (old) this.sayKept(old);
  }

  /** The whole text has given way to a similar one. That may be another program, so the old text is kept. */
  private revised(): void {
    const old = this.kept;
    this.changed();
    if (!old) return;
    this.shelf.import({ ...old, isDeleted: true });
    this.list();
    notify(`The earlier text of ${old.name} is kept. All programs can restore it.`);
  }

  private keepBreakpoints(): void {
    const lines = this.editor.breakpoints;
    if (this.kept) this.kept = this.shelf.keep(this.draft, lines, this.kept);
    else remember("sessionStorage", BREAKPOINTS, { of: this.origin?.value, lines });
  }

  /** One of the user's programs by its id, or an example by its name. */
  pick(choice: string): void {
    const kept = this.shelf.get(choice);
    if (kept) {
      this.shelf.choose(kept.id);
      this.leaveOrigin();
      this.show(kept, undefined, kept);
    } else if (this.catalogue.examples.some(([name]): boolean => name === choice)) {
      location.hash = fragment({ view: currentAddress().view, origin: { kind: "example", value: choice } });
    }
  }

  private list(): void {
    const group = (label: string, options: HTMLOptionElement[]): HTMLElement[] =>
      options.length ? [Object.assign(make("optgroup", "", ...options), { label })] : [];
    // Another tab may have deleted the program in hand.
    const own = this.shelf.everything().filter(({ id, isDeleted }): boolean => !isDeleted || id === this.id);
    const linked = this.origin?.kind === "program" ? [new Option(this.name.value, "")] : [];
    const examples = this.catalogue.examples.map(
      ([name, title]): HTMLOptionElement => new Option(`${name} — ${title}`, name),
    );
    this.picker.replaceChildren(
      ...group("From the link", linked),
      ...group(
        "Your programs",
        own.map((kept): HTMLOptionElement => new Option(describe(kept), kept.id)),
      ),
      ...group("Examples", examples),
    );
    this.picker.value = this.kept?.id ?? (linked.length ? "" : (this.origin?.value.toLowerCase() ?? ""));
    enable("delete", this.kept !== undefined);
    element("unstored").hidden = this.shelf.isAllStored;
    this.archive.list();
    this.onList?.();
  }

  private async openFile(file: File): Promise<void> {
    const base64 = await base64Of(file, this.catalogue.mostBytes);
    this.add(await this.engine.ask("openFile", { name: file.name, base64 }));
  }

  private delete(): void {
    const { kept } = this;
    if (!kept) return;
    this.shelf.setDeleted(kept.id, true);
    this.kept = undefined;
    const undo = button("Undo", (): void => this.restore(kept.id));
    const tell = (): void => notify(`${kept.name} is deleted. All programs can restore it later. `, undo);
    attempt(this.follow(undefined).then(tell), complain);
  }

  private restore(id: string): void {
    if (this.shelf.setDeleted(id, false)) this.pick(id);
  }
}
