// What keys and pasting mean in MIXAL.

import type { Transaction } from "@codemirror/state";
import type { EditorView } from "@codemirror/view";

/** The book's column for the operation, from 0. */
const OP_COLUMN = 11;

/** Goes from a label to the operation's column. Anywhere else Tab does nothing here, and so leaves the editor. */
export function tabAfterLabel(view: EditorView): boolean {
  const { empty, head } = view.state.selection.main;
  const line = view.state.doc.lineAt(head);
  if (!empty || head !== line.to || !/^[\p{L}\d_]+$/u.test(line.text)) return false;
  view.dispatch(view.state.replaceSelection(" ".repeat(Math.max(1, OP_COLUMN - line.length))));
  return true;
}

function linesOf(text: string): string[] {
  return text.split("\n").flatMap((line): string | [] => line.trim() || []);
}

/** Whether the user has put another program in the place of the whole text, and not a new version of it. */
export function bringsAnotherProgram(change: Transaction): boolean {
  const { doc, selection } = change.startState;
  const { from, to } = selection.main;
  const isTyped = change.isUserEvent("input") || change.isUserEvent("delete");
  if (!isTyped || from === to || doc.sliceString(0, from).trim() || doc.sliceString(to).trim()) return false;
  const [before, after] = [linesOf(doc.toString()), new Set(linesOf(change.newDoc.toString()))];
  return 2 * before.filter((line): boolean => after.has(line)).length < before.length;
}
