// The program in hand: choosing, opening, keeping, saving and linking to it, and its settings.

import { currentAddress, fragment, type Origin } from "./address";
import { button, byId, complain, element, enable, make, notify, onClick } from "./dom";
import { Editor } from "./editor";
import { attempt, type Engine } from "./engine";
import type { Catalogue, Draft } from "./protocol";
import { type Kept, Shelf } from "./shelf";

const FIRST_EXAMPLE: Origin = { kind: "example", value: "primes" };

type Form = Draft["form"];
type Field = HTMLInputElement | HTMLTextAreaElement;

function isSwitch(field: Field): field is HTMLInputElement {
  return field.type === "checkbox";
}

function base64Of(blob: Blob): Promise<string> {
  return new Promise((resolve, reject): void => {
    const reader = new FileReader();
    reader.onload = (): void => resolve((reader.result as string).split(",")[1] ?? "");
    reader.onerror = (): void => reject(new Error(`cannot read the file: ${reader.error?.message ?? ""}`));
    reader.readAsDataURL(blob);
  });
}

export class Writer {
  readonly editor: Editor;
  /** The program or its settings are no longer what they were. */
  onChange?: () => void;
  private readonly shelf = new Shelf();
  private readonly fields = [...document.querySelectorAll<Field>("[data-flag]")];
  private readonly name = byId("file-name", HTMLInputElement);
  private readonly picker = byId("programs", HTMLSelectElement);
  /** One of these two, once a program is open. An example or a link is kept from its first change on. */
  private origin: Origin | undefined;
  private kept: Kept | undefined;
  private openings = 0;

  constructor(
    private readonly engine: Engine,
    private readonly catalogue: Catalogue,
  ) {
    this.editor = new Editor(engine, (): Form => this.form);
    this.editor.onEdit = (): void => this.changed();
    for (const field of [...this.fields, this.name]) {
      field.addEventListener("input", (): void => {
        this.changed();
        this.editor.reread();
      });
    }
    const chooser = byId("file", HTMLInputElement);
    chooser.addEventListener("change", (): void => {
      for (const file of chooser.files ?? []) attempt(this.openFile(file), complain);
      chooser.value = "";
    });
    this.picker.addEventListener("change", (): void => this.pick(this.picker.value));
    onClick("new", (): void => {
      this.add({ name: "program.mixal", text: "", form: {} });
      this.editor.focus();
    });
    onClick("open", (): void => chooser.click());
    onClick("save", (): void => this.save());
    onClick("link", (): void => attempt(this.link(), complain));
    onClick("format", (): void => attempt(this.editor.format(), complain));
    onClick("breakpoint", (): void => this.editor.toggleBreakpoint());
    onClick("delete", (): void => this.delete());
    addEventListener("storage", (): void => this.list());
    addEventListener("beforeunload", (event): void => {
      if (!this.shelf.isAllStored) event.preventDefault();
    });
  }

  get draft(): Draft {
    return { name: this.name.value.trim() || "program.mixal", text: this.editor.text, form: this.form };
  }

  get form(): Form {
    const entry = (field: Field): [string, string | boolean] => [
      field.dataset.flag ?? "",
      isSwitch(field) ? field.checked : field.value,
    ];
    return Object.fromEntries(this.fields.map(entry));
  }

  set form(form: Form) {
    for (const field of this.fields) {
      const value = form[field.dataset.flag ?? ""];
      if (isSwitch(field)) field.checked = value === true;
      else field.value = typeof value === "string" ? value : "";
    }
    this.editor.reread();
  }

  /** Opens what the address asks for; if that is nothing, or cannot be had, the user's own work. */
  async follow(origin: Origin | undefined): Promise<void> {
    const opening = ++this.openings;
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
      if (own)
        notify(
          `Your ${own.name} is kept. `,
          button("Go back to it", (): void => this.pick(own.id)),
        );
    } catch (error) {
      if (origin) await this.follow(undefined);
      throw error;
    }
  }

  private show(draft: Draft, origin?: Origin, kept?: Kept): void {
    [this.origin, this.kept, this.form, this.name.value] = [origin, kept, draft.form, draft.name];
    this.editor.open(draft.text);
    notify();
    this.list();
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
    this.show(draft, undefined, this.shelf.keep(draft));
    this.warnIfUnstored();
  }

  private changed(): void {
    const earlier = this.kept;
    this.leaveOrigin();
    [this.origin, this.kept] = [undefined, this.shelf.keep(this.draft, earlier)];
    if (this.kept.id !== earlier?.id || this.kept.name !== earlier.name) this.list();
    this.warnIfUnstored();
    this.onChange?.();
  }

  private warnIfUnstored(): void {
    element("unstored").hidden = this.shelf.isAllStored;
  }

  private pick(choice: string): void {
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
    const own = ({ id, name, changed }: Kept): HTMLOptionElement => {
      const when = new Date(changed).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
      return new Option(`${name}, ${when}`, id);
    };
    const linked = this.origin?.kind === "program" ? [new Option(this.name.value, "")] : [];
    const examples = this.catalogue.examples.map(
      ([name, title]): HTMLOptionElement => new Option(`${name} — ${title}`, name),
    );
    this.picker.replaceChildren(
      ...group("From the link", linked),
      ...group("Your programs", this.shelf.all().map(own)),
      ...group("Examples", examples),
    );
    this.picker.value = this.kept?.id ?? (linked.length ? "" : (this.origin?.value.toLowerCase() ?? ""));
    enable("delete", this.kept !== undefined);
  }

  private async openFile(file: File): Promise<void> {
    const base64 = await base64Of(file.slice(0, this.catalogue.mostBytes + 1));
    this.add(await this.engine.ask("openFile", { name: file.name, base64 }));
  }

  private save(): void {
    const { name, text } = this.draft;
    // As plain text, some browsers would add .txt to its name.
    const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
    Object.assign(make("a", ""), { href, download: name }).click();
    setTimeout((): void => URL.revokeObjectURL(href), 60_000);
  }

  private async link(): Promise<void> {
    const value = await this.engine.ask("makeLink", { draft: this.draft });
    const link = new URL(
      fragment({ view: currentAddress().view, origin: { kind: "program", value } }),
      location.href,
    );
    const field = Object.assign(make("input", "link"), { value: link.href, readOnly: true });
    notify(make("label", "", "Copy this link, which carries the program and its settings:", field));
    field.focus();
    field.select();
  }

  private delete(): void {
    const { kept, draft } = this;
    if (!kept) return;
    this.shelf.remove(kept.id);
    this.kept = undefined;
    this.warnIfUnstored();
    const undo = button("Undo", (): void => this.add(draft));
    const told = this.follow(undefined).then((): void => notify(`${draft.name} is deleted. `, undo));
    attempt(told, complain);
  }
}
