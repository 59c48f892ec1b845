import { defineConfig } from "vite";

export default defineConfig({
  // Relative addresses let the site work from any folder.
  base: "./",
  build: {
    outDir: "../../target/playground/site",
    emptyOutDir: true,
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 1500,
    license: { fileName: "notices/packages.md" },
  },
  worker: { format: "es" },
  preview: { host: "127.0.0.1" },
});
