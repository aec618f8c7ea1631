//! Bugs that are planted in the grammars for C#.

use ssm_fuzzer::{Compiler, Language, fuzz};

use crate::compilers::CSharp;
use crate::{cases, options, text};

const PROGRAMS: usize = 100;

fn bugs() -> impl Iterator<Item = (&'static str, CSharp, &'static str)> {
    cases(include_str!("planted.txt")).map(|(title, case)| {
        let [old, new, feature] = case.trim_end().lines().collect::<Vec<_>>()[..] else { panic!("{title}") };
        (title, CSharp::edited(&old["- ".len()..], &new["+ ".len()..]), feature)
    })
}

#[test]
fn each_is_reported_once_and_small_under_the_name_of_its_feature() {
    for (title, compiler, feature) in bugs() {
        let report = fuzz(&compiler, &options(Language::CSharp, "", PROGRAMS), &()).unwrap();
        let test = &report.tests()[0];
        assert_eq!((report.bugs(), &*test.name), (1, feature), "{title}\n{}", text(&report));
        let source = str::from_utf8(&test.files[0].1).unwrap();
        assert!(source.lines().count() <= 14, "{title}\n{source}");
        let correct = CSharp::correct().compile("program.cs", source);
        assert!(matches!(correct, ssm_fuzzer::Answer::Code(code) if code != test.files[2].1), "{title}");
    }
}

#[test]
fn the_number_of_jobs_changes_nothing() {
    let (_, compiler, _) = bugs().next().unwrap();
    let mut options = options(Language::CSharp, "", 40);
    let [one, five] = [1, 5].map(|jobs| {
        options.jobs = jobs.try_into().unwrap();
        let report = fuzz(&compiler, &options, &()).unwrap();
        (text(&report), report.tests())
    });
    assert_eq!(one, five);
    insta::assert_snapshot!(one.0);
}
