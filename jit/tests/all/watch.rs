//! The log, the listings and the names of machine code.

use ssm_bytecode::Machine;
use ssm_jit::{Jit, Listing, Report, Threshold};
use ssm_vm::{BufferHost, Engine};

use crate::{MAX_STEPS, assemble, load, reports};

/// Calls `square` 3,000 times. From the 2,000th time on, it takes its other branch.
const CHANGES_ITS_MIND: &str = "main: ldr R7|bsr square|ajs -1|ldr R7|ldc 1|add|lds 0|str R7|ldc 3000|lt|brt main|halt|\
    square: lds -1|ldc 2000|lt|brf late|lds -1|lds 0|mul|str RR|ret|late: ldc 0|str RR|ret";

/// The log, without the figures that depend on the host.
fn log(program: &str, threshold: u32) -> String {
    let lines =
        reports(&assemble(program), Threshold::Fixed(threshold), &[], |_| {}).into_iter().filter_map(|report| {
            let Report::Decision(line) = report else { return None };
            let is_portable = |part: &&str| !part.ends_with(" bytes") && !part.ends_with(" ms");
            Some(line.split(", ").filter(is_portable).collect::<Vec<_>>().join(", ") + "\n")
        });
    lines.collect()
}

#[test]
fn a_region_that_keeps_exiting_is_dropped_and_compiled_again() {
    insta::assert_snapshot!(log(CHANGES_ITS_MIND, 200));
}

#[test]
fn all_code_is_dropped_when_what_it_was_built_on_changes() {
    let count_to = |end: u32| format!("ldr R7|ldc 1|add|lds 0|str R7|ldc {end}|lt");
    let overwrites =
        format!("first: {}|brt first|ldc 0|ldc first|sta 5|second: {}|brt second", count_to(50), count_to(99));
    let moves_globals = format!(
        "ldc 99|str R5|first: ldr R5|lda 0|ajs -1|{}|brt first|ldc 98|str R5|second: {}|brt second",
        count_to(50),
        count_to(99)
    );
    insta::assert_snapshot!(log(&overwrites, 1) + "\n" + &log(&moves_globals, 1));
}

#[test]
fn an_address_whose_regions_all_fail_is_given_up() {
    // So close to the heap, the window of `f` never fits.
    let program = "ldc 1990|str SP|main: bsr f|ldr R7|ldc 1|add|lds 0|str R7|ldc 2000|lt|brt main|halt|f: ret";
    let log = log(program, 1);
    insta::assert_snapshot!(log.lines().filter(|line| line.contains(" f ")).collect::<Vec<_>>().join("\n"));
}

#[test]
fn a_recursion_is_trusted_only_while_it_keeps_to_its_own_frame() {
    const CALL: &str = "ldl -2|ldc 1|lsr|bsr f|ajs -1";
    for (calls, sign) in [(CALL.to_owned(), "shift the frame"), (format!("{CALL}|{CALL}"), "call procedure")] {
        let is_trusted = |extra: &str| {
            has_in_ir(&format!("ldc 9|bsr f|halt|f: link 0|ldl -2|brf done|{calls}|{extra}|done: unlink|ret"), sign)
        };
        assert!(is_trusted("nop"));
        assert!(!is_trusted("ldml -2 40|ajs -40"), "a long move may touch any slot");
        assert!(!is_trusted("trap 99"), "`step` may touch any slot");
    }
}

/// Each is how a real compiler calls `f(n - 1)` and returns. The argument is at `ldl -2`.
#[test]
fn recursions_are_recognised_in_every_calling_style() {
    let styles = [
        ("the caller pops", "link 0", "ldl -2|ldc 1|sub|bsr f|ajs -1", "unlink|ret"),
        ("nobody pops", "link 0", "ldl -2|ldc 1|sub|bsr f|ldr RR|str RR", "unlink|ret"),
        ("the callee pops", "link 0", "ldl -2|ldc 1|sub|bsr f", "unlink|sts -1|ret"),
        ("both save MP", "link 0", "ldr MP|ldl -2|ldc 1|sub|bsr f|ajs -1|str MP", "unlink|ret"),
        ("only the caller does", "ldrr MP SP", "ldl -2|ldc 1|sub|ldr MP|bsr f|str MP|ajs -1", "ldrr SP MP|ret"),
    ];
    for (style, prologue, call, epilogue) in styles {
        for (calls, sign) in [(call.to_owned(), "shift the frame"), (format!("{call}|{call}"), "call procedure")] {
            let program = format!(
                "link 0|ldc 6|ldc 6|bsr f|halt|\
                 f: {prologue}|ldl -2|ldc 0|gt|brt deeper|{epilogue}|deeper: {calls}|{epilogue}"
            );
            assert!(has_in_ir(&program, sign), "no `{sign}` if {style}");
        }
    }
}

fn has_in_ir(program: &str, sign: &str) -> bool {
    let reports = reports(&assemble(program), Threshold::Fixed(1), &[Listing::Ir], |_| {});
    reports.iter().any(|report| matches!(report, Report::Listing(text) if text.contains(sign)))
}

#[test]
fn an_inner_loop_makes_way_for_its_function() {
    let program = "main: bsr f|bra main|f: ldc 30|inner: ldc 1|sub|lds 0|brt inner|ajs -1|ret";
    let reports = reports(&assemble(program), Threshold::Automatic, &[Listing::Ir], |_| {});
    let first = reports.iter().find_map(|report| if let Report::Listing(text) = report { Some(text) } else { None });
    assert!(first.unwrap().starts_with("== f: "), "{first:?}");
}

#[test]
fn the_listings_carry_the_labels_and_source_lines() {
    let image = assemble(CHANGES_ITS_MIND);
    for listing in [Listing::Ir, Listing::Clif, Listing::Assembly] {
        let reports = reports(&image, Threshold::Fixed(1), &[listing], |_| {});
        let first =
            reports.iter().find_map(|report| if let Report::Listing(text) = report { Some(text) } else { None });
        let text = first.unwrap();
        assert!(text.starts_with("== square: "), "{text}");
        assert!(text.contains("late (") && text.contains(":22)") && text.contains("exit0 to square"), "{text}");
        assert!(text.contains("ret") && (text.contains("mul") || text.contains(" * ")), "{text}");
    }
}

#[test]
fn machine_code_is_named_after_its_function() {
    let mut image = assemble("bsr f|halt|f: ldc 9|inner: ldc 1|sub|lds 0|brt inner|ajs -1|ret");
    image.layout = Machine::Large.layout();
    let mut names = Vec::new();
    let mut ranges = Vec::new();
    for report in reports(&image, Threshold::Fixed(3), &[], |_| {}) {
        if let Report::Code { name, start, bytes } = report {
            names.push(name);
            ranges.push(start..start + bytes);
        }
    }
    assert_eq!(names, ["[enter native code]", "[call step]", "[no native code]", "f:inner"]);
    ranges.sort_by_key(|range| range.start);
    assert!(ranges.windows(2).all(|pair| !pair[0].is_empty() && pair[0].end <= pair[1].start), "{ranges:?}");
}

#[test]
fn a_label_cannot_steer_the_terminal() {
    let mut image = assemble(CHANGES_ITS_MIND);
    image.debug.labels.iter_mut().for_each(|label| label.name += "\u{1b}[2J");
    image.debug.files.iter_mut().for_each(|file| file.name += "\u{1b}[2J");
    let all = [Listing::Passes, Listing::Ir, Listing::Clif, Listing::Assembly];
    for report in reports(&image, Threshold::Fixed(200), &all, |_| {}) {
        let (Report::Decision(text) | Report::Listing(text) | Report::Code { name: text, .. }) = report;
        assert!(!text.contains('\u{1b}'), "{text}");
    }
}

#[test]
fn native_code_is_timed_only_on_request() {
    let mut jit = Jit::new(load(&assemble("again: ldr R6|ldc 1|add|lds 0|str R6|brt again")), Threshold::Fixed(1));
    jit.run(&mut BufferHost::default(), Some(MAX_STEPS));
    assert!(jit.statistics().native_steps > 0 && jit.statistics().native_time.is_zero());
    jit.time_native_code();
    jit.run(&mut BufferHost::default(), Some(MAX_STEPS));
    assert!(!jit.statistics().native_time.is_zero());
}
