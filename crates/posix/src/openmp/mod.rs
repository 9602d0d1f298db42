//! OpenMP, on libraries that were not rebuilt. `docs/openmp.md` has the rules.
//!
//! [`gomp`] follows GCC's entry points and [`kmp`] LLVM's tool interface. Both tell one model of
//! [teams](team), [tasks](task), [worksharing](work) and [locks]. The libraries' own ordering is
//! [kept out of sight](routes), so that only what the standard promises counts.
#![allow(unsafe_code)]

mod dependences;
mod gomp;
mod identity;
mod kmp;
mod library;
mod locks;
mod model;
mod origin;
mod own;
mod routes;
mod running;
mod stacks;
mod task;
mod team;
mod variety;
mod work;

pub use self::identity::{is_lone_variable, shared_extent};
pub use self::library::{contains, take_on};
pub use self::origin::construct_at;
pub use self::routes::route;
pub use self::stacks::logical;
pub use self::variety::vary;
