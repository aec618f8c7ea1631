//! The page and the workbook, read back as a browser and a spreadsheet would.

use std::fs;
use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};
use roxmltree::{Document, Node};
use ssm_grader::{Options, Roster, Sheet, report};

const NAMES: [&str; 3] = ["José", "=1+1", "<b title=\"&\">007"];

/// What the second student's program prints.
const MARKUP: &str = "=</pre><script>";

/// The first student passes `one` in another format, the second prints [`MARKUP`], and the third has no program.
/// Nobody has a program for `two`.
fn graded_class() -> Vec<Sheet> {
    let scratch = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        let path = scratch.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    };
    write("suite/one.out", "True");
    write("suite/two.out", "2");
    write("a/one.ssm", "ldc -1\ntrap 0");
    write("b/one.ssm", &MARKUP.bytes().map(|byte| format!("ldc {byte}\ntrap 1\n")).collect::<String>());
    write("roster.csv", &format!("student,directory\n{},a\n{},b\n{},c", NAMES[0], NAMES[1], NAMES[2]));

    let mut options = Options::new(vec![scratch.path().join("suite")]);
    options.roster = Some(Roster::read(&scratch.path().join("roster.csv")).unwrap());
    options.any_format = true;
    let sheets = ssm_grader::plan(&options).unwrap().sheets;
    ssm_grader::run(&sheets, &options, &|| false, &mut |_| {}).unwrap();
    sheets
}

fn all<'a>(node: Node<'a, 'a>, tag: &str) -> Vec<Node<'a, 'a>> {
    node.descendants().filter(|node| node.has_tag_name(tag)).collect()
}

fn text_of(node: Node<'_, '_>) -> String {
    node.descendants().filter(Node::is_text).filter_map(|node| node.text()).collect()
}

#[test]
fn the_page_has_a_cell_for_each_test_and_keeps_text_as_text() {
    let page = report::html(&graded_class());
    let body = Document::parse(&page[page.find("<body>").unwrap()..page.find("</html>").unwrap()]).unwrap();
    let rows = all(body.root(), "tr");

    let headings: Vec<_> = all(rows[0], "th").into_iter().map(text_of).collect();
    assert_eq!(headings, ["student", "passed", "one", "two", "no program", "wrong output", "passed in another format"]);
    let students: Vec<_> = rows[1..].iter().map(|&row| text_of(all(row, "th")[0])).collect();
    assert_eq!(students, NAMES);

    let classes: Vec<_> = all(body.root(), "summary").iter().map(|cell| cell.attribute("class").unwrap()).collect();
    assert_eq!(classes[..4], ["passed-in-another-format", "no-program", "wrong-output", "no-program"]);
    assert_eq!(classes.len(), 6);
    assert!(classes.iter().all(|class| page.contains(&format!(".{class}"))), "each has a colour");

    assert_eq!(text_of(all(rows[2], "ins")[0]).trim(), format!("+{MARKUP}"));
    assert!(text_of(all(body.root(), "footer")[0]).ends_with("two: 3 no program\n"));
    assert!(!page.contains("<script") && !page.contains("<b "));
}

#[test]
fn the_workbook_has_names_as_text_and_figures_as_numbers() {
    let mut workbook = Xlsx::new(Cursor::new(report::xlsx(&graded_class()).unwrap())).unwrap();
    let text = |text: &str| Data::String(text.to_owned());
    for name in ["students", "grid", "tests"] {
        assert!(workbook.worksheet_formula(name).unwrap().is_empty());
    }

    let students = workbook.worksheet_range("students").unwrap();
    assert_eq!(students.rows().skip(1).map(|row| row[0].clone()).collect::<Vec<_>>(), NAMES.map(text));
    assert_eq!(students[0][6..], ["no program", "wrong output", "passed in another format"].map(text));
    assert_eq!(students[1][1..], [1.0, 1.0, 0.0, 2.0, 3.0, 1.0, 0.0, 1.0].map(Data::Float));

    let grid = workbook.worksheet_range("grid").unwrap();
    assert_eq!(grid[2], [NAMES[1], "wrong output", "no program"].map(text));

    let tests = workbook.worksheet_range("tests").unwrap();
    assert_eq!(tests[0], ["student", "test", "result", "steps", "seconds", "reason", "output", "kind"].map(text));
    assert!(matches!(tests[1][4], Data::Float(_)));
    assert_eq!([&tests[1][6], &tests[3][6]], [&text("-1"), &text(MARKUP)]);
}
