import { defineConfig } from "vite";
import { crateLicences } from "./crate-licences.ts";

export default defineConfig({
  // Relative paths let the site lie in any folder of any host.
  base: "./",
  build: { license: { fileName: "licences-npm.txt" } },
  plugins: [crateLicences("licences-rust.txt")],
  worker: { format: "es" },
  server: { fs: { allow: [".", "../examples"] } },
});
