//! The report of a deadly signal, for those who ask for it with `handle_segv` and its kin.

use alloc::format;

use deadheat_findings::Call;
use libc::{siginfo_t, ucontext_t};
use rustix::process::getpid;

use super::services::stack_from;
use crate::{current, options};

/// Does not return if the options ask for a report of this signal.
pub fn report_if_asked(details: &siginfo_t, interrupted: &ucontext_t) {
    let options = options::get();
    let (name, asked) = match details.si_signo {
        libc::SIGSEGV => ("SEGV", options.handle_segv),
        libc::SIGBUS => ("BUS", options.handle_sigbus),
        libc::SIGFPE => ("FPE", options.handle_sigfpe),
        libc::SIGILL => ("ILL", options.handle_sigill),
        libc::SIGTRAP => ("TRAP", options.handle_sigtrap),
        libc::SIGABRT => ("ABRT", options.handle_abort),
        _ => return,
    };
    let Some((printer, thread)) = super::printer().filter(|_| asked > 0).zip(current::enter())
    else {
        return;
    };
    let [pc, bp, sp] = [libc::REG_RIP, libc::REG_RBP, libc::REG_RSP]
        .map(|index| interrupted.uc_mcontext.gregs[index as usize] as usize);
    // SAFETY: the field is plain data, and the address of the fault if there was one.
    let address = (details.si_code > 0).then(|| unsafe { details.si_addr() }.addr());
    let (tool, pid, stack) = (
        printer.tool(),
        getpid().as_raw_nonzero(),
        &stack_from(pc + 1),
    );
    let (style, id) = (printer.tsan_style(), thread.id().0);
    let heading = format!(
        "{tool}:DEADLYSIGNAL\n=={pid}==ERROR: {tool}: {name} on unknown address {:#014x} \
         (pc {pc:#014x} bp {bp:#014x} sp {sp:#014x} T{id})\n",
        address.unwrap_or(0),
    );
    printer.print_parts(&deadheat_report::Parts {
        before: heading + &style.stack(Call { via: None, stack }),
        summary_line: (options.print_summary)
            .then(|| style.summary(tool, name, stack.frames.first())),
        after: format!("=={pid}==ABORTING\n"),
    });
    super::end_run(thread.detector());
}
