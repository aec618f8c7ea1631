use super::{Printout, first_mismatch};

fn printout(notation: &str) -> Printout {
    let mut printout = Printout::default();
    for (index, part) in notation.trim().replace('~', "\n").replace('^', "\x1b").split(['<', '>']).enumerate() {
        if index % 2 == 0 { printout.push_text(part) } else { printout.push_number(part) }
    }
    printout
}

#[test]
fn each_case_holds() {
    for case in include_str!("cases.txt").lines().skip(2).filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let (expected, printed) = case.split_once("==").or(case.split_once("!=")).unwrap();
        assert_eq!(first_mismatch(&printout(expected), &printout(printed)).is_none(), case.contains("=="), "{case}");
    }
}

/// How one compiler prints.
#[derive(Clone, Copy)]
struct Habits {
    truth: &'static str,
    comma: &'static str,
    uses_cons: bool,
    after_print: &'static str,
}

#[derive(Clone, PartialEq)]
enum Data {
    Int(i32),
    Bool(bool),
    Tuple(Vec<Data>),
    List(Vec<Data>),
}

impl Habits {
    fn any(random: &mut fastrand::Rng) -> Habits {
        Habits {
            truth: random.choice(["True", "<-1>", "<1>"]).unwrap(),
            comma: random.choice([",", ", "]).unwrap(),
            uses_cons: random.bool(),
            after_print: random.choice(["", " ", "~"]).unwrap(),
        }
    }

    /// After each value, the program itself prints its text from `endings`.
    fn print(self, values: &[Data], endings: &[&str]) -> String {
        values.iter().zip(endings).map(|(value, ending)| self.show(value) + self.after_print + ending).collect()
    }

    fn show(self, value: &Data) -> String {
        let all = |items: &[Data]| items.iter().map(|item| self.show(item)).collect::<Vec<_>>();
        match value {
            Data::Int(number) => format!("<{number}>"),
            Data::Bool(true) => self.truth.to_owned(),
            Data::Bool(false) => if self.truth == "True" { "False" } else { "<0>" }.to_owned(),
            Data::Tuple(items) => format!("({})", all(items).join(self.comma)),
            Data::List(items) if self.uses_cons => {
                all(items).iter().map(|item| format!("{item} : ")).collect::<String>() + "[]"
            }
            Data::List(items) => format!("[{}]", all(items).join(self.comma)),
        }
    }
}

fn any_data(random: &mut fastrand::Rng, depth: u32) -> Data {
    match random.u32(0..if depth == 0 { 2 } else { 4 }) {
        0 => Data::Int(random.i32(-20..120)),
        1 => Data::Bool(random.bool()),
        2 => Data::Tuple(vec![any_data(random, depth - 1), any_data(random, depth - 1)]),
        _ => Data::List((0..random.u32(0..4)).map(|_| any_data(random, depth - 1)).collect()),
    }
}

/// Changes one value, one sign or the length of one list.
fn spoil(value: &mut Data, random: &mut fastrand::Rng) {
    match value {
        Data::Int(number) => *number = if *number != 0 && random.bool() { -*number } else { *number + 1 },
        Data::Bool(truth) => *truth = !*truth,
        Data::List(items) if items.is_empty() || random.bool() => items.push(any_data(random, 1)),
        Data::Tuple(items) | Data::List(items) => {
            let index = random.usize(..items.len());
            spoil(&mut items[index], random);
        }
    }
}

#[test]
fn no_habit_fails_and_no_wrong_value_passes() {
    for seed in 0..20_000 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut values: Vec<_> = (0..random.u32(1..5)).map(|_| any_data(random, 2)).collect();
        let endings: Vec<_> = values.iter().map(|_| random.choice(["", "", " ", "~"]).unwrap()).collect();
        let teacher = Habits::any(random);
        let student = Habits::any(random);
        let expected = Printout::from(printout(&teacher.print(&values, &endings)).text().to_owned());
        let passes = |printed: &str| first_mismatch(&expected, &printout(printed)).is_none();

        // Where both sides write True as a number, 1 and -1 are different values.
        if teacher.truth == "True" || student.truth == "True" || teacher.truth == student.truth {
            let right = student.print(&values, &endings);
            assert!(passes(&right), "seed {seed}: {:?} and {right:?}", expected.text());
        }
        // An Int is never taken for a Bool if both sides write those alike.
        let student = Habits { truth: teacher.truth, ..student };
        let index = random.usize(..values.len());
        spoil(&mut values[index], random);
        let wrong = student.print(&values, &endings);
        assert!(!passes(&wrong), "seed {seed}: {:?} and {wrong:?}", expected.text());
    }
}
