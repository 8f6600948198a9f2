// Making and finding elements. Strings only ever become text.

import type { TableSection } from "./protocol";

export function byId<T extends Element>(id: string, type: new () => T): T {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

export function element(id: string): HTMLElement {
  return byId(id, HTMLElement);
}

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  for (const child of children) made.append(child);
  return made;
}

/** A screen reader repeats a status whenever it is set, so this sets only what differs. */
export function setText(target: HTMLElement, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

/** Unlike `disabled`, this leaves the keyboard's focus where it is. */
export function enable(id: string, isEnabled: boolean): void {
  element(id).ariaDisabled = String(!isEnabled);
}

export function onClick(id: string, action: (event: MouseEvent) => void): void {
  const target = element(id);
  target.addEventListener("click", (event): void => {
    if (target.ariaDisabled !== "true") action(event);
  });
}

/** For what a double click must do only once. */
export function onSingleClick(id: string, action: () => void): void {
  onClick(id, (event): void => {
    if (event.detail <= 1) action();
  });
}

/** A button that shows and hides a panel. */
export function onToggle(id: string, panel: string, onShown: () => void): void {
  onSingleClick(id, (): void => {
    const isShown = element(panel).hidden !== false;
    element(panel).hidden = !isShown;
    element(id).ariaExpanded = String(isShown);
    if (isShown) onShown();
  });
}

/**
 * Enter in one of a form's fields, or a click on one of its submit buttons. The form is never submitted, since a
 * frame without `allow-forms` forbids that.
 */
export function onSubmit(id: string, action: (button: string | undefined) => void): void {
  const form = element(id);
  form.addEventListener("keydown", (event): void => {
    if (event.key !== "Enter" || event.isComposing || !(event.target instanceof HTMLInputElement)) return;
    event.preventDefault();
    action(undefined);
  });
  form.addEventListener("click", (event): void => {
    const { target } = event;
    if (!(target instanceof HTMLButtonElement) || target.type !== "submit") return;
    event.preventDefault();
    if (event.detail <= 1) action(target.id);
  });
}

export function button(label: string, action: () => void): HTMLButtonElement {
  // A double click must not act on the button that takes this one's place.
  const onclick = (event: MouseEvent): void => (event.detail <= 1 ? action() : undefined);
  return Object.assign(make("button", "", ...withCode(label)), { type: "button", onclick });
}

/** The library puts code between backquotes. */
export function withCode(text: string): (Node | string)[] {
  return text.split("`").map((part, i): Node | string => (i % 2 ? make("code", "", part) : part));
}

/** Lets the keyboard scroll something that may be too large for its place. */
export function scrollable<T extends HTMLElement>(target: T, name: string): T {
  target.classList.add("scrolls");
  return Object.assign(target, { tabIndex: 0, role: "group", ariaLabel: name });
}

/** A message as the command line shows it. */
export function message(text: string): HTMLElement {
  return make("pre", "message", text);
}

export function section({ heading, table: [titles, ...rows], alignment, notes }: TableSection): HTMLElement {
  const cell = (tag: "th" | "td", text: string, column: number): HTMLElement =>
    make(text ? tag : "td", alignment[column] === "<" ? "in-words" : "", text);
  const row = (tag: "th" | "td", cells: string[]): HTMLElement =>
    make("tr", "", ...cells.map((text, column): HTMLElement => cell(tag, text, column)));
  const made = make("section", "", make("h3", "", heading));
  if (titles) {
    const body = make("tbody", "", ...rows.map((cells): HTMLElement => row("td", cells)));
    const table = make("table", "numbers", make("thead", "", row("th", titles)), body);
    made.append(scrollable(make("div", "wide", table), heading));
  }
  made.append(...notes.map((note): HTMLElement => make("p", "note", note)));
  return made;
}

/** Something to say that belongs to no panel. With no words, it goes away. */
export function notify(...content: (Node | string)[]): void {
  element("notice-text").replaceChildren(...content);
  element("notice").classList.toggle("empty", content.length === 0);
}

export function showError(why: string): void {
  notify(make("span", "sentence wrong", ...withCode(why)));
}
