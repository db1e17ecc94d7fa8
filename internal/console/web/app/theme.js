import { readStored, writeStored } from "../lib/stored.js";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = () => (prefersDark.matches ? "dark" : "light");

/** @param {string} theme empty to follow the system */
function apply(theme) {
  document.documentElement.dataset.theme = theme;
}

/** Switches between light and dark. Going back to the system's choice follows the system again. */
export function toggleTheme() {
  const other = (document.documentElement.dataset.theme || systemTheme()) === "dark" ? "light" : "dark";
  const theme = other === systemTheme() ? "" : other;
  writeStored("theme", theme);
  apply(theme);
}

apply(readStored("theme"));
