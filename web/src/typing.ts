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

/** The whole text may give way to another program, or to a new version that lacks some of the old lines. */
export type Edit = "inPlace" | "newVersion" | "anotherProgram";

export function kindOfEdit(change: Transaction): Edit {
  const { doc, selection } = change.startState;
  const { from, to } = selection.main;
  const isTyped = change.isUserEvent("input") || change.isUserEvent("delete");
  if (!isTyped || from === to || doc.sliceString(0, from).trim() || doc.sliceString(to).trim())
    return "inPlace";
  const [before, after] = [linesOf(doc.toString()), new Set(linesOf(change.newDoc.toString()))];
  const surviving = before.filter((line): boolean => after.has(line)).length;
  if (2 * surviving < before.length) return "anotherProgram";
  return surviving < before.length ? "newVersion" : "inPlace";
}
