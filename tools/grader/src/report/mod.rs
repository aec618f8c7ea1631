//! The results as a table for people, and as files for other programs.

mod csv;
mod junit;
mod table;

pub use csv::{csv_of_students, csv_of_tests};
pub use junit::junit;
pub use table::table;
