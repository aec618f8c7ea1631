//! The results as text and as a page for people, and as files for other programs.

mod csv;
mod grid;
mod html;
mod junit;
mod markup;
mod summary;
mod table;
mod xlsx;

pub use csv::{csv_of_students, csv_of_tests};
pub use html::html;
pub use junit::junit;
pub use summary::{common_causes, tests_that_nobody_passes};
pub use table::{table, table_with_kinds};
pub use xlsx::{WorkbookError, xlsx};
