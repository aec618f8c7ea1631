//! A time limit on the command line.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

#[derive(Clone, Copy)]
pub(crate) struct Seconds(pub Duration);

impl FromStr for Seconds {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Seconds, Self::Err> {
        match text.parse::<f64>() {
            Ok(seconds) if seconds > 0.0 => Ok(Seconds(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))),
            _ => Err("give a number of seconds above 0, such as 10 or 0.5"),
        }
    }
}

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.as_secs_f64().fmt(f)
    }
}
