// The plainest file host there is. It serves the site from a subfolder, and does not know what WebAssembly is.

import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import path from "node:path";

export const ROOT = path.join(import.meta.dirname, "../..");
export const SITE = path.join(ROOT, "playground/dist");

const FOLDER = "/courses/compilers/";

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
};

export async function serve(): Promise<{ url: string; close: () => void }> {
  const server = createServer(({ url = "" }, response) => {
    const name = url.startsWith(FOLDER) ? url.slice(FOLDER.length) || "index.html" : "missing";
    readFile(path.join(SITE, name)).then(
      (content) => {
        response.setHeader("content-type", TYPES[path.extname(name)] ?? "application/octet-stream").end(content);
      },
      () => response.writeHead(404).end(),
    );
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address() as AddressInfo;
  return { url: `http://127.0.0.1:${port}${FOLDER}`, close: () => server.close() };
}
