// Starts the page. `docs/playground-internals.md` says how its parts fit together.

import { CANNOT_LOAD, Engine } from "./engine/engine";
import { Library } from "./library";
import { setUpAppearance } from "./panes/appearance";
import { say } from "./panes/status";
import { Workbench } from "./workbench";

setUpAppearance();

const engine = new Engine();
engine.load().then(
  (catalogue) => new Library(new Workbench(engine, catalogue), engine, catalogue),
  () => say(CANNOT_LOAD, "bad"),
);
