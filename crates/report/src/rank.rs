//! Which process of a parallel job this is.

use deadheat_findings::Rank;

use crate::program::Program;

/// Of Open MPI, MPICH and its kin, PMIx, and Slurm. The innermost launcher comes first.
const VARIABLES: [&str; 5] = [
    "OMPI_COMM_WORLD_RANK",
    "MV2_COMM_WORLD_RANK",
    "PMI_RANK",
    "PMIX_RANK",
    "SLURM_PROCID",
];

pub fn of(program: &dyn Program) -> Option<Rank> {
    let number = |name| program.variable(name)?.trim().parse().ok();
    Some(Rank {
        rank: VARIABLES.into_iter().find_map(number)?,
        host: rustix::system::uname().nodename().to_string_lossy().into(),
    })
}
