// The kernels of `benches/programs` that exist as assembly text.

import { existsSync } from "node:fs";
import path from "node:path";
import { ROOT } from "./host";
import { repositoryFile } from "./student";

interface Case {
  name: string;
  small: { stdin: string; stdout: string };
  large?: { stdin: string; stdout: string };
}

export function kernels(): (Case & { file: string; text: Buffer })[] {
  const cases = JSON.parse(repositoryFile("benches/programs/cases.json").toString()) as Case[];
  return cases.flatMap((known) => {
    const name = `benches/programs/${known.name}.ssm`;
    const file = path.join(ROOT, name);
    return existsSync(file) && known.large ? [{ ...known, file, text: repositoryFile(name) }] : [];
  });
}
