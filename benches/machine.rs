//! Criterion benchmarks of the assembler, the loader, the interpreter, the JIT and `splc`: `cargo bench --bench machine`.

mod cases;

use std::fs;
use std::time::{Duration, Instant};

use cases::{Kind, assemble, load};
use criterion::{Criterion, SamplingMode, Throughput};
use ssm_bytecode::Image;
use ssm_compiler::{NoIncludes, Options, compile};
use ssm_jit::{Jit, Threshold};
use ssm_source::Sources;
use ssm_vm::{BufferHost, Engine, Interpreter, Stop};

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    assembler_and_loader(&mut criterion);
    interpreter(&mut criterion);
    jit(&mut criterion, "jit compile time", |_, compiling| compiling);
    jit(&mut criterion, "jit run time", |total, compiling| total - compiling);
    compiler(&mut criterion);
    criterion.final_summary();
}

/// Each at two sizes, where the same throughput shows that the time is linear.
fn assembler_and_loader(criterion: &mut Criterion) {
    for lines in [10_000, 100_000] {
        let function = |n| {
            format!(
                "f{n}: link 1\nldl -2 ; the argument\nldc {n}\nlt\nbrf e{n}\nbsr f0\nstr RR\nnop\ne{n}: unlink\nret\n"
            )
        };
        let text: String = (0..lines / 10).map(function).collect();
        let bytes = assemble(&format!("; ssm:machine large\n{text}")).to_bytes();
        let mut group = criterion.benchmark_group(format!("{lines} lines"));
        group.throughput(Throughput::Elements(lines));
        group.bench_function("assembler", |bencher| bencher.iter(|| assemble(&text)));
        group.bench_function("loader", |bencher| bencher.iter(|| load(&Image::from_bytes(&bytes).expect("it loads"))));
    }
}

/// The throughput is in instructions.
fn interpreter(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("interpreter");
    for (name, program) in cases::of_kind(Kind::Kernel).iter().filter_map(|case| Some((&case.name, case.shrunk()?))) {
        let image = assemble(&program.text);
        group.throughput(Throughput::Elements(program.steps));
        group.bench_function(name, |bencher| {
            bencher.iter(|| run(&mut Interpreter::new(load(&image)), "", &program.stdout))
        });
    }
}

/// `part` picks what is measured, given the time of a whole run and the time that it spent compiling.
fn jit(criterion: &mut Criterion, title: &str, part: fn(Duration, Duration) -> Duration) {
    let mut group = criterion.benchmark_group(title);
    group.sampling_mode(SamplingMode::Flat);
    for (case, image) in cases::of_kind(Kind::Kernel).iter().filter_map(|case| Some((case, case.image()?))) {
        let problem = case.problem("small");
        let once = |_| {
            let mut jit = Jit::new(load(&image), Threshold::Automatic);
            jit.compile_in_foreground();
            assert_eq!(jit.unavailable(), None);
            let start = Instant::now();
            run(&mut jit, &problem.stdin, &problem.stdout);
            part(start.elapsed(), jit.statistics().compile_time)
        };
        group.bench_function(&case.name, |bencher| bencher.iter_custom(|runs| (0..runs).map(once).sum()));
    }
}

/// From source text to an image, with the library parts that the program needs.
fn compiler(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("splc");
    for case in cases::of_kind(Kind::Kernel) {
        let Some(path) = case.file("spl") else { continue };
        let text = fs::read_to_string(path).expect("the program can be read");
        let once = || {
            let mut sources = Sources::default();
            let file = sources.add("program.spl", text.as_str());
            compile(&mut sources, file, &mut NoIncludes, &Options::default())
                .expect("it compiles")
                .image(Some(&sources))
        };
        group.bench_function(&case.name, |bencher| bencher.iter(once));
    }
}

fn run(engine: &mut dyn Engine, stdin: &str, stdout: &str) {
    let mut host = BufferHost::with_input(stdin);
    assert_eq!((engine.run(&mut host, None), host.output.as_str()), (Stop::Halted, stdout));
}
