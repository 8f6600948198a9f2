// Helpers that create and find elements. They insert strings only as text, never as HTML.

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

/** Sets the text only if it has changed, because a screen reader repeats a status whenever it is set. */
export function setText(target: HTMLElement, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

/** Enables or disables a button. Unlike `disabled`, this does not take the keyboard focus away from it. */
export function enable(id: string, isEnabled: boolean): void {
  element(id).ariaDisabled = String(!isEnabled);
}

export function onClick(id: string, action: (event: MouseEvent) => void): void {
  const target = element(id);
  target.addEventListener("click", (event): void => {
    if (target.ariaDisabled !== "true") action(event);
  });
}

/** Like `onClick`, but a double click performs the action only once. */
export function onSingleClick(id: string, action: () => void): void {
  onClick(id, (event): void => {
    if (event.detail <= 1) action();
  });
}

/** Makes a button show and hide a panel. */
export function onToggle(id: string, panel: string, onShown: () => void): void {
  onSingleClick(id, (): void => {
    const isShown = element(panel).hidden !== false;
    element(panel).hidden = !isShown;
    element(id).ariaExpanded = String(isShown);
    if (isShown) onShown();
  });
}

/**
 * Calls `action` when the user presses Enter in a form's field, or clicks one of its submit buttons. The form
 * is never really submitted, because a frame without `allow-forms` forbids that.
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
  // The second click of a double click is ignored, because another button may have replaced the first.
  const onclick = (event: MouseEvent): void => (event.detail <= 1 ? action() : undefined);
  return Object.assign(make("button", "", ...withCode(label)), { type: "button", onclick });
}

/** Converts the parts of a message that are between backquotes to `<code>` elements. */
export function withCode(text: string): (Node | string)[] {
  return text.split("`").map((part, i): Node | string => (i % 2 ? make("code", "", part) : part));
}

/** Makes an element scrollable with the keyboard, for contents that may be too large for it. */
export function scrollable<T extends HTMLElement>(target: T, name: string): T {
  target.classList.add("scrolls");
  return Object.assign(target, { tabIndex: 0, role: "group", ariaLabel: name });
}

/** Creates an element that shows a message as the command line does. */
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

/** Shows a notice at the top of the page. With no arguments, it hides the notice. */
export function notify(...content: (Node | string)[]): void {
  element("notice-text").replaceChildren(...content);
  element("notice").classList.toggle("empty", content.length === 0);
}

export function showError(why: string): void {
  notify(make("span", "sentence wrong", ...withCode(why)));
}
