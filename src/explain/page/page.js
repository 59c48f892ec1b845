// The page by itself, outside the playground.

import { startViews } from "./views.js";

document.getElementById("theme").addEventListener("click", () => {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
});
startViews(document).select(Number(location.hash.slice(2)));
document.getElementById("source").focus({ preventScroll: true });
