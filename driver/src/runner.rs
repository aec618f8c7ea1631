//! The choice of an engine, and the count of its steps.

use ssm_bytecode::Image;
use ssm_checker::{Checker, Finding, Progress, Rule};
#[cfg(feature = "jit")]
use ssm_jit::{Jit, Lockstep, Threshold};
use ssm_source::Diagnostic;
use ssm_vm::{Engine, Host, Interpreter, LoadError, Options, Stop, Vm};

/// What runs a program. Every choice leaves the machine in the same state.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum EngineChoice {
    /// The threaded interpreter.
    #[default]
    Interpreter,
    /// One instruction at a time, under the checker, which keeps silent about these rules.
    Checker(Vec<Rule>),
    /// The interpreter, and native code for what is hot.
    #[cfg(feature = "jit")]
    Jit(JitOptions),
}

/// How to use the JIT.
#[cfg(feature = "jit")]
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct JitOptions {
    /// When to compile.
    pub threshold: Threshold,
    /// Whether to start no threads, because the caller keeps all cores busy itself.
    pub in_foreground: bool,
    /// Whether to compare the JIT with [`Vm::step`] as it runs, up to the first time that it stops.
    pub verify: bool,
}

#[cfg(feature = "jit")]
impl JitOptions {
    /// Compiles on other threads if `threshold` allows, and verifies nothing.
    pub fn new(threshold: Threshold) -> JitOptions {
        JitOptions { threshold, in_foreground: false, verify: false }
    }
}

/// How a run has ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    /// The machine has stopped.
    Stopped(Stop),
    /// The checker has found an error, after which there is no point in going on.
    CheckFailed,
    /// The JIT and [`Vm::step`] differ, which is a bug in the JIT. The diagnostic points into no source text.
    Diverged(Box<Diagnostic>),
}

/// A machine with its engine.
pub struct Runner {
    engine: AnyEngine,
    steps: u64,
}

enum AnyEngine {
    Interpreter(Box<Interpreter>),
    Checked(Box<Vm>, Box<Checker>),
    #[cfg(feature = "jit")]
    Jit(Box<Jit>, Option<Box<Verifier>>),
}

/// The second machine that the JIT is compared with, and the program for the report on a difference.
#[cfg(feature = "jit")]
struct Verifier {
    vm: Vm,
    image: Image,
}

impl Runner {
    /// Loads `image`.
    pub fn new(image: &Image, options: Options, choice: &EngineChoice) -> Result<Runner, LoadError> {
        let vm = Vm::new(image, options)?;
        let engine = match choice {
            EngineChoice::Interpreter => AnyEngine::Interpreter(Interpreter::new(vm).into()),
            EngineChoice::Checker(allowed) => {
                let mut checker = Checker::new(image);
                for &rule in allowed {
                    checker.allow(rule);
                }
                AnyEngine::Checked(vm.into(), checker.into())
            }
            #[cfg(feature = "jit")]
            EngineChoice::Jit(jit_options) => {
                let mut jit = Jit::new(vm, jit_options.threshold);
                if jit_options.in_foreground {
                    jit.compile_in_foreground();
                }
                let verifier = match jit_options.verify {
                    true => Some(Box::new(Verifier { vm: Vm::new(image, options)?, image: image.clone() })),
                    false => None,
                };
                AnyEngine::Jit(jit.into(), verifier)
            }
        };
        Ok(Runner { engine, steps: 0 })
    }

    /// Runs until the machine stops, or for at most `max_steps` more instructions. `show` gets each finding of the
    /// checker, at the moment when it is made. Another call goes on from there, as with [`Engine::run`].
    pub fn run<H: Host>(
        &mut self,
        host: &mut H,
        max_steps: Option<u64>,
        mut show: impl FnMut(&mut H, &Finding),
    ) -> End {
        match &mut self.engine {
            AnyEngine::Interpreter(interpreter) => {
                let allowed = max_steps.unwrap_or(u64::MAX);
                let mut steps_left = allowed;
                let stop = interpreter.run_counting(host, &mut steps_left);
                self.steps += allowed - steps_left;
                End::Stopped(stop)
            }
            AnyEngine::Checked(vm, checker) => {
                let completed_before = checker.steps();
                let limit = max_steps.map(|steps| completed_before.saturating_add(steps));
                let end = loop {
                    match checker.run(vm, host, limit) {
                        Progress::Stopped(stop) => break End::Stopped(stop),
                        Progress::Found(finding) => {
                            show(host, &finding);
                            if finding.is_error() {
                                break End::CheckFailed;
                            }
                        }
                    }
                };
                self.steps += checker.steps() - completed_before;
                // The checker only counts completed instructions, and the engines also the one that ends the run.
                if matches!(end, End::Stopped(Stop::Halted | Stop::Fault(_) | Stop::Host)) {
                    self.steps += 1;
                }
                end
            }
            #[cfg(feature = "jit")]
            AnyEngine::Jit(jit, verifier) => {
                let end = match verifier.take() {
                    Some(verifier) => verifier.run(jit, host, max_steps),
                    None => End::Stopped(jit.run(host, max_steps)),
                };
                self.steps = jit.statistics().interpreted_steps + jit.statistics().native_steps;
                end
            }
        }
    }

    /// The instructions executed so far, with one that has halted, faulted or been stopped by the host.
    /// Native code only counts under a step limit. Under one, every engine gives the same number.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The machine.
    pub fn vm(&self) -> &Vm {
        match &self.engine {
            AnyEngine::Interpreter(interpreter) => interpreter.vm(),
            AnyEngine::Checked(vm, _) => vm,
            #[cfg(feature = "jit")]
            AnyEngine::Jit(jit, _) => jit.vm(),
        }
    }

    /// The JIT, if that is the engine.
    #[cfg(feature = "jit")]
    pub fn jit(&mut self) -> Option<&mut Jit> {
        match &mut self.engine {
            AnyEngine::Jit(jit, _) => Some(jit),
            _ => None,
        }
    }

    pub(crate) fn has_checker(&self) -> bool {
        matches!(self.engine, AnyEngine::Checked(..))
    }
}

#[cfg(feature = "jit")]
impl Verifier {
    fn run(self, jit: &mut Jit, host: &mut dyn Host, max_steps: Option<u64>) -> End {
        match Lockstep::new(jit, self.vm).run(host, max_steps) {
            Ok(stop) => End::Stopped(stop),
            Err(divergence) => End::Diverged(divergence.diagnostic(&self.image).into()),
        }
    }
}
