// The theme and the size of the type. They belong to the reader, so a link does not hold them.

import { byId } from "./dom";
import { recall, remember } from "./work/storage";

const SCALES: readonly number[] = [0.85, 1, 1.15, 1.3, 1.5, 1.75, 2];

export function startPreferences(onResize: () => void): void {
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  let theme = recall("theme");
  let scale = Math.max(0, SCALES.indexOf(Number(recall("scale") ?? 1)));
  const apply = (): void => {
    root.dataset.theme = theme ?? (system.matches ? "dark" : "light");
    root.style.setProperty("--scale", String(SCALES[scale]));
    onResize();
  };
  const resize = (step: number): void => {
    scale = Math.min(Math.max(scale + step, 0), SCALES.length - 1);
    remember("scale", String(SCALES[scale]));
    apply();
  };

  byId("smaller").addEventListener("click", () => resize(-1));
  byId("larger").addEventListener("click", () => resize(1));
  byId("theme").addEventListener("click", () => {
    theme = root.dataset.theme === "dark" ? "light" : "dark";
    remember("theme", theme);
    apply();
  });
  system.addEventListener("change", apply);
  apply();
}
