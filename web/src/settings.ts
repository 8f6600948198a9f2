// The fields that show and edit the `* mixlab:` line of the text. These settings are stored only in the text.

import { element, make, onClick, setText, withCode } from "./dom";
import type { Editor } from "./editor";
import { attempt, type Engine } from "./engine";
import type { SettingField, SourceInfo } from "./protocol";

interface Control {
  field: SettingField;
  label: HTMLElement;
  input: HTMLInputElement;
}

function control(field: SettingField): Control {
  const input = make("input", "");
  input.dataset.flag = field.flag;
  const title = make("span", "", `${field.title} `, make("code", "", `--${field.flag}`));
  if (field.isSwitch) input.type = "checkbox";
  else input.placeholder = `e.g. ${field.example}`;
  return {
    field,
    input,
    label: field.isSwitch ? make("label", "switch", input, title) : make("label", "", title, input),
  };
}

/**
 * Returns whether the user is typing complete flags, such as `--for N=2..8`, rather than pasting them. Such
 * flags mean nothing until they are finished.
 */
function isHalfTyped(input: HTMLInputElement, event: Event): boolean {
  const isPasted =
    event instanceof InputEvent &&
    (event.inputType.startsWith("insertFrom") || (event.data?.length ?? 0) > 1);
  return hasFlags(input) && !isPasted;
}

function hasFlags(input: HTMLInputElement): boolean {
  return /(^|;)\s*--/.test(input.value);
}

export class SettingsPanel {
  private readonly controls: Control[];
  private values: SourceInfo["settings"] = {};
  private showsAll = false;
  /** The field in which the user is typing. Its value must not be overwritten meanwhile. */
  private typing: HTMLInputElement | undefined;
  private halfTyped: Control | undefined;
  /** Makes each change to the text wait until the earlier changes are done. */
  private queue: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private openCount = 0;

  constructor(
    private readonly engine: Engine,
    private readonly editor: Editor,
    fields: SettingField[],
  ) {
    this.controls = fields.map(control);
    for (const control of this.controls) {
      const { input, label, field } = control;
      if (field.isCommon) element("time-limit").before(label);
      else element("fields").append(label);
      input.addEventListener("input", (event): void => {
        this.typing = input;
        if (isHalfTyped(input, event)) this.halfTyped = control;
        else this.set(control);
      });
      input.addEventListener("blur", (): void => {
        this.finishTyping();
        this.typing = undefined;
        this.show();
      });
    }
    onClick("more", (): void => {
      this.showsAll = !this.showsAll;
      this.show();
    });
    editor.onRead = ({ settings }): void => {
      this.values = settings;
      this.show();
    };
    editor.onAddFlags = (flags): void => this.add(flags);
  }

  /** Resets the fields when another program is opened. */
  reset(): void {
    this.openCount++;
    this.values = {};
    this.typing = this.halfTyped = undefined;
    setText(element("settings-error"), "");
    this.show();
  }

  /** Adds flags, which are written as on a command line, to the text. */
  add(flags: string): void {
    this.rewrite((text): Promise<string> => this.engine.ask("addFlags", { text, flags }));
  }

  /** Calls `action` once everything typed in the fields has been written to the text. */
  whenApplied(action: () => void): void {
    this.finishTyping();
    if (this.waiting === 0) action();
    else void this.queue.then(action);
  }

  private finishTyping(): void {
    if (this.halfTyped) this.set(this.halfTyped);
  }

  private set({ field, input }: Control): void {
    this.halfTyped = undefined;
    // If the field has complete flags, let it be overwritten, so that the flags move to their own fields at
    // once.
    if (hasFlags(input) || field.isSwitch) this.typing = undefined;
    const value = field.isSwitch && !input.checked ? "" : input.value;
    this.rewrite((text): Promise<string> => this.engine.ask("setField", { text, flag: field.flag, value }));
  }

  private rewrite(change: (text: string) => Promise<string>): void {
    const openNumber = this.openCount;
    const apply = async (): Promise<void> => {
      while (openNumber === this.openCount) {
        const old = this.editor.text;
        const text = await change(old);
        if (openNumber !== this.openCount || old !== this.editor.text) continue;
        this.editor.rewrite(text);
        setText(element("settings-error"), "");
        await this.editor.refresh();
        return;
      }
    };
    this.waiting++;
    const done = this.queue.then(apply).finally((): void => {
      this.waiting--;
      this.show();
    });
    this.queue = done.catch((): null => null);
    attempt(done, (why): void =>
      element("settings-error").replaceChildren(...withCode(`The setting was not applied: ${why}.`)),
    );
  }

  private show(): void {
    element("more").ariaExpanded = String(this.showsAll);
    setText(element("more"), this.showsAll ? "Fewer settings" : "More settings");
    for (const { field, label, input } of this.controls) {
      const value = this.values[field.flag];
      const isInUse = value !== undefined || input === document.activeElement;
      label.hidden = !(field.isCommon || isInUse || this.showsAll);
      if (this.waiting > 0 || input === this.typing) continue;
      if (field.isSwitch) input.checked = value !== undefined;
      else if (input.value !== (value ?? "")) input.value = value ?? "";
    }
  }
}
