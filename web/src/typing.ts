// The behaviour of Tab and of pasting in the MIXAL editor.

import type { Transaction } from "@codemirror/state";
import type { EditorView } from "@codemirror/view";

/** The column in which the book starts the operation, counted from 0. */
const OP_COLUMN = 11;

/**
 * Moves the cursor from the end of a label to the operation's column. Anywhere else it returns false, so that
 * Tab can accept a completion or leave the editor.
 */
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

/**
 * The kind of an edit. Replacing the whole text is `anotherProgram` if fewer than half of the old lines
 * remain, and `newVersion` if more remain but some are lost. Any other edit is `inPlace`.
 */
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
