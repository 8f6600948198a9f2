// Light or dark: the user's choice, or else the system's.

import { onClick } from "./dom";
import { readText, writeItem } from "./storage";

const KEY = "mixlab.theme";

export function startTheme(): void {
  const { dataset } = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  let chosen = readText("localStorage", KEY);
  const apply = (): void => {
    dataset.theme = chosen ?? (system.matches ? "dark" : "light");
  };
  system.addEventListener("change", apply);
  onClick("theme", (): void => {
    chosen = dataset.theme === "dark" ? "light" : "dark";
    writeItem("localStorage", KEY, chosen);
    apply();
  });
  apply();
}
