//! A library of the sysroot: an archive of metadata, and of objects that carry their own bitcode.

use std::{fs::File, io::BufWriter, path::Path};

use anyhow::Result;
use ar_archive_writer::{
    ArchiveKind, DEFAULT_OBJECT_READER, NewArchiveMember, write_archive_to_stream,
};
use object::{Object, ObjectSection, ObjectSymbol, read::archive::ArchiveFile};

pub const BITCODE_SECTION: &str = ".llvmbc";

pub struct Member {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl Member {
    pub fn bitcode(&self) -> Option<&[u8]> {
        let object = object::File::parse(&*self.bytes).ok()?;
        object.section_by_name(BITCODE_SECTION)?.data().ok()
    }

    /// Whether the code calls Deadheat's runtime.
    pub fn is_checked(&self) -> bool {
        object::File::parse(&*self.bytes).is_ok_and(|object| {
            let mut names = object.symbols().filter_map(|symbol| symbol.name().ok());
            names.any(|name| name.starts_with("__tsan_atomic"))
        })
    }
}

pub fn read(path: &Path) -> Result<Vec<Member>> {
    let bytes = std::fs::read(path)?;
    let members = ArchiveFile::parse(&*bytes)?.members().map(|member| {
        let member = member?;
        Ok(Member {
            name: String::from_utf8_lossy(member.name()).into(),
            bytes: member.data(&*bytes)?.into(),
        })
    });
    members.collect()
}

pub fn write(path: &Path, members: Vec<Member>) -> Result<()> {
    let members: Vec<_> = (members.into_iter())
        .map(|member| NewArchiveMember::new(member.bytes, &DEFAULT_OBJECT_READER, member.name))
        .collect();
    let mut file = BufWriter::new(File::create(path)?);
    write_archive_to_stream(&mut file, &members, ArchiveKind::Gnu, false, None)?;
    Ok(file.into_inner()?.sync_all()?)
}
