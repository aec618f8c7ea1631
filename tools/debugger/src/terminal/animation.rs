//! Running at a speed that the eye can follow.

use std::time::Duration;

use super::{Debugger, Message};
use crate::session::{Direction, Pause, Stride};

/// The speeds to choose from, in steps a second.
const SPEEDS: [u32; 7] = [1, 2, 4, 8, 16, 32, 64];

/// An index into [`SPEEDS`].
#[derive(Clone, Copy)]
pub(super) struct Speed(usize);

impl Default for Speed {
    fn default() -> Speed {
        Speed(2)
    }
}

impl Debugger {
    /// While the program runs at a visible speed: how long after a step [`tick`](Self::tick) is due.
    pub fn pace(&self) -> Option<Duration> {
        self.idle_animation()?;
        Some(Duration::from_secs(1) / SPEEDS[self.view.speed.0])
    }

    /// Starts the next step of such a run.
    pub fn tick(&mut self) {
        if let Some(direction) = self.idle_animation() {
            self.go(Stride::Instruction, direction);
        }
    }

    pub(super) fn animate(&mut self, direction: Direction) {
        self.animation = Some(direction);
        self.tick();
    }

    pub(super) fn change_speed(&mut self, change: isize) {
        self.view.speed.0 = self.view.speed.0.saturating_add_signed(change).min(SPEEDS.len() - 1);
        self.message = self.speed_message();
    }

    pub(super) fn speed_message(&self) -> Message {
        Message::Note(format!("steps a second: {}", SPEEDS[self.view.speed.0]))
    }

    /// None if the animation goes on. A step backwards ends as `Arrived` even where there is a reason to stay.
    pub(super) fn pause_in_animation(&mut self, mut pause: Pause) -> Option<Pause> {
        if self.animation.is_some() && pause == Pause::Arrived {
            if self.session.stops().is_at_breakpoint(self.timeline()) {
                pause = Pause::Breakpoint;
            } else if self.finding().is_none() {
                return None;
            }
        }
        self.animation = None;
        Some(pause)
    }

    /// The direction of the animation, if its last step is done.
    fn idle_animation(&self) -> Option<Direction> {
        if self.session.is_moving() { None } else { self.animation }
    }
}
