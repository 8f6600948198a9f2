// The user's other programs, of which some may be chosen for a comparison.

import { describe } from "./archive";
import { element, make, setText } from "./dom";
import type { Kept } from "./programs";

export class Rivals {
  onChange?: () => void;
  private readonly ids = new Set<string>();

  constructor(private readonly others: () => Kept[]) {}

  /** As they are now, since another tab may have changed them. */
  get chosen(): Kept[] {
    return this.others().filter(({ id }): boolean => this.ids.has(id));
  }

  chooseNone(): void {
    this.ids.clear();
    this.list();
  }

  list(): void {
    const item = (kept: Kept): HTMLElement => {
      const box = Object.assign(make("input", ""), { type: "checkbox", checked: this.ids.has(kept.id) });
      box.addEventListener("change", (): void => {
        if (box.checked) this.ids.add(kept.id);
        else this.ids.delete(kept.id);
        this.summarise();
        this.onChange?.();
      });
      return make("li", "", make("label", "", box, " ", describe(kept)));
    };
    const items = this.others().map(item);
    const none = make("li", "note", "You have no other program. Press New, and paste one.");
    element("rivals").replaceChildren(...(items.length ? items : [none]));
    this.summarise();
  }

  private summarise(): void {
    const names = this.chosen.map(({ name }): string => name);
    setText(element("compare-with"), `Compare with ${names.join(", ") || "your other programs"}`);
    setText(element("analyse"), names.length ? "Compare" : "Analyse");
  }
}
