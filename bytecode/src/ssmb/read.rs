//! Reads a `.ssmb`. Nothing is allocated for a size that the file merely claims.

use super::FormatError::{self, Malformed};
use super::{
    ANNOTATIONS_SECTION, ASSEMBLY_SECTION, LABELS_SECTION, LINES_SECTION, MAGIC, RESIZED, VARIABLES_SECTION, VERSION,
};
use crate::{
    Annotation, AssemblyInfo, Colour, DebugInfo, Image, Instruction, Label, Layout, Machine, Opcode, Position,
    PositionId, Register, SourceFile, Word,
};

pub(super) type Result<T> = std::result::Result<T, FormatError>;

const TOO_SHORT: FormatError = Malformed("it claims more data than it holds");

impl Image {
    /// Reads the bytes of a `.ssmb` file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Image> {
        let mut input = Reader(checked_contents(bytes)?);
        let mut image = Image { layout: input.layout()?, code: input.list(Reader::instruction)?, ..Image::default() };
        while !input.0.is_empty() {
            let tag = input.byte()?;
            Reader(input.bytes()?).section(tag, &mut image.debug)?;
        }
        check_consistent(&image.debug)?;
        Ok(image)
    }
}

/// What stands between the version and the checksum.
fn checked_contents(bytes: &[u8]) -> Result<&[u8]> {
    match bytes.strip_prefix(&MAGIC).ok_or(FormatError::NotSsmb)?.first() {
        Some(&version) if version > VERSION => return Err(FormatError::NewerVersion(version)),
        Some(0) => return Err(Malformed("there is no format version 0")),
        _ => {}
    }
    let (covered, checksum) = bytes.split_last_chunk().ok_or(FormatError::Checksum)?;
    let contents = covered.get(MAGIC.len() + 1..);
    contents.filter(|_| crc32fast::hash(covered) == u32::from_le_bytes(*checksum)).ok_or(FormatError::Checksum)
}

fn check_consistent(debug: &DebugInfo) -> Result<()> {
    let sorted = debug.labels.is_sorted_by_key(|label| label.address)
        && debug.lines.is_sorted_by_key(|&(address, _)| address)
        && debug.annotations.is_sorted_by_key(|annotation| annotation.address)
        && debug.assembly.iter().all(|assembly| assembly.lines.is_sorted_by_key(|&(address, _)| address));
    let before = |id: Option<PositionId>, end: usize| id.is_none_or(|id| (id.0 as usize) < end);
    let position_is_sound =
        |(index, position): (usize, &Position)| debug.file_of(position).is_some() && before(position.inlined_at, index);
    let connected = debug.positions.iter().enumerate().all(position_is_sound)
        && debug.lines.iter().all(|&(_, id)| before(id, debug.positions.len()));
    if sorted && connected { Ok(()) } else { Err(Malformed("its debug information is inconsistent")) }
}

pub(super) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn layout(&mut self) -> Result<Layout> {
        let byte = self.byte()?;
        let layout = Machine::ALL.get(usize::from(byte & !RESIZED)).ok_or(Malformed("unknown machine"))?.layout();
        if byte & RESIZED == 0 {
            return Ok(layout);
        }
        Ok(layout.resized(Some(self.unsigned()?.into()), Some(self.unsigned()?.into()))?)
    }

    fn instruction(&mut self) -> Result<Instruction> {
        let opcode = Opcode::from_word(self.byte()?.into()).ok_or(Malformed("unknown opcode"))?;
        let mut instruction = Instruction::new(opcode, &[]);
        for operand in &mut instruction.operands[..opcode.operands().len()] {
            *operand = self.signed()?;
        }
        Ok(instruction)
    }

    fn section(&mut self, tag: u8, debug: &mut DebugInfo) -> Result<()> {
        match tag {
            LABELS_SECTION => debug.labels = self.list(|r| Ok(Label { address: r.unsigned()?, name: r.text()? }))?,
            LINES_SECTION => {
                debug.files = self.list(|r| Ok(SourceFile { name: r.text()?, text: r.text()? }))?;
                debug.positions = self.list(Reader::position)?;
                debug.lines = self.list(|r| Ok((r.unsigned()?, r.position_id()?)))?;
            }
            ANNOTATIONS_SECTION => debug.annotations = self.list(Reader::annotation)?,
            VARIABLES_SECTION => self.variables(debug)?,
            ASSEMBLY_SECTION => {
                debug.assembly = Some(self.assembly()?);
                self.variables(debug)?;
            }
            // A later release may add sections that this one can do without.
            _ => {}
        }
        Ok(())
    }

    fn assembly(&mut self) -> Result<AssemblyInfo> {
        Ok(AssemblyInfo {
            lines: self.list(|r| Ok((r.unsigned()?, r.unsigned()?)))?,
            paths: self.list(Reader::text)?,
            base_registers: self.list(|r| Ok((r.text()?, r.register()?)))?.into_iter().collect(),
        })
    }

    fn register(&mut self) -> Result<Register> {
        Register::from_word(self.byte()?.into()).ok_or(Malformed("unknown register"))
    }

    fn position(&mut self) -> Result<Position> {
        let (file, line) = (self.unsigned()?, self.unsigned()?);
        Ok(Position { file, line, function: self.text()?, inlined_at: self.position_id()? })
    }

    fn position_id(&mut self) -> Result<Option<PositionId>> {
        Ok(self.unsigned()?.checked_sub(1).map(PositionId))
    }

    fn annotation(&mut self) -> Result<Annotation> {
        Ok(Annotation {
            address: self.unsigned()?,
            register: self.register()?,
            low: self.signed()?,
            high: self.signed()?,
            colour: *Colour::ALL.get(usize::from(self.byte()?)).ok_or(Malformed("unknown colour"))?,
            text: self.text()?,
        })
    }

    /// Every item takes at least a byte, so a false count runs into the end of the file.
    pub(super) fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.unsigned()?).map(|_| item(self)).collect()
    }

    pub(super) fn text(&mut self) -> Result<String> {
        String::from_utf8(self.bytes()?.to_vec()).map_err(|_| Malformed("a text is not UTF-8"))
    }

    fn bytes(&mut self) -> Result<&'a [u8]> {
        let length = self.unsigned()? as usize;
        self.0.split_off(..length).ok_or(TOO_SHORT)
    }

    pub(super) fn signed(&mut self) -> Result<Word> {
        let zigzag = self.unsigned()?;
        Ok((zigzag >> 1) as Word ^ -((zigzag & 1) as Word))
    }

    pub(super) fn unsigned(&mut self) -> Result<u32> {
        const TOO_LONG: FormatError = Malformed("a number has more than 32 bits");
        let mut value = 0;
        for shift in (0..32).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return u32::try_from(value).map_err(|_| TOO_LONG);
            }
        }
        Err(TOO_LONG)
    }

    pub(super) fn byte(&mut self) -> Result<u8> {
        self.0.split_off_first().copied().ok_or(TOO_SHORT)
    }
}
