//! A module's DWARF sections, and those that `-gsplit-dwarf` moved to `.dwo` and `.dwp` files.

use alloc::collections::BTreeMap;
use alloc::{format, string::String, sync::Arc};
use core::cell::{OnceCell, RefCell};

use addr2line::SplitDwarfLoad;
use gimli::{DwarfPackage, DwoId, EndianSlice, NativeEndian, SectionId};

use super::elf::Elf;
use super::{debug_file, paths};

pub type Bytes = EndianSlice<'static, NativeEndian>;
pub type Dwarf = gimli::Dwarf<Bytes>;

pub struct Sections {
    pub main: Arc<Dwarf>,
    module_path: String,
    package: OnceCell<Option<DwarfPackage<Bytes>>>,
    split_units: RefCell<BTreeMap<u64, Option<Arc<Dwarf>>>>,
}

impl Sections {
    pub fn new(debug: &Elf, module_path: &str) -> Option<Self> {
        let mut main = Dwarf::load(|id| load(debug, id, Some(id.name()))).ok()?;
        if let Some(common) = debug_file::supplement(debug, module_path) {
            main.load_sup(|id| load(&common, id, Some(id.name())))
                .ok()?;
        }
        Some(Self {
            main: Arc::new(main),
            module_path: module_path.into(),
            package: OnceCell::new(),
            split_units: RefCell::default(),
        })
    }

    pub fn split_unit(&self, wanted: &SplitDwarfLoad<Bytes>) -> Option<Arc<Dwarf>> {
        let find = || {
            self.in_package(wanted.dwo_id)
                .or_else(|| self.in_own_file(wanted))
        };
        let mut units = self.split_units.borrow_mut();
        units
            .entry(wanted.dwo_id.0)
            .or_insert_with(|| find().map(Arc::new))
            .clone()
    }

    fn in_package(&self, id: DwoId) -> Option<Dwarf> {
        let package = self.package.get_or_init(|| {
            let file = Elf::open(&format!("{}.dwp", self.module_path))?;
            DwarfPackage::load(|id| load(&file, id, id.dwo_name()), Bytes::default()).ok()
        });
        package.as_ref()?.find_cu(id, &self.main).ok()?
    }

    /// Looks where the compiler wrote the file, then beside the module.
    fn in_own_file(&self, wanted: &SplitDwarfLoad<Bytes>) -> Option<Dwarf> {
        let name = wanted.path?.to_string_lossy();
        let places = [
            paths::join(
                &wanted.comp_dir.unwrap_or_default().to_string_lossy(),
                &name,
            ),
            paths::join(paths::split(&self.module_path).0, paths::split(&name).1),
        ];
        places.iter().find_map(|path| {
            let file = Elf::open(path)?;
            let mut dwarf = Dwarf::load(|id| load(&file, id, id.dwo_name())).ok()?;
            dwarf.make_dwo(&self.main);
            split_root(&dwarf, wanted.dwo_id).is_some().then_some(dwarf)
        })
    }
}

/// The compilation unit in a split file, which may also hold type units.
pub fn split_root(dwarf: &Dwarf, id: DwoId) -> Option<gimli::Unit<Bytes>> {
    let mut headers = dwarf.units();
    while let Some(header) = headers.next().ok()? {
        let unit = dwarf.unit(header).ok()?;
        if unit.dwo_id == Some(id) {
            return Some(unit);
        }
    }
    None
}

/// A section that is missing or damaged reads as empty. So do those we have no use for, which saves decompressing them.
fn load(file: &Elf, id: SectionId, name: Option<&str>) -> Result<Bytes, gimli::Error> {
    let unused = matches!(
        id,
        SectionId::DebugLoc
            | SectionId::DebugLocLists
            | SectionId::DebugMacinfo
            | SectionId::DebugMacro
            | SectionId::DebugNames
    );
    // A package's index gives ranges in every section, and gimli checks them.
    let in_package = name != Some(id.name());
    let bytes = name
        .filter(|_| in_package || !unused)
        .and_then(|name| file.section(name));
    Ok(EndianSlice::new(bytes.unwrap_or_default(), NativeEndian))
}
