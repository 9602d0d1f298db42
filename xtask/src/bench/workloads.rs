//! The catalogue of workloads.

use anyhow::Result;
use clap::ValueEnum;

use super::libraries;
use super::recipe::{Recipe, Unit, include_flag};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub enum Workload {
    Zstd,
    Sqlite,
    Leveldb,
    Calls,
    Stencil,
    Matmul,
    Pointers,
    Sort,
    Containers,
    Refcounts,
    Queue,
    Allocation,
    Threads,
    Interpreter,
    Lookups,
}

impl Workload {
    pub const REAL: [Self; 3] = [Self::Zstd, Self::Sqlite, Self::Leveldb];

    pub fn is_real(self) -> bool {
        Self::REAL.contains(&self)
    }

    pub fn recipe(self) -> Result<Recipe> {
        let name = self.to_string();
        let (source, library) = match self {
            Self::Zstd => ("bench/programs/zstd.c", libraries::zstd()?),
            Self::Sqlite => ("bench/programs/sqlite.cpp", libraries::sqlite()?),
            Self::Leveldb => ("bench/programs/leveldb.cpp", libraries::leveldb()?),
            _ => return Ok(Recipe::single(&name, format!("bench/kernels/{name}.cpp"))),
        };
        let mut main = Unit::own(&name, source);
        main.flags.push(include_flag(&library.include));
        Ok(Recipe {
            name,
            units: [vec![main], library.units].concat(),
        })
    }
}
