//! The `.ssmb` format: what version 1 looks like, and what is refused.

use ssm_bytecode::{
    Annotation, Case, Colour, DebugInfo, FormatError, Home, Image, Instruction, Label, Machine, Member, Opcode,
    Position, PositionId, Register, SourceFile, TypeId, ValueType, Variable, Word,
};

use crate::random_image;

/// Files of this version exist in the world, so this one is never rewritten.
const VERSION_1: &[u8] = include_bytes!("version1.ssmb");

/// What [`VERSION_1`] holds: every section, and every field with a value of its own.
fn version_1() -> Image {
    let position =
        |file, line, function: &str, inlined_at| Position { file, line, function: function.into(), inlined_at };
    let file = |name: &str, text: &str| SourceFile { name: name.into(), text: text.into() };
    let mut debug = DebugInfo::default();
    debug.labels = vec![Label { address: 0, name: "main".into() }, Label { address: 5, name: "é".into() }];
    debug.files = vec![file("a.spl", "f();\n"), file("b.spl", "\nx\n")];
    debug.positions = vec![position(0, 1, "main", None), position(1, 2, "f", Some(PositionId(0)))];
    debug.lines = vec![(0, Some(PositionId(0))), (2, Some(PositionId(1))), (6, None)];
    debug.annotations = vec![Annotation {
        address: 2,
        register: Register::SP,
        low: -2,
        high: 3,
        colour: Colour::Red,
        text: "note".into(),
    }];
    Image {
        layout: Machine::Utrecht.layout().resized(Some(300), Some(200)).unwrap(),
        code: vec![
            Instruction::new(Opcode::Ldc, &[Word::MIN]),
            Instruction::new(Opcode::Ldmh, &[-1, 64]),
            Instruction::new(Opcode::Add, &[]),
        ],
        debug,
    }
}

fn sealed(parts: &[&[u8]]) -> Vec<u8> {
    let mut bytes = parts.concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

#[test]
fn version_1_is_read_and_written_as_it_always_was() {
    assert_eq!(Image::from_bytes(VERSION_1), Ok(version_1()));
    assert_eq!(version_1().to_bytes(), VERSION_1);
}

/// The same file with the section of variables, which holds every kind of type and of home.
fn with_variables() -> Image {
    let (first, second) = (TypeId(0), TypeId(1));
    let mut image = version_1();
    image.debug.types = vec![
        ValueType::Integer(30),
        ValueType::Character,
        ValueType::Literal("nil".into()),
        ValueType::List(second),
        ValueType::Tuple(first, second),
        ValueType::Pair(TypeId(10)),
        ValueType::Reference(first),
        ValueType::Pointer(TypeId(9)),
        ValueType::Text(-7),
        ValueType::Object("Node".into(), vec![Member { name: "next".into(), offset: 1, ty: TypeId(7) }]),
        ValueType::Choice(vec![Case { mask: -1, bits: 4, ty: TypeId(2) }]),
    ];
    let variable =
        |home| Variable { name: "x".into(), ty: TypeId(3), home, indirections: 2, code: 1..5, lines: 6..=u32::MAX };
    image.debug.variables = [Home::Frame(-2), Home::Memory(200), Home::Constant(-9)].map(variable).into();
    image
}

#[test]
fn variables_are_read_and_written_as_they_always_were() {
    let golden = include_bytes!("version1_variables.ssmb");
    assert_eq!(Image::from_bytes(golden), Ok(with_variables()));
    assert_eq!(with_variables().to_bytes(), golden);
}

#[test]
fn types_without_variables_are_kept() {
    let mut image = with_variables();
    image.debug.variables.clear();
    assert_eq!(Image::from_bytes(&image.to_bytes()), Ok(image));
}

#[test]
fn a_type_that_makes_no_sense_is_refused() {
    for ty in [ValueType::List(TypeId(11)), ValueType::Integer(0), ValueType::Integer(33)] {
        let mut image = with_variables();
        image.debug.types[0] = ty;
        assert!(matches!(Image::from_bytes(&image.to_bytes()), Err(FormatError::Malformed(_))));
    }
}

#[test]
fn any_image_is_read_back() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..500 {
        let image = random_image(&mut rng);
        assert_eq!(Image::from_bytes(&image.to_bytes()), Ok(image));
    }
}

/// Damage must also not make the file pass for assembly text.
#[test]
fn every_truncation_and_every_flipped_bit_is_refused() {
    let truncations = (1..VERSION_1.len()).map(|length| VERSION_1[..length].to_vec());
    let flips = (0..8 * VERSION_1.len()).map(|bit| {
        let mut bytes = VERSION_1.to_vec();
        bytes[bit / 8] ^= 1 << (bit % 8);
        bytes
    });
    for bytes in truncations.chain(flips) {
        assert!(Image::is_ssmb(&bytes) && Image::from_bytes(&bytes).is_err(), "{bytes:x?}");
    }
}

#[test]
fn a_newer_version_says_so_whatever_follows() {
    assert_eq!(Image::from_bytes(b"\x8fSSM\x02 anything"), Err(FormatError::NewerVersion(2)));
}

#[test]
fn unknown_sections_are_skipped() {
    let contents = &VERSION_1[..VERSION_1.len() - 4];
    assert_eq!(Image::from_bytes(&sealed(&[contents, b"\x63\x03abc\x00\x00"])), Ok(version_1()));
}

#[test]
fn nonsense_behind_a_good_checksum_is_refused() {
    const HUGE: &[u8] = b"\xff\xff\xff\xff\x0f";
    let cases: &[(&[&[u8]], &str)] = &[
        (&[], "claims more data"),
        (&[b"\x00", HUGE], "claims more data"),
        (&[b"\x00\x00\x01", HUGE], "claims more data"),
        (&[b"\x00\x00\x01\x05", HUGE], "claims more data"),
        (&[b"\x00\x00\x01\x07\x01\x00", HUGE], "claims more data"),
        (&[b"\x80", HUGE, b"\x00\x00"], "memory must have from 1 to"),
        (&[b"\x80\x05\x06\x00"], "the heap cannot start at 6"),
        (&[b"\x00\xff\xff\xff\xff\x10"], "more than 32 bits"),
        (&[b"\x00\x80\x80\x80\x80\x80\x00"], "more than 32 bits"),
        (&[b"\x04\x00"], "unknown machine"),
        (&[b"\x00\x01\x00"], "unknown opcode"),
        (&[b"\x00\x00\x01\x04\x01\x00\x01\xff"], "not UTF-8"),
        (&[b"\x00\x00\x03\x07\x01\x00\x08\x00\x00\x00\x00"], "unknown register"),
        (&[b"\x00\x00\x03\x07\x01\x00\x00\x00\x00\x0c\x00"], "unknown colour"),
        // Labels out of order; a position in no file; one inlined at itself; a line without its position.
        (&[b"\x00\x00\x01\x05\x02\x01\x00\x00\x00"], "inconsistent"),
        (&[b"\x00\x00\x02\x07\x00\x01\x00\x01\x00\x00\x00"], "inconsistent"),
        (&[b"\x00\x00\x02\x09\x01\x00\x00\x01\x00\x01\x00\x01\x00"], "inconsistent"),
        (&[b"\x00\x00\x02\x05\x00\x00\x01\x00\x01"], "inconsistent"),
    ];
    for (contents, reason) in cases {
        let error = Image::from_bytes(&sealed(&[b"\x8fSSM\x01", &contents.concat()])).unwrap_err();
        assert!(error.to_string().contains(reason), "{contents:x?}: {error}");
    }
}
