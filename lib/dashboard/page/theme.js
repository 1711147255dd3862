import { byId, setText } from "./dom.js";

/** The page follows the system's colour scheme until the button is used. */
export function setUpTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const { style } = document.documentElement;
  const isDark = () => (style.colorScheme ? style.colorScheme === "dark" : system.matches);
  const label = () => setText(byId("theme"), isDark() ? "Light theme" : "Dark theme");

  byId("theme").addEventListener("click", () => {
    style.colorScheme = isDark() ? "light" : "dark";
    label();
  });
  system.addEventListener("change", label);
  label();
}
