//! Finds out how a compiler is used: how its programs start, how it prints, how it says no, and where its data lies.

use ssm_driver::{BuildOptions, EngineChoice};

use super::machine::{self, execute};
use super::{Answer, Code, Compiler, Failure, Harness, Outcome, Spacing, Symptom, load};
use crate::Language;
use crate::case::{Case, Rules};
use crate::features::Features;
use crate::names::Vocabulary;
use crate::syntax::{Entry, print, snippet};

const SMALLEST: &str = "main() :: -> Void { print(1); print(2); }";

/// Every compiler has to refuse these, and also one without its semicolons.
const ILL_FORMED: [&str; 2] = ["main() :: -> Void { print(x); }", "main() :: -> Void { print(1 + True); }"];

/// These make a compiler show its labels, and where it puts its data. C# can only take the first.
const SAMPLES: [&str; 3] = [
    "main() :: -> Void { while (1 < 0) { print(1); } if (1 < 2) { print(2); } else { print(3); } print(4); }",
    "main() :: -> Void { [Int] x = 7 : []; print(x.hd); }",
    "Int v = 7; main() :: -> Void { print(v); }",
];

/// Past the code and this many words of stack, the samples only write to the heap.
const SAMPLE_STACK_WORDS: usize = 200;

/// No course's machine has more words.
const LARGEST_COURSE_MEMORY: usize = 10_000;

/// Why nothing can be tested.
pub(crate) enum Unfit {
    /// The smallest program fails. `other_language` is one in which it passes.
    Fails {
        smallest: Box<Case>,
        failure: Failure,
        other_language: Option<Language>,
    },
    Cancelled,
}

impl<'a> Harness<'a> {
    pub(crate) fn new(
        compiler: &'a dyn Compiler,
        build: &'a BuildOptions,
        rules: &Rules,
    ) -> Result<Harness<'a>, Unfit> {
        let rules = Rules { features: Features::all(), ..*rules };
        let mut harness = Harness {
            compiler,
            build,
            language: rules.language,
            entry: Entry::Main,
            spacing: Spacing::usual(rules.language),
            vocabulary: Vocabulary::default(),
            refusing_crashes: Vec::new(),
            has_fixed_addresses: false,
            usual_warnings: Vec::new(),
        };
        let smallest = sample(SMALLEST, &rules);
        match harness.start(&smallest) {
            Ok(()) => {}
            Err(None) => return Err(Unfit::Cancelled),
            Err(Some(failure)) => {
                let other_language = harness.find_language(&smallest, &failure);
                return Err(Unfit::Fails { smallest: smallest.into(), failure, other_language });
            }
        }
        harness.learn_refusals();
        for text in SAMPLES.iter().take(if rules.language.is_spl() { SAMPLES.len() } else { 1 }) {
            harness.learn_from(&sample(text, &rules));
        }
        Ok(harness)
    }

    /// Gets the smallest program to pass. The error is None if the run is cancelled.
    fn start(&mut self, smallest: &Case) -> Result<(), Option<Failure>> {
        self.entry = Entry::Main;
        let mut outcome = self.test(smallest);
        if let Outcome::Failed(Failure::Wrong(code, Symptom::Output)) = &outcome
            && self.language.is_spl()
            && printed(code, smallest).is_empty()
        {
            self.entry = Entry::Initialiser;
            match self.test(smallest) {
                Outcome::Failed(_) => self.entry = Entry::Main,
                other => outcome = other,
            }
        }
        match outcome {
            Outcome::Passed(code) => {
                self.spacing = Spacing::learn(&printed(&code, smallest)).unwrap_or_default();
                Ok(())
            }
            Outcome::Failed(failure) => Err(Some(failure)),
            Outcome::TooLarge | Outcome::Cancelled => Err(None),
        }
    }

    fn find_language(&mut self, smallest: &Case, failure: &Failure) -> Option<Language> {
        // A compiler that hangs, floods or does not start will do the same again.
        if matches!(failure, Failure::Crash(crash) if crash.origin.is_none()) {
            return None;
        }
        let asked = self.language;
        for &language in Language::ALL.iter().filter(|&&language| language != asked) {
            self.language = language;
            if self.start(smallest).is_ok() {
                return Some(language);
            }
        }
        None
    }

    /// Many compilers report an error in the program with a stack trace, which then is no crash.
    fn learn_refusals(&mut self) {
        let write = |text| print(&snippet(text), self.language, self.entry);
        let smallest = write(SMALLEST);
        let without_semicolons = smallest.replace(';', "");
        for text in ILL_FORMED.map(write).into_iter().chain([without_semicolons]) {
            if let Answer::Crash(crash) = self.compiler.compile(&self.file_name(), &text) {
                self.refusing_crashes.push(crash);
            }
        }
    }

    fn learn_from(&mut self, case: &Case) {
        let Outcome::Passed(code) = self.test(case) else { return };
        let Ok((mut image, warnings)) = load("", &code.bytes, self.build) else { return };
        self.usual_warnings.extend(warnings.into_iter().map(|warning| warning.kind));
        self.vocabulary.learn(&image, self.language);
        let Some(roomier) = machine::roomier(image.layout) else { return };
        image.layout = roomier;
        let Ok(execution) = execute(&image, case.cost, &EngineChoice::Interpreter) else { return };
        let low_memory = execution.runner.vm().memory().iter().take(LARGEST_COURSE_MEMORY);
        let has_written_there = low_memory.skip(image.size() as usize + SAMPLE_STACK_WORDS).any(|&word| word != 0);
        let has_failed = super::symptom_of(&execution, &case.outputs).is_some();
        self.has_fixed_addresses |= has_written_there || has_failed;
    }
}

fn sample(text: &str, rules: &Rules) -> Case {
    Case::new(snippet(text), rules).expect("the crate's own programs are valid")
}

fn printed(code: &Code, case: &Case) -> String {
    execute(&code.image, case.cost, &EngineChoice::Interpreter).map(|execution| execution.printed).unwrap_or_default()
}
