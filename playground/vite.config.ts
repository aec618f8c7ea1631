import { defineConfig } from "vite";

export default defineConfig({
  // Relative paths let the site lie in any folder of any host.
  base: "./",
  build: { license: { fileName: "licenses.txt" } },
  worker: { format: "es" },
  server: { fs: { allow: [".", "../examples"] } },
});
