//! Snapshots of error messages. A file in `tests/spl/errors` holds programs, each after a line `=== title`.

use ssm_compiler::Options;

use crate::{compile, files_in};

#[test]
fn messages() {
    for (path, cases) in files_in("tests/spl/errors", "txt") {
        let mut report = String::new();
        for case in cases.split("=== ").skip(1) {
            let (title, text) = case.split_once('\n').unwrap();
            let errors = compile(text, &Options::default()).err().unwrap_or_else(|| panic!("`{title}` was accepted"));
            report += &format!("=== {title}\n\n{errors}");
        }
        insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), report);
    }
}
