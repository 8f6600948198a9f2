// The list of the user's other programs, from which the user chooses programs to compare with.

import { describeProgram } from "./archive";
import { element, make, setText } from "./dom";
import type { ProgramEntry } from "./programs";

export class ComparisonPicker {
  onChange?: () => void;
  private readonly ids = new Set<string>();

  constructor(private readonly others: () => ProgramEntry[]) {}

  /** The chosen programs. They are read again each time, because another tab may have changed them. */
  get chosen(): ProgramEntry[] {
    return this.others().filter(({ id }): boolean => this.ids.has(id));
  }

  chooseNone(): void {
    this.ids.clear();
    this.list();
  }

  list(): void {
    const item = (entry: ProgramEntry): HTMLElement => {
      const box = Object.assign(make("input", ""), { type: "checkbox", checked: this.ids.has(entry.id) });
      box.addEventListener("change", (): void => {
        if (box.checked) this.ids.add(entry.id);
        else this.ids.delete(entry.id);
        this.summarise();
        this.onChange?.();
      });
      return make("li", "", make("label", "", box, " ", describeProgram(entry)));
    };
    const items = this.others().map(item);
    const none = make("li", "note", "You have no other program. To add one, press New and paste it.");
    element("compared-programs").replaceChildren(...(items.length ? items : [none]));
    this.summarise();
  }

  private summarise(): void {
    const names = this.chosen.map(({ name }): string => name);
    setText(element("compare-with"), `Compare with ${names.join(", ") || "your other programs"}`);
    setText(element("analyse"), names.length ? "Compare" : "Analyse");
  }
}
