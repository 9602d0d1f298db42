//! A mapped ELF file and its sections.

use alloc::format;

use object::NativeEndian;
use object::elf::{self, FileHeader64};
use object::read::elf::{CompressionHeader, FileHeader, SectionHeader, SectionTable, SymbolTable};

use crate::os::files::{self, Mapped};
use crate::os::loader::{self, Segment};

type Header = FileHeader64<NativeEndian>;

#[derive(Clone, Copy)]
pub struct Elf {
    pub file: Mapped,
    header: &'static Header,
    sections: SectionTable<'static, Header>,
}

impl Elf {
    pub fn open(path: &str) -> Option<Self> {
        let file = files::map(path)?;
        let header = Header::parse(file.bytes).ok()?;
        let sections = header.sections(header.endian().ok()?, file.bytes).ok()?;
        Some(Self {
            file,
            header,
            sections,
        })
    }

    pub fn segments(&self) -> &[Segment] {
        self.header
            .program_headers(NativeEndian, self.file.bytes)
            .unwrap_or_default()
    }

    pub fn build_id(&self) -> Option<&'static [u8]> {
        let mut sections = self.sections.iter();
        sections.find_map(|section| {
            loader::build_id_in(section.notes(NativeEndian, self.file.bytes).ok()??)
        })
    }

    pub fn symbols(&self, kind: elf::SectionType) -> Option<SymbolTable<'static, Header>> {
        let table = self
            .sections
            .symbols(NativeEndian, self.file.bytes, kind)
            .ok()?;
        (!table.is_empty()).then_some(table)
    }

    pub fn has_debug_info(&self) -> bool {
        [".debug_info", ".zdebug_info"]
            .iter()
            .any(|name| self.section_header(name).is_some())
    }

    /// The section's contents, decompressed. Each call decompresses anew.
    pub fn section(&self, name: &str) -> Option<&'static [u8]> {
        let bytes = self.file.bytes;
        let Some(section) = self.section_header(name) else {
            return self.legacy_compressed_section(name);
        };
        let Some((header, offset, length)) = section.compression(NativeEndian, bytes).ok()? else {
            return section.data(NativeEndian, bytes).ok();
        };
        let input = bytes.get(offset as usize..)?.get(..length as usize)?;
        let size = header.ch_size(NativeEndian) as usize;
        match header.ch_type(NativeEndian) {
            elf::ELFCOMPRESS_ZLIB => inflate(input, size),
            elf::ELFCOMPRESS_ZSTD => {
                let output = files::zeros(size)?;
                let written = ruzstd::decoding::FrameDecoder::new()
                    .decode_all(input, output)
                    .ok()?;
                Some(&output[..written])
            }
            _ => None,
        }
    }

    /// As `-gz=zlib-gnu` writes them: "ZLIB", a big-endian size, and the stream.
    fn legacy_compressed_section(&self, name: &str) -> Option<&'static [u8]> {
        let section = self.section_header(&format!(".z{}", name.strip_prefix('.')?))?;
        let data = section.data(NativeEndian, self.file.bytes).ok()?;
        let (size, input) = data.strip_prefix(b"ZLIB")?.split_first_chunk()?;
        inflate(input, u64::from_be_bytes(*size) as usize)
    }

    fn section_header(&self, name: &str) -> Option<&'static elf::SectionHeader64<NativeEndian>> {
        Some(
            self.sections
                .section_by_name(NativeEndian, name.as_bytes())?
                .1,
        )
    }
}

fn inflate(input: &[u8], size: usize) -> Option<&'static [u8]> {
    let output = files::zeros(size)?;
    let (has_zlib_header, skip_checksum) = (true, false);
    let written = miniz_oxide::inflate::decompress_slice_iter_to_slice(
        output,
        [input].into_iter(),
        has_zlib_header,
        skip_checksum,
    );
    Some(&output[..written.ok()?])
}
