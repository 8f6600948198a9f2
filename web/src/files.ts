// Reading a file that the user has chosen, and offering a file for download.

import { byId, make, onClick } from "./dom";

/**
 * Reads a file as base64. It stops one byte after the limit, which is enough for the library to refuse the
 * file.
 */
export function base64Of(file: File, maxBytes: number): Promise<string> {
  return new Promise((resolve, reject): void => {
    const reader = new FileReader();
    reader.onload = (): void => resolve((reader.result as string).split(",")[1] ?? "");
    reader.onerror = (): void => reject(new Error(`cannot read the file: ${reader.error?.message ?? ""}`));
    reader.readAsDataURL(file.slice(0, maxBytes + 1));
  });
}

/** Makes a button open the browser's dialog for a file input, and calls `action` with the chosen file. */
export function onFileChosen(button: string, input: string, action: (file: File) => void): void {
  const chooser = byId(input, HTMLInputElement);
  chooser.addEventListener("change", (): void => {
    for (const file of chooser.files ?? []) action(file);
    chooser.value = "";
  });
  onClick(button, (): void => chooser.click());
}

export function download(name: string, text: string): void {
  // With the type text/plain, some browsers would add .txt to the file's name.
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(make("a", ""), { href, download: name }).click();
  setTimeout((): void => URL.revokeObjectURL(href), 60_000);
}
