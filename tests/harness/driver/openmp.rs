//! OpenMP programs under MPI, and in a hunt.

use super::{BOTH, ONE};
use crate::sandbox::{FOUND, Sandbox};

tests! {
    BOTH => [a_hunt_parts_the_iterations_of_a_static_loop],
    ONE => [each_rank_writes_its_own_findings],
}

/// On this machine alone. By default a rank that exits 66 ends the others.
const MPIRUN: &str = "mpirun --allow-run-as-root --oversubscribe -n 4 --host localhost:4 \
    --mca pml ob1 --mca btl self,tcp --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo \
    --mca orte_abort_on_non_zero_status 0";

fn each_rank_writes_its_own_findings(sandbox: &Sandbox) {
    sandbox
        .sh("OMPI_CC=deadheat-cc mpicc -g -O1 -fopenmp ranks.c -o main")
        .is_silent();
    let run = format!("DEADHEAT_OPTIONS=findings=out {MPIRUN} ./main");
    sandbox.sh(&run).is_silent().prints("6000");
    let host = sandbox.sh("uname -n").stdout.trim().to_owned();
    sandbox
        .sh(&format!("{run} racing"))
        .names("ranks.c:18")
        .says(&format!("rank 3 on {host}"));
    sandbox
        .sh("ls out | wc -l; cat out/main-*-rank1-*.jsonl")
        .prints("2\n")
        .prints(&format!(r#""rank":1,"host":"{host}""#));
    sandbox
        .sh("deadheat report out")
        .exits(FOUND)
        .prints("ranks 1, 3");
}

fn a_hunt_parts_the_iterations_of_a_static_loop(sandbox: &Sandbox) {
    let source = "int cells[64];\nint main(void) {\n#pragma omp parallel for\n\
        for (int i = 0; i < 64; i++)\n  cells[i == 9 ? 0 : i] = i;\n}\n";
    sandbox.write("near.c", source);
    sandbox
        .sh("deadheat cc -g -fopenmp near.c -o main; OMP_NUM_THREADS=2 ./main")
        .is_silent();
    sandbox
        .sh("OMP_NUM_THREADS=2 deadheat hunt --runs 11 ./main 2>&1")
        .exits(FOUND)
        .prints("near.c:5");
}
