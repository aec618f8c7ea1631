//! The module without a browser. `playground/tests` has the rest.

mod building;
mod debugging;
