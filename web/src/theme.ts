// The light or dark theme. It follows the system's setting until the user chooses a theme.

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
