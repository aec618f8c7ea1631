// Links that hold a project in their fragment, which a browser never sends to the server.

import { fromBase64, toBase64 } from "./base64";
import { MAX_BYTES, parseProject, TOO_LARGE, type Project } from "./project";

const PREFIX = "#program=";

/** JSON takes up to a few bytes for each character. A short link can unpack to far more. */
const MAX_JSON_BYTES = 4 * MAX_BYTES;

const DAMAGED = "this link is damaged; it may have been cut off";

export async function linkTo(project: Project): Promise<string> {
  const packed = new Blob([JSON.stringify(project)]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  return new URL(PREFIX + toBase64(bytes), location.href).href;
}

export function holdsProject(fragment: string): boolean {
  return fragment.startsWith(PREFIX);
}

/** The project, or the reason why there is none. */
export async function readLink(fragment: string): Promise<Project | string> {
  try {
    const json = await unpack(fromBase64(fragment.slice(PREFIX.length)));
    return json === null ? `the program in this link is ${TOO_LARGE}` : (parseProject(JSON.parse(json)) ?? DAMAGED);
  } catch {
    return DAMAGED;
  }
}

async function unpack(bytes: Uint8Array<ArrayBuffer>): Promise<string | null> {
  const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).getReader();
  const parts: BlobPart[] = [];
  for (let size = 0; size <= MAX_JSON_BYTES;) {
    const { done, value } = await reader.read();
    if (done) return new Blob(parts).text();
    parts.push(value);
    size += value.length;
  }
  await reader.cancel();
  return null;
}
